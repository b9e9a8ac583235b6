import { engineOf } from "../../core/engine.ts";
import { type PageRecord, withoutRevision, withRevision } from "../../core/protocol.ts";

/** A link that the page removes meanwhile fires no event. */
const LONGEST_LOAD = 10_000;

/** Loads anew each stylesheet that holds a changed source. */
export function swapStyles(
  styles: PageRecord["styles"],
  hasChanged: (path: string) => boolean,
  revision: string,
): Promise<unknown> {
  const links = [...document.querySelectorAll<HTMLLinkElement>('link[rel~="stylesheet" i]')];
  // A link with no sheet is disabled, and is fetched when the page enables it.
  const stale = links.filter((link) => link.sheet && styles[withoutRevision(link.href)]?.some(hasChanged));
  return Promise.all(stale.map((link) => swap(link, revision)));
}

/**
 * The page's own element stays, since scripts hold on to it and Turbo compares its markup with the next page's.
 * A copy with the new styles stands in while the element loads, so that the page never shows unstyled.
 */
async function swap(link: HTMLLinkElement, revision: string): Promise<void> {
  const href = link.getAttribute("href") ?? "";
  const isDisabled = link.sheet?.disabled;
  const standIn = link.cloneNode() as HTMLLinkElement;
  for (const name of ["id", "data-turbo-track"]) standIn.removeAttribute(name);
  standIn.setAttribute("data-rejuice-ui", "");
  standIn.href = withRevision(href, revision);
  if (!isDisabled) await loadUnseen(standIn, () => link.after(standIn));
  // The page may have switched themes meanwhile.
  if (link.getAttribute("href") === href) {
    await loadUnseen(link, () => {
      link.href = "";
      // In the other engines a document reuses the sheet that it has from a URL, whatever the headers said.
      link.href = engineOf(navigator.userAgent) === "chromium" ? href : withRevision(href, revision);
    });
    if (link.sheet && isDisabled) link.sheet.disabled = true;
  }
  standIn.remove();
}

/** Waits for the load that `start` begins, and keeps its event from the page's handlers. */
function loadUnseen(link: HTMLLinkElement, start: () => void): Promise<void> {
  return new Promise((resolve) => {
    const listening = new AbortController();
    const finish = (): void => {
      listening.abort();
      resolve();
    };
    const intercept = (event: Event): void => {
      if (event.target !== link) return;
      event.stopImmediatePropagation();
      finish();
    };
    // A sheet whose @import fails reports an error, yet applies.
    for (const type of ["load", "error"])
      document.addEventListener(type, intercept, { capture: true, signal: listening.signal });
    setTimeout(finish, LONGEST_LOAD);
    start();
  });
}
