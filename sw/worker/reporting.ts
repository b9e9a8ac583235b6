import { noteReason } from "../core/page-record.ts";
import { type PageRecord, REPORT_FILE, type ReportReply } from "../core/protocol.ts";
import { reportOf } from "../core/report.ts";
import { sleep } from "../core/timing.ts";
import { askAbout } from "./asking.ts";
import { isOwnOrigin, postToCommand } from "./location.ts";
import { whyUnusable } from "./source-files.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";

/** A page's requests come in bursts, and one write and one report serve a whole burst. A quick page has loaded by then. */
const BURST = 250;

const due = new WeakMap<PageRecord, Promise<void>>();

/** Soon stores a record that has changed, and tells `dev` or `open`. It never rejects. */
export function publish(page: PageRecord): Promise<void> {
  const publishing =
    due.get(page) ??
    sleep(BURST).then(async () => {
      due.delete(page);
      await Promise.allSettled([pages.save(page), sendReport(page)]);
    });
  due.set(page, publishing);
  return publishing;
}

async function sendReport(page: PageRecord): Promise<void> {
  // Otherwise it is the site's own server that would get the POST.
  if (!manifest.site?.manifest.live?.wantsReports) return;
  const { wanted = [], reasons = {} } = await postToCommand<ReportReply>(REPORT_FILE, reportOf(page));
  for (const [url, reason] of Object.entries(reasons)) noteReason(page, url, reason);
  for (const url of wanted) await showToCommand(url, page).catch(() => {});
}

/** For a file that the worker has not answered: the page had it from a cache or a CDN, or ran its sources instead. */
async function showToCommand(url: string, page: PageRecord): Promise<void> {
  const other = Object.hasOwn(page.others, url) ? page.others[url] : undefined;
  const bundle = manifest.site?.bundleAt(new URL(url));
  const kind = other?.kind ?? (bundle?.isFound && bundle.kind);
  if (!kind) return;
  const response = await fetch(url, { cache: other && isOwnOrigin(url) ? "force-cache" : "default" }).catch(() => {});
  const isReadable = response && !whyUnusable(response);
  // The command would get no better answer from the site, without the login.
  if (response && !isReadable && !other) return;
  const { reason } = await askAbout({ url, kind, takes: "nothing", page, response: isReadable ? response : undefined });
  if (reason) noteReason(page, url, reason);
}
