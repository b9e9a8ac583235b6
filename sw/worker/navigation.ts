import type { Live } from "../../common/manifest-format.ts";
import { assetKind } from "../../common/urls.ts";
import { BADGE_FILE, FOLDER, newPageRecord, takeFlag } from "../core/protocol.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { type Refreshed, refreshManifest } from "./manifest-refresh.ts";
import { isChallenge, isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { applyFlag, loadState, state } from "./state.ts";

declare const BUILD_ID: string;

/** A GET is always answered: its preload is under way, and declining would send it a second time. */
export function isOurNavigation(request: Request): boolean {
  if (request.mode !== "navigate") return false;
  return (
    request.method === "GET" || !state.isLoaded || state.settings.mode !== "off" || Boolean(takeFlag(request.url).flag)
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
  const page = newPageRecord(request.url, state.settings);
  state.pages.set(event.resultingClientId, page);
  if (!site) {
    page.mode = "off";
    return response;
  }
  page.note = note;
  page.live = site.manifest.live && withoutScriptStamps(site.manifest.live);
  // Frames show no badge, but under `dev` and `open` its script also swaps their styles.
  const wantsScript = site.manifest.live || (request.destination === "document" && state.settings.badge);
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
  await loadState().catch(() => {});
  return !state.isLoaded || state.settings.mode === "off";
}

/** Runs beside the page's request. */
async function prepare({ destination }: Request): Promise<Refreshed> {
  const refreshed = await loadState().then(
    () => (state.settings.mode === "off" ? checkInstalled() : refreshManifest()),
    (error: unknown): Refreshed => ({
      note: `Cannot read its storage: ${reasonOf(error)}. Leaving the page as it is.`,
    }),
  );
  if (refreshed.note && destination === "document") warn(refreshed.note);
  return refreshed;
}

let isCheckDue = false;

/** Even when off, the worker must notice an uninstall. It looks once the page is out of the way. */
async function checkInstalled(): Promise<Refreshed> {
  if (isCheckDue || state.isRemoved) return {};
  isCheckDue = true;
  await new Promise((resume) => setTimeout(resume, 1000));
  isCheckDue = false;
  const { note } = state.isRemoved ? { note: undefined } : await refreshManifest();
  return state.isRemoved ? { note } : {};
}

function withoutScriptStamps(live: Live): Live {
  return {
    ...live,
    stamps: Object.fromEntries(Object.entries(live.stamps).filter(([path]) => assetKind(path) === "css")),
  };
}
