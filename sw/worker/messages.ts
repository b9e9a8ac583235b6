import { CHANGES_FILE, type Message, type Messages, whyKept } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";
import { reasonOf } from "./log.ts";
import { refreshManifest } from "./manifest-refresh.ts";
import { applyFlag, changeSettings, loadState, savePage, state } from "./state.ts";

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
  const page = state.pages.get(clientId);
  switch (message.type) {
    case "settings":
      if (message.change) await changeSettings(message.change);
      return { settings: state.settings, kept: keptBundles() };
    case "page":
      if (page) void savePage(clientId);
      return { page, badge: state.settings.badge };
    case "changes":
      if (state.site?.manifest.live?.revision === message.since) await nextChange(message.since);
      return { live: state.site?.manifest.live, styles: page?.styles ?? {} };
  }
}

/** Why bundles stayed as they were on the latest page that had them. */
function keptBundles(): Record<string, string> {
  const pages = [...state.pages.values()].sort((a, b) => a.loadedAt - b.loadedAt);
  const latest = new Map(pages.flatMap(({ bundles }) => Object.entries(bundles)));
  return Object.fromEntries(
    [...latest].flatMap(([key, outcome]) => (whyKept(outcome) ? [[key, whyKept(outcome) as string]] : [])),
  );
}

let polling: Promise<void> | undefined;

/** One request serves all tabs, so they cannot use up the browser's six connections, and no page's CSP applies. */
function nextChange(since: string): Promise<void> {
  polling ??= fetch(`${ownUrl(CHANGES_FILE)}?since=${encodeURIComponent(since)}`, {
    cache: "no-store",
    redirect: "error",
  })
    .then(async (response) => {
      const { revision } = await response.json();
      const note = revision === since ? undefined : (await refreshManifest()).note;
      if (note) throw new Error(note);
    })
    .finally(() => {
      polling = undefined;
    });
  return polling;
}
