import type { Live } from "../../common/manifest-format.ts";
import { assetKind } from "../../common/urls.ts";
import { type Flag, FOLDER, newPageRecord, type PageRecord, takeFlag } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { dropPreload, forwardNavigation, resetPreload, USES_PRELOAD } from "./forward.ts";
import { handBack } from "./hand-back.ts";
import { BADGE_URL, ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { checkInstalled, type Refreshed, refreshManifest } from "./manifest-refresh.ts";
import { outdatedUrls, withEvictions } from "./memory-cache.ts";
import { isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { responseOrRedirect } from "./slow-server.ts";
import { cacheable } from "./state/cacheable.ts";
import { applyFlag, isStateLoaded, loadState, tryLoadState } from "./state/index.ts";
import { pages } from "./state/pages.ts";
import { type SentRequest, sentRequests } from "./state/redirects.ts";
import { settings } from "./state/settings.ts";

declare const self: ServiceWorkerGlobalScope;

export function isOurNavigation(event: FetchEvent): boolean {
  const { request } = event;
  if (request.mode !== "navigate") return false;
  // Its preload is under way, and declining would send it a second time.
  if (request.method === "GET" && USES_PRELOAD) return true;
  if (takeFlag(request.url).flag || sentRequests.has(event)) return true;
  if (cannotForward(request)) return false;
  // Just woken, the worker does not know the mode yet.
  return !isStateLoaded() || hasWork();
}

/**
 * `open` and `useSources` supply the worker and mark it. Local Network Access takes a worker that no server sent
 * for public, and blocks another origin's POST that it forwards to a private address.
 */
function cannotForward({ method, headers }: Request): boolean {
  return "REJUICE_SUPPLIED" in self && method !== "GET" && headers.get("origin") !== self.location.origin;
}

/** A page that the browser fetches by itself is not rewritten, but its bundles are answered merged, and counted. */
export async function noteDeclinedNavigation({ request, resultingClientId }: FetchEvent): Promise<void> {
  await tryLoadState();
  if (settings.current.mode !== "off") addPage(resultingClientId, request, { cameFromPost: request.method !== "GET" });
  const { site } = await prepare(request);
  // No header can be added to it.
  for (const url of outdatedUrls(site)) warn(`${request.url} may get an outdated ${url}. The next page will not.`);
}

export async function handleNavigation(event: FetchEvent): Promise<Response> {
  const { request } = event;
  if (request.url.startsWith(ownUrl(FOLDER))) {
    // `open` cannot answer a preload, which would bring the panel from the site.
    dropPreload(event);
    return fetch(request);
  }
  const { flag, rest } = takeFlag(request.url);
  if (flag) return answerFlag(event, flag, rest);

  const prepared = prepare(request);
  event.waitUntil(prepared);
  const resumed = resume(event);
  // The worker was woken for nothing, and the server has not been asked yet.
  if (!resumed && !USES_PRELOAD && request.method === "GET" && (await isIdle())) return handBack(event);
  // The only request: nothing below may send another, since it could be a POST.
  const sent = resumed ?? { method: request.method, response: forwardNavigation(event) };
  const response = await responseOrRedirect(event, sent);
  if (!isRewritable(response) || (await isIdle())) return response;
  const { site, note } = await prepared;
  const evicted = outdatedUrls(site);
  const page = withEvictions(response, request.url, evicted);
  if (settings.current.mode === "off") return page;
  return rewritePage(event, page, site, { note, evicted, cameFromPost: sent.method !== "GET" });
}

async function answerFlag(event: FetchEvent, flag: Flag, rest: string): Promise<Response> {
  dropPreload(event);
  await applyFlag(flag).catch((error: unknown) => warn(`Cannot switch: storage failed (${reasonOf(error)}).`));
  return Response.redirect(rest, 307);
}

const GAVE_UP = `rejuice: the browser stopped waiting for this page, and the request was not sent again.

Without DevTools open, Chromium gives a service worker five minutes for a page. Reload to ask the server anew.
`;

/** The request that an earlier event of this navigation sent to a slow server. */
function resume(event: FetchEvent): SentRequest | undefined {
  const sent = sentRequests.take(event);
  if (!sent) return undefined;
  event.waitUntil(resetPreload());
  if (!USES_PRELOAD || sent.method !== "GET") return sent;
  // A preload cannot outlast its own event.
  return { ...sent, response: sent.response.catch(() => new Response(GAVE_UP, { status: 504 })) };
}

function rewritePage(
  event: FetchEvent,
  response: Response,
  site: Site | undefined,
  details: Partial<PageRecord>,
): Response {
  const { request, resultingClientId } = event;
  if (!site) {
    addPage(resultingClientId, request, { mode: "off" });
    return response;
  }
  const live = site.manifest.live && withoutScriptStamps(site.manifest.live);
  const page = addPage(resultingClientId, request, { ...details, live });
  // Frames show no badge, but under `dev` and `open` its script also swaps their styles.
  const wantsScript = live || (!page.isFrame && settings.current.badge);
  const badgeUrl = wantsScript ? BADGE_URL : undefined;
  return rewriteResponse(response, { site, page, badgeUrl });
}

function addPage(id: string, { url, destination }: Request, details: Partial<PageRecord>): PageRecord {
  const page = { ...newPageRecord(url, settings.current), id, isFrame: destination !== "document", ...details };
  pages.add(page);
  return page;
}

/** Even when off, a page must not get an outdated script that the memory cache has from before. */
function hasWork(): boolean {
  return settings.current.mode !== "off" || cacheable.entries.size > 0;
}

async function isIdle(): Promise<boolean> {
  await tryLoadState();
  return !hasWork();
}

/** Gets the manifest ready while the server works on the page. */
async function prepare({ destination }: Request): Promise<Refreshed> {
  const refreshed = await loadState().then(
    () => (hasWork() ? refreshManifest() : checkInstalled().then((): Refreshed => ({}))),
    (error: unknown): Refreshed => ({
      note: `Cannot read its storage: ${reasonOf(error)}. Leaving the page as it is.`,
    }),
  );
  if (refreshed.note && destination === "document") warn(refreshed.note);
  return refreshed;
}

function withoutScriptStamps(live: Live): Live {
  return {
    ...live,
    stamps: Object.fromEntries(Object.entries(live.stamps).filter(([path]) => assetKind(path) === "css")),
  };
}
