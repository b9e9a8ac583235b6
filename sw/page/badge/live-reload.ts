import type { Live } from "../../../common/manifest-format.ts";
import type { PageRecord } from "../../core/protocol.ts";
import { ask } from "../ask.ts";
import type { Notices } from "./summary.ts";
import { swapStyles } from "./swap-styles.ts";

const AFTER_POST = "The sources have changed. This page came from a POST, so it was not reloaded.";
const AFTER_TYPING = "Sources were found for this page. You have typed in it, so it was not reloaded.";

/** Keeps the page in step with the files on disk for as long as `dev` or `open` serves them. */
export async function followChanges(page: PageRecord, first: Live, onNews: (news: Notices) => void): Promise<void> {
  let hasTyped = false;
  addEventListener("input", (event) => (hasTyped ||= event.isTrusted), true);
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
    // A frame is reloaded with its page.
    const isEdited = live.pageRevision !== seen.pageRevision && window === top;
    const isOutdated = live.outdated?.includes(page.id) && !seen.outdated?.includes(page.id);
    if (isEdited || isOutdated) {
      // A reload would send the POST again.
      if (page.cameFromPost) onNews({ stale: AFTER_POST });
      // The developer did not ask for this one by saving a file.
      else if (!isEdited && hasTyped) onNews({ stale: AFTER_TYPING });
      else return location.reload();
    }
    if (live.error !== seen.error) onNews({ iniError: live.error });
    const before = seen;
    await swapStyles(reply.styles, (path) => live.stamps[path] !== before.stamps[path], live.revision);
    seen = live;
  }
}
