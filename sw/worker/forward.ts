// How a navigation that the worker has taken reaches the server.
import { mediaType } from "../../common/media-type.ts";
import { ENGINE } from "./engine.ts";
import { isOwnOrigin } from "./location.ts";
import { isChallenge } from "./rewrite-response.ts";

declare const self: ServiceWorkerGlobalScope;

/**
 * Unlike fetch(), a navigation preload keeps the Sec-Fetch-* headers. But Firefox stops a worker after a minute
 * and cancels its preloads, downloads among them. Only a `keepalive` request outlives the worker there.
 */
export const MAY_PRELOAD = ENGINE !== "firefox";

/** The Fetch standard's limit for the bodies of `keepalive` requests. */
const KEEPALIVE_BYTES = 65_536;

export async function resetPreload(): Promise<void> {
  // Asked for a preload, WebKit now and then sends the request twice. It starts one unasked while it wakes the worker,
  // and a plain fetch() of the request takes that one over.
  await (ENGINE === "chromium" ? self.registration.navigationPreload?.enable().catch(() => {}) : disablePreload());
}

/** For a redirect whose request the server must not get. */
export async function disablePreload(): Promise<void> {
  await self.registration.navigationPreload?.disable().catch(() => {});
}

/** Lets go of a preload whose response is not needed. */
export function dropPreload(event: FetchEvent): void {
  const preloaded: Promise<Response | undefined> = Promise.resolve(event.preloadResponse);
  event.waitUntil(preloaded.then((unused) => unused?.body?.cancel()).catch(() => {}));
}

export async function forwardNavigation({ request, preloadResponse }: FetchEvent): Promise<Response> {
  const preloaded: Response | undefined = await preloadResponse;
  // Chromium never asks for a password on a preload's behalf. The server refused it, so asking again repeats nothing.
  if (preloaded) return isChallenge(preloaded) ? fetch(request).catch(() => preloaded) : preloaded;
  if (MAY_PRELOAD || !(await canKeepAlive(request))) return fetch(request);
  const { referrer, referrerPolicy } = request;
  return fetch(request, { keepalive: true, referrer, referrerPolicy });
}

async function canKeepAlive(request: Request): Promise<boolean> {
  // A request that is given any option cannot keep another origin as its referrer.
  if (request.referrer && !isOwnOrigin(request.referrer)) return false;
  if (request.method === "GET") return true;
  // It may hold files, which must not be read only to be measured.
  if (mediaType(request.headers) === "multipart/form-data") return false;
  return (await request.clone().blob()).size < KEEPALIVE_BYTES / 2;
}
