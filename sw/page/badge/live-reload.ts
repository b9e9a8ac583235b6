import type { Live } from "../../../common/manifest-format.ts";
import type { PageRecord } from "../../core/protocol.ts";
import { ask } from "../ask.ts";
import { createReloader } from "./reloader.ts";
import type { Notices } from "./summary.ts";
import { swapStyles } from "./swap-styles.ts";

/** Keeps the page in step with the files on disk for as long as `dev` or `open` serves them. */
export async function followChanges(page: PageRecord, first: Live, onNews: (news: Notices) => void): Promise<void> {
  const reloader = createReloader(page, onNews);
  let seen = first;
  for (let worker = navigator.serviceWorker.controller; worker; worker = navigator.serviceWorker.controller) {
    const pause = new Promise((resume) => setTimeout(resume, 1000));
    // Asking anew every few seconds keeps the worker awake, or wakes it if the browser has stopped it.
    const reply = await ask(worker, "changes", { since: seen.revision }, 3000).catch(() => undefined);
    const live = reply?.live;
    if (!live) {
      // The command may have stopped, and may be started again.
      await pause;
      continue;
    }
    if (live.pageRevision !== seen.pageRevision) reloader.onEdited();
    else if (live.outdated?.includes(page.id) && !seen.outdated?.includes(page.id)) reloader.onFound();
    if (live.error !== seen.error) onNews({ iniError: live.error });
    if (live.working !== seen.working) onNews({ working: live.working });
    const before = seen;
    await swapStyles(reply.styles, (path) => live.stamps[path] !== before.stamps[path], live.revision);
    seen = live;
  }
}
