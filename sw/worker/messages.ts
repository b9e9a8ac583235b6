import { CHANGES_FILE, type Message, type Messages, whyKept } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";
import { reasonOf } from "./log.ts";
import { refreshManifest } from "./manifest-refresh.ts";
import { applyFlag, loadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";
import { shared } from "./timing.ts";

export function handleMessage(event: ExtendableMessageEvent): void {
  const [port] = event.ports;
  const message: Message | undefined = event.data?.rejuice;
  if (!port || !message) return;
  const replied = answer(message, (event.source as Client | null)?.id ?? "").then(
    (reply) => port.postMessage({ reply }),
    (error: unknown) => port.postMessage({ error: reasonOf(error) }),
  );
  // A pending event would keep a new worker from taking over, and the wait for changes is long.
  if (message.type !== "changes") event.waitUntil(replied);
}

async function answer(message: Message, clientId: string): Promise<Messages[keyof Messages]["reply"]> {
  if (message.type === "settings" && message.flag) await applyFlag(message.flag);
  await loadState();
  const page = pages.get(clientId);
  switch (message.type) {
    case "settings":
      if (message.change) await settings.change(message.change);
      return { settings: settings.current, kept: keptBundles() };
    case "page":
      if (page) void pages.save(clientId);
      return { page, badge: settings.current.badge };
    case "changes":
      if (manifest.site?.manifest.live?.revision === message.since) await nextChange(message.since);
      return { live: manifest.site?.manifest.live, styles: page?.styles ?? {} };
  }
}

/** Why bundles stayed as they were on the latest page that had them. */
function keptBundles(): Record<string, string> {
  const latest = new Map(pages.oldestFirst.flatMap(({ bundles }) => Object.entries(bundles)));
  return Object.fromEntries(
    [...latest].flatMap(([key, outcome]) => (whyKept(outcome) ? [[key, whyKept(outcome) as string]] : [])),
  );
}

/** One request serves all tabs, so they cannot use up the browser's six connections, and no page's CSP applies. */
const nextChange = shared(async (since: string): Promise<void> => {
  const url = `${ownUrl(CHANGES_FILE)}?since=${encodeURIComponent(since)}`;
  const { revision } = await (await fetch(url, { cache: "no-store", redirect: "error" })).json();
  const note = revision === since ? undefined : (await refreshManifest()).note;
  if (note) throw new Error(note);
});
