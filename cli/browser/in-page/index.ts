// What `open`, `useSources` and `verify` run in the site's pages.
import { WORKER_FILE } from "../../../sw/core/protocol.ts";

const KEPT_OWN_WORKER = {
  cause: "The site keeps its own service worker, so it is not switched.",
  fix: "Let rejuice take its place, or pass another --profile DIR.",
};

/** A site that registers its own worker would silently end the switch. So its `register` call is left pending. */
export function keepScope(origin: string): void {
  const container = location.origin === origin && window.ServiceWorkerContainer?.prototype;
  if (!container) return;
  const { register } = container;
  container.register = function (url, options): Promise<ServiceWorkerRegistration> {
    if (String(url) === `${origin}/${WORKER_FILE}`) return register.call(this, url, options);
    console.warn(`[rejuice] The site's own worker, ${url}, is not registered while rejuice supplies the sources.`);
    return new Promise(() => {});
  };
}

/** The browser's own update checks go to the site, so a kept profile would run an old release's worker for ever. */
export async function dropOldWorker(): Promise<void> {
  const registration = await navigator.serviceWorker?.getRegistration("/");
  if (registration?.active?.scriptURL.endsWith(`/${WORKER_FILE}`)) await registration.unregister();
}

/** Makes one request that passes every cache, and that asks the person for nothing. */
export async function askServer(url: string): Promise<void> {
  const signal = AbortSignal.timeout(10_000);
  await fetch(url, { cache: "no-store", credentials: "omit", redirect: "manual", signal }).catch(() => {});
}

/** Gives the browser a login for `url`, which the browser then keeps as if the person had typed it. */
export function logIn(url: string, name: string, password: string): Promise<unknown> {
  const request = new XMLHttpRequest();
  request.open("HEAD", url, true, name, password);
  request.timeout = 10_000;
  request.send();
  return new Promise((resolve) => request.addEventListener("loadend", () => resolve(undefined)));
}

/**
 * Waits until the switch page has switched, or gives its reason why not. With `canAsk`, a person answers the page's
 * question.
 */
export function switchFailure(mode: string, canAsk: boolean): Promise<{ cause: string; fix: string } | undefined> {
  const textOf = (id: string): string => document.getElementById(id)?.textContent ?? "";
  const notice = `#notice:not([hidden])${canAsk ? ":has(#notice-choices[hidden])" : ""}`;
  return new Promise((resolve) => {
    const check = (): void => {
      const status = document.querySelector<HTMLElement>("#status[data-mode]");
      if (document.querySelector(notice)) resolve({ cause: textOf("notice-title"), fix: textOf("notice-text") });
      else if (status?.checkVisibility()) resolve(status.dataset.mode === mode ? undefined : KEPT_OWN_WORKER);
    };
    new MutationObserver(check).observe(document, { subtree: true, attributes: true });
    check();
  });
}
