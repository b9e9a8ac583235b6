import type { Live } from "../../../common/manifest-format.ts";
import { withoutQuery } from "../../../common/urls.ts";
import type { PageRecord } from "../../core/protocol.ts";
import { ask } from "../ask.ts";

/** Keeps the page in step with the files on disk for as long as `dev` or `open` serves them. */
export async function followChanges(first: Live, onError: (error: string | undefined) => void): Promise<void> {
  let seen = first;
  for (let worker = navigator.serviceWorker.controller; worker; worker = navigator.serviceWorker.controller) {
    const pause = new Promise((resume) => setTimeout(resume, 1000));
    // Asking anew every few seconds keeps the worker awake, or wakes one that the browser has stopped.
    const reply = await ask(worker, "changes", { since: seen.revision }, 3000).catch(() => undefined);
    const live = reply?.live;
    if (!live) {
      // The command may have stopped, and may be started again.
      await pause;
      continue;
    }
    if (live.pageRevision !== seen.pageRevision && window === top) return location.reload();
    if (live.error !== seen.error) onError(live.error);
    const before = seen;
    await swapStyles(reply.styles, (path) => live.stamps[path] !== before.stamps[path], live.revision);
    seen = live;
  }
}

function swapStyles(
  styles: PageRecord["styles"],
  hasChanged: (path: string) => boolean,
  revision: string,
): Promise<unknown> {
  const links = [...document.querySelectorAll<HTMLLinkElement>('link[rel~="stylesheet" i]')];
  const stale = links.filter((link) => styles[withoutQuery(link.href)]?.some(hasChanged));
  return Promise.all(stale.map((link) => swap(link, revision)));
}

// The old sheet stays until the new one has loaded, so the page never shows unstyled.
function swap(link: HTMLLinkElement, revision: string): Promise<void> {
  const fresh = link.cloneNode() as HTMLLinkElement;
  const url = new URL(link.href);
  // A document reuses what it has loaded from a URL, whatever the headers said.
  url.searchParams.set("rejuice-revision", revision);
  fresh.href = url.href;
  fresh.removeAttribute("onload");
  fresh.removeAttribute("onerror");
  return new Promise((resolve) => {
    const finish = (loser: HTMLLinkElement): void => {
      loser.remove();
      resolve();
    };
    // A sheet whose @import fails reports an error, yet applies.
    for (const type of ["load", "error"]) fresh.addEventListener(type, () => finish(fresh.sheet ? link : fresh));
    link.after(fresh);
    if (fresh.disabled) finish(link);
  });
}
