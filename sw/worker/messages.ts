import { isMessage } from "../core/message-check.ts";
import { noteLoaded } from "../core/page-record.ts";
import { CHANGES_FILE, FOLDER, type Message, type Messages } from "../core/protocol.ts";
import { reportOf } from "../core/report.ts";
import { shared } from "../core/timing.ts";
import { mayShow } from "./edits.ts";
import { evictBundle } from "./eviction.ts";
import { answerSocket } from "./hot-socket.ts";
import { ownUrl } from "./location.ts";
import { reasonOf } from "./log.ts";
import { refreshManifest } from "./manifest-refresh.ts";
import { publish } from "./reporting.ts";
import { endStartPage } from "./start-page.ts";
import { database } from "./state/database.ts";
import { applyFlag, loadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";

type Asked<Type extends keyof Messages> = Messages[Type]["request"];
type Reply<Type extends keyof Messages> = Promise<Messages[Type]["reply"]>;

export function handleMessage(event: ExtendableMessageEvent): void {
  const [port] = event.ports;
  const message: unknown = event.data?.rejuice;
  if (!port || !isMessage(message)) return;
  const replied = answer(message, event).then(
    (reply) => port.postMessage({ reply }),
    (error: unknown) => port.postMessage({ error: reasonOf(error) }),
  );
  // A pending event would keep a new worker from taking over, and these waits are long.
  if (message.type !== "changes" && message.type !== "socket") event.waitUntil(replied);
}

function answer(message: Message, event: ExtendableMessageEvent): Reply<keyof Messages> {
  const clientId = (event.source as Client | null)?.id ?? "";
  switch (message.type) {
    case "settings":
      return answerSettings(message, (event.source as Client | null)?.url ?? "");
    case "page":
      return answerPage(message, clientId, event);
    case "changes":
      return answerChanges(message, clientId);
    case "socket":
      return answerSocket(message, clientId);
  }
}

async function answerSettings({ flag, change, bundles }: Asked<"settings">, sender: string): Reply<"settings"> {
  if (flag) await applyFlag(flag);
  await loadState();
  // A removed worker still has its tabs, whose badges must not bring its storage back.
  const mayStore = database.exists || sender.startsWith(ownUrl(FOLDER));
  if (change && mayStore) await settings.change(change);
  if (bundles && mayStore) {
    const all = new Set([...settings.current.disabled, ...Object.keys(bundles)]);
    await settings.change({ disabled: [...all].filter((key) => bundles[key] !== true) });
  }
  return { settings: settings.current, kept: keptBundles(), latest: pages.latest && reportOf(pages.latest) };
}

/** Why bundles stayed as they were on the latest page that had them. */
function keptBundles(): Record<string, string> {
  const reasons = new Map<string, string>();
  for (const { switched, kept } of pages.oldestFirst.map(reportOf)) {
    for (const { key } of [...switched, ...kept]) reasons.delete(key);
    for (const { key, reason, isChosen } of kept) if (!isChosen) reasons.set(key, reason);
  }
  return Object.fromEntries(reasons);
}

async function answerPage(
  { loaded = [], ran = [] }: Asked<"page">,
  clientId: string,
  event: ExtendableEvent,
): Reply<"page"> {
  await loadState();
  const [page, { site }] = [pages.get(clientId), manifest];
  if (page && site && page.mode !== "off" && loaded.length + ran.length > 0) {
    // A tag is no proof of a load, unless the worker wrote it.
    const sources = ran.filter((url) => URL.canParse(url) && site.sourceAt(new URL(url)));
    for (const asset of loaded) noteLoaded(page, site, asset, evictBundle);
    for (const url of sources) noteLoaded(page, site, { url, kind: "js" });
    event.waitUntil(publish(page));
  }
  return { page, report: page && reportOf(page), badge: settings.current.badge, settings: settings.current };
}

async function answerChanges({ since }: Asked<"changes">, clientId: string): Reply<"changes"> {
  await loadState();
  if (manifest.site?.manifest.live?.revision === since) await nextChange(since);
  const isOutdated = manifest.site?.manifest.live?.outdated?.includes(clientId);
  // A frame has its page reloaded.
  if (isOutdated) endStartPage((startId) => startId === clientId || pages.get(clientId)?.isFrame === true);
  const [page, { site }] = [pages.get(clientId), manifest];
  const edit = site?.manifest.live?.edit;
  const isIdleEdit = page && site && edit && !mayShow(edit.sources, page, site);
  return { live: site?.manifest.live, styles: page?.styles ?? {}, isIdleEdit };
}

/** One request serves all tabs, so they cannot use up the browser's six connections, and no page's CSP applies. */
const nextChange = shared(async (since: string): Promise<void> => {
  const url = `${ownUrl(CHANGES_FILE)}?since=${encodeURIComponent(since)}`;
  const { revision } = await (await fetch(url, { cache: "no-store", redirect: "error" })).json();
  const note = revision === since ? undefined : (await refreshManifest()).note;
  if (note) throw new Error(note);
});
