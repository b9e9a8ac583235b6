import type { Live } from "../../common/manifest-format.ts";
import { assetKind } from "../../common/urls.ts";
import { BADGE_FILE, FOLDER, newPageRecord, takeFlag } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { type Refreshed, refreshManifest } from "./manifest-refresh.ts";
import { isChallenge, isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { database } from "./state/database.ts";
import { applyFlag, isStateLoaded, loadState, tryLoadState } from "./state/index.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";
import { shared, sleep } from "./timing.ts";

declare const BUILD_ID: string;

/** A GET is always answered: its preload is under way, and declining would send it a second time. */
export function isOurNavigation(request: Request): boolean {
  if (request.mode !== "navigate") return false;
  return (
    request.method === "GET" ||
    !isStateLoaded() ||
    settings.current.mode !== "off" ||
    Boolean(takeFlag(request.url).flag)
  );
}

export async function handleNavigation(event: FetchEvent): Promise<Response> {
  const { request } = event;
  if (request.url.startsWith(ownUrl(FOLDER))) return fromServer(event);

  const { flag, rest } = takeFlag(request.url);
  if (flag) {
    event.waitUntil(
      Promise.resolve(event.preloadResponse).then(
        (unused) => unused?.body?.cancel(),
        () => {},
      ),
    );
    await applyFlag(flag).catch((error: unknown) => warn(`Cannot switch: storage failed (${reasonOf(error)}).`));
    return Response.redirect(rest, 307);
  }

  const prepared = prepare(request);
  event.waitUntil(prepared);
  // The only request: nothing below may send another, since it could be a POST.
  const response = await fromServer(event);
  if (!isRewritable(response) || (await isOff())) return response;
  const { site, note } = await prepared;
  const live = site?.manifest.live && withoutScriptStamps(site.manifest.live);
  const page = {
    ...newPageRecord(request.url, settings.current),
    ...(site ? { note, live } : { mode: "off" as const }),
  };
  pages.add(event.resultingClientId, page);
  if (!site) return response;
  // Frames show no badge, but under `dev` and `open` its script also swaps their styles.
  const wantsScript = site.manifest.live || (request.destination === "document" && settings.current.badge);
  const badgeUrl = wantsScript ? `${ownUrl(BADGE_FILE)}?v=${BUILD_ID}` : undefined;
  return rewriteResponse(response, event.resultingClientId, { site, page, badgeUrl });
}

// Unlike fetch(), the preload keeps the navigation's Sec-Fetch-* headers.
async function fromServer(event: FetchEvent): Promise<Response> {
  const preloaded: Response | undefined = await event.preloadResponse;
  // Chromium never asks for a password on a preload's behalf. The server refused it, so asking again repeats nothing.
  return preloaded && !isChallenge(preloaded) ? preloaded : fetch(event.request);
}

async function isOff(): Promise<boolean> {
  await tryLoadState();
  return !isStateLoaded() || settings.current.mode === "off";
}

/** Runs beside the page's request. */
async function prepare({ destination }: Request): Promise<Refreshed> {
  const refreshed = await loadState().then(
    () => (settings.current.mode === "off" ? checkInstalled().then((): Refreshed => ({})) : refreshManifest()),
    (error: unknown): Refreshed => ({
      note: `Cannot read its storage: ${reasonOf(error)}. Leaving the page as it is.`,
    }),
  );
  if (refreshed.note && destination === "document") warn(refreshed.note);
  return refreshed;
}

/** Even when off, the worker must notice an uninstall. It looks once the page is out of the way. */
const checkInstalled = shared(async (): Promise<void> => {
  await sleep(1000);
  if (database.isDeleted) return;
  const { note } = await refreshManifest();
  if (note && database.isDeleted) warn(note);
});

function withoutScriptStamps(live: Live): Live {
  return {
    ...live,
    stamps: Object.fromEntries(Object.entries(live.stamps).filter(([path]) => assetKind(path) === "css")),
  };
}
