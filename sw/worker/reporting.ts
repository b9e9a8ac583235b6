import { BUNDLE_FILE, type PageRecord, REPORT_FILE, type ReportReply } from "../core/protocol.ts";
import { reportOf } from "../core/report.ts";
import { isOwnOrigin, ownUrl } from "./location.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { sleep } from "./timing.ts";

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
  const response = await post(REPORT_FILE, "application/json", JSON.stringify(reportOf(page)));
  const { wanted = [] }: ReportReply = response.status === 200 ? await response.json() : {};
  for (const url of wanted) if (Object.hasOwn(page.others, url)) await sendAsset(url);
}

/** Sends a file whose sources are to be found. Only the browser can get it, since it has the developer's login. */
async function sendAsset(url: string): Promise<void> {
  const content = await fetch(url, { cache: isOwnOrigin(url) ? "force-cache" : "default" })
    .then((response) => (response.ok ? response.arrayBuffer() : undefined))
    .catch(() => undefined);
  const query = `?url=${encodeURIComponent(url)}${content ? "" : "&unreadable"}`;
  await post(BUNDLE_FILE + query, "application/octet-stream", content ?? "");
}

function post(file: string, type: string, body: BodyInit): Promise<Response> {
  return fetch(ownUrl(file), { method: "POST", headers: { "content-type": type }, body, redirect: "error" });
}
