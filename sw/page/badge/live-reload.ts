import type { Live } from "../../../common/manifest-format.ts";
import type { PageRecord } from "../../core/protocol.ts";
import { ask, NO_ANSWER } from "../ask.ts";
import { createReloader } from "./reloader.ts";
import type { StoredCode } from "./stored-code.ts";
import type { Notices } from "./summary.ts";
import { swapStyles } from "./swap-styles.ts";

/** Keeps the page in step with the files on disk for as long as `dev` or `open` serves them. */
export async function followChanges(
  page: PageRecord,
  first: Live,
  storedCode: StoredCode,
  onNews: (news: Notices) => void,
): Promise<void> {
  const reloader = createReloader(page, onNews);
  let [seen, failures] = [first, 0];
  for (let worker = navigator.serviceWorker.controller; worker; worker = navigator.serviceWorker.controller) {
    const pause = new Promise((resume) => setTimeout(resume, 1000));
    // Asking anew every few seconds keeps the worker awake, or wakes it if the browser has stopped it.
    const reply = await ask(worker, "changes", { since: seen.revision }, 3000).then(
      (answer) => ({ ...answer, hasFailed: false }),
      (error: Error) => ({ live: undefined, styles: {}, isIdleEdit: false, hasFailed: error.message !== NO_ANSWER }),
    );
    // A single failure may be a connection that was dropped.
    const wasStopped = failures > 1;
    failures = reply.hasFailed ? failures + 1 : 0;
    if (wasStopped !== failures > 1) onNews({ isStopped: failures > 1 });
    const { live } = reply;
    if (!live) {
      // The command may have stopped, and may be started again.
      await pause;
      continue;
    }
    // Before any reload, which must find the storage cleared.
    if (`${live.samples}` !== `${seen.samples}`) onNews({ stored: storedCode.update(live) });
    const isIdle = reply.isIdleEdit && live.edit?.since === seen.pageRevision;
    if (live.pageRevision !== seen.pageRevision && !isIdle) reloader.onEdited();
    else if (live.outdated?.includes(page.id) && !seen.outdated?.includes(page.id)) reloader.onFound();
    if (live.error !== seen.error) onNews({ iniError: live.error });
    if (live.offer !== seen.offer) onNews({ offer: live.offer });
    if (live.working !== seen.working) onNews({ working: live.working });
    if (JSON.stringify(live.faults) !== JSON.stringify(seen.faults)) onNews({ faults: live.faults });
    const before = seen;
    await swapStyles(reply.styles, (path) => live.stamps[path] !== before.stamps[path], live.revision);
    seen = live;
  }
}
