import type { BrowserContext, Page, Route } from "playwright";
import { inputError } from "../../common/node/problems.ts";
import { type Flag, SWITCH_PAGE, WORKER_FILE } from "../../sw/core/protocol.ts";
import { tryRead } from "../files.ts";
import { type Answer, answerWith, type Supplier } from "../live/supplier.ts";

// A site that registers its own worker would silently end the switch. Its call is left pending instead.
const KEEP_SCOPE = `(origin, file) => {
  const container = location.origin === origin && window.ServiceWorkerContainer?.prototype;
  if (!container) return;
  const { register } = container;
  container.register = function (url) {
    if (String(url) === origin + "/" + file) return register.apply(this, arguments);
    console.warn("[rejuice] The site's own worker, " + url + ", is not registered while rejuice supplies the sources.");
    return new Promise(() => {});
  };
}`;

/** Answers a context's requests for rejuice's files and the sources of the site at `origin`. Returns what undoes it. */
export async function supplyByRouting(
  context: BrowserContext,
  supplier: Supplier,
  origin: string,
): Promise<() => Promise<void>> {
  async function answer(route: Route): Promise<Answer | undefined> {
    const request = route.request();
    const url = new URL(request.url());
    if (request.method() !== "GET") return undefined;
    const own = url.origin === origin && (await supplier.ownAnswer(url, request.isNavigationRequest()));
    if (own) return own;
    const source = supplier.diskFile(url, origin);
    const content = source && tryRead(source.file);
    return source && content && answerWith(200, supplier.typeOf(source.file), content);
  }

  async function handler(route: Route): Promise<void> {
    const found = await answer(route);
    // The page or the context may have closed meanwhile.
    await (found ? route.fulfill(found) : route.fallback()).catch(() => {});
  }

  await context.addInitScript(`(${KEEP_SCOPE})(${JSON.stringify(origin)}, ${JSON.stringify(WORKER_FILE)})`);
  await context.route(/^https?:/, handler);
  return () => context.unroute(/^https?:/, handler);
}

// The browser's own update checks pass the routes by, so a kept profile would run an old release's worker for ever.
const DROP_OLD_WORKER = `navigator.serviceWorker?.getRegistration("/").then((registration) =>
  registration?.active?.scriptURL.endsWith(${JSON.stringify(`/${WORKER_FILE}`)}) && registration.unregister())`;

/** Registers the worker through the switch page and sets the mode. With `canAsk`, a person answers the page's question. */
export async function switchSite(page: Page, origin: string, flag: Flag, canAsk = false): Promise<void> {
  const switchPage = `${origin}/${SWITCH_PAGE}`;
  await page.goto(switchPage);
  await page.evaluate(DROP_OLD_WORKER);
  await page.goto(`${switchPage}?rejuice=${flag}`);
  const isFinal = canAsk ? ":has(#notice-choices[hidden])" : "";
  await page
    .locator(`#status[data-mode]:visible, #notice${isFinal}:visible`)
    .first()
    .waitFor({ timeout: canAsk ? 0 : undefined });
  if (await page.locator("#notice").isVisible()) {
    throw inputError(await page.locator("#notice-title").innerText(), await page.locator("#notice-text").innerText());
  }
}
