// When a page that is out of date is reloaded, and when its badge only offers that.
import type { PageRecord } from "../../core/protocol.ts";
import { outermost } from "./frames.ts";
import { reloadUnlessLeaving, watchLeaving } from "./leaving.ts";
import type { Notices } from "./summary.ts";
import { onUse, watchUse } from "./use.ts";

const CHANGED = "The sources have changed since this page was loaded.";
const FOUND = "Sources were found for this page after it was loaded.";
const AFTER_POST = "It came from a POST, so it was not reloaded.";

/** The event by which a frame tells the outermost page, which reloads or offers a reload for both. */
const SOURCES_FOUND = "rejuice-sources-found";
const RETRY = 250;
/** A page that is still there this long after its reload has probably refused it. */
const RELOAD_TIME = 1000;

interface Reloader {
  /** The developer has saved a script or the ini. */
  onEdited(): void;
  /** Discovery has found sources too late for this page. */
  onFound(): void;
}

export function createReloader(page: PageRecord, onNews: (news: Notices) => void): Reloader {
  watchLeaving();
  if (outermost !== window)
    return { onEdited: () => {}, onFound: () => outermost.dispatchEvent(new Event(SOURCES_FOUND)) };

  const isUsed = watchUse();
  let retry: ReturnType<typeof setTimeout> | undefined;
  // A reload that was put off must not surprise a person who has gone back to work.
  onUse(() => clearTimeout(retry));

  function renew(reason: string, mayReload: () => boolean): void {
    const offer = (): void => onNews({ stale: reason, canReload: true });
    // A reload would send the POST again.
    if (page.cameFromPost) onNews({ stale: `${reason} ${AFTER_POST}` });
    else if (!mayReload()) offer();
    else if (reloadUnlessLeaving()) setTimeout(offer, RELOAD_TIME);
    else {
      offer();
      clearTimeout(retry);
      retry = setTimeout(() => renew(reason, mayReload), RETRY);
    }
  }

  // The developer did not ask for this reload, and the page may be a link that works only once.
  const onFound = (): void => renew(FOUND, () => page.isStartPage === true && !isUsed());
  addEventListener(SOURCES_FOUND, onFound);
  return { onEdited: () => renew(CHANGED, () => true), onFound };
}
