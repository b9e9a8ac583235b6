// Which navigations the worker takes, and how each gets its one response from the server.
import { type Flag, FOLDER, SWITCH_PAGE, switchUrl, takeFlag } from "../core/protocol.ts";
import { dropPreload, forwardNavigation, MAY_PRELOAD, resetPreload } from "./forward.ts";
import { handBack } from "./hand-back.ts";
import { IS_SUPPLIED, ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { revalidateMapped } from "./mapped-cache.ts";
import { answerPage, hasWork, prepare } from "./page-answer.ts";
import { isRewritable } from "./rewrite-response.ts";
import { responseOrRedirect } from "./slow-server.ts";
import { expectStartPage, trackStartPage } from "./start-page.ts";
import { applyFlag, isStateLoaded, tryLoadState } from "./state/index.ts";
import { type SentRequest, sentRequests } from "./state/redirects.ts";
import { tellIfStayed } from "./stayed.ts";

declare const self: ServiceWorkerGlobalScope;

export function isOurNavigation(event: FetchEvent): boolean {
  const { request } = event;
  if (request.mode !== "navigate") return false;
  // Its preload may be under way, and declining would send it a second time.
  if (request.method === "GET" && MAY_PRELOAD) return true;
  if (takeFlag(request.url).word !== undefined || sentRequests.has(event)) return true;
  if (cannotForward(request)) return false;
  // Just woken, the worker does not know the mode yet.
  return !isStateLoaded() || hasWork();
}

/** Local Network Access blocks another origin's POST that a supplied worker forwards to a private address. */
function cannotForward({ method, headers }: Request): boolean {
  return IS_SUPPLIED && method !== "GET" && headers.get("origin") !== self.location.origin;
}

export async function handleNavigation(event: FetchEvent): Promise<Response> {
  const { request } = event;
  if (request.url.startsWith(ownUrl(FOLDER))) {
    // `open` cannot answer a preload, which would bring the panel from the site.
    dropPreload(event);
    return fetch(request);
  }
  const { flag, word, rest } = takeFlag(request.url);
  if (flag) return answerFlag(event, flag, rest);
  if (word !== undefined && request.method === "GET" && request.destination === "document") {
    dropPreload(event);
    return Response.redirect(switchUrl(ownUrl(SWITCH_PAGE), word, rest));
  }

  const isStartPage = trackStartPage(event);
  const resumed = resume(event);
  // The worker was woken for nothing, and the server has not been asked yet.
  if (!resumed && !MAY_PRELOAD && request.method === "GET" && (await isIdle())) {
    event.waitUntil(prepare(request));
    return handBack(event);
  }
  // The only request: nothing below may send another, since it could be a POST.
  const sent = resumed ?? { method: request.method, response: forwardNavigation(event) };
  if (!resumed) void tellIfStayed(sent.response);
  const arrived = responseOrRedirect(event, sent);
  const prepared = prepare(request, arrived);
  event.waitUntil(prepared);
  const response = await arrived;
  if (!isRewritable(response) || (await isIdle())) return response;
  // Only now, since the page's answer may have set a cookie or rebuilt a bundle.
  const [refreshed] = await Promise.all([prepared, revalidateMapped()]);
  return answerPage(event, response, refreshed, { cameFromPost: sent.method !== "GET", isStartPage });
}

async function answerFlag(event: FetchEvent, flag: Flag, rest: string): Promise<Response> {
  dropPreload(event);
  await applyFlag(flag).catch((error: unknown) => warn(`Cannot switch: storage failed (${reasonOf(error)}).`));
  expectStartPage(rest);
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
  if (!MAY_PRELOAD || sent.method !== "GET") return sent;
  // A preload cannot outlast its own event.
  return { ...sent, response: sent.response.catch(() => new Response(GAVE_UP, { status: 504 })) };
}

async function isIdle(): Promise<boolean> {
  await tryLoadState();
  return !hasWork();
}
