import { mediaType } from "../../common/media-type.ts";
import { noteUnrewrittenHtml } from "../core/page-record.ts";
import type { PageRecord } from "../core/protocol.ts";
import { ENGINE } from "./engine.ts";
import { isOwnOrigin } from "./location.ts";
import { isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { responseOrRedirect } from "./slow-server.ts";
import { isStateLoaded, tryLoadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { sentRequests } from "./state/redirects.ts";

const LIBRARY_HEADERS = ["x-turbo-request-id", "turbo-frame", "turbolinks-referrer", "hx-request", "x-pjax"];

/** Whether Turbo, htmx or pjax will put the answer into the page. */
export function isByLibrary({ destination, headers, url }: Request): boolean {
  if (destination !== "" || !isOwnOrigin(url)) return false;
  return LIBRARY_HEADERS.some((name) => headers.has(name)) || /turbo-stream/.test(headers.get("accept") ?? "");
}

export function isFragmentRequest(event: FetchEvent): boolean {
  if (!isByLibrary(event.request)) return false;
  // The server has had it already, and the answer is here.
  if (sentRequests.has(event)) return true;
  // An XMLHttpRequest that a worker answers fires no upload events.
  if (mayWatchUpload(event.request)) return false;
  // Just woken, the worker does not know the page yet.
  return !isStateLoaded() || switchedPage(event) !== undefined;
}

function mayWatchUpload({ method, headers, body }: Request): boolean {
  if (method === "GET" || body === null) return false;
  // Turbo sends with fetch(), which has no upload events to lose. Before version 8 only its Accept header shows it.
  if (headers.has("x-turbo-request-id") || /turbo-stream.*xhtml/.test(headers.get("accept") ?? "")) return false;
  return mediaType(headers) !== "application/x-www-form-urlencoded";
}

function switchedPage({ clientId }: FetchEvent): PageRecord | undefined {
  const page = pages.get(clientId);
  return page?.mode === "off" ? undefined : page;
}

/** The page gets HTML that still names bundles. */
export async function noteUnrewrittenFragment(event: FetchEvent): Promise<void> {
  // htmx runs every script that it swaps in, so there a bundle must run again, merged.
  if (event.request.headers.has("hx-request")) return;
  await tryLoadState();
  const page = switchedPage(event);
  if (!page) return;
  noteUnrewrittenHtml(page);
  await pages.save(page);
}

export async function handleFragment(event: FetchEvent): Promise<Response> {
  const { request } = event;
  const sent = sentRequests.take(event) ?? { method: request.method, response: fetch(request) };
  const [response] = await Promise.all([responseOrRedirect(event, sent), tryLoadState()]);
  const page = switchedPage(event);
  const { site } = manifest;
  if (!page || !site || !isRewritable(response) || response.type !== "basic") return response;

  // In WebKit `response.redirected` stays false after a worker's own redirect, and Turbo then refuses a form's answer.
  if (response.redirected && ENGINE === "webkit") {
    await noteUnrewrittenFragment(event);
    return response;
  }
  // These libraries read `response.url` and `redirected`, which a response made here would lack.
  // So the page is redirected too, and that second request is answered from memory.
  if (response.redirected && !sent.isFollowed) {
    sentRequests.put(event, { ...sent, isFollowed: true }, response.url);
    return Response.redirect(response.url, 303);
  }
  return rewriteResponse(response, { site, page, fragmentUrl: baseOf(request, response, page) });
}

/** What the URLs in a fragment resolve against, once it is in the page. */
function baseOf({ headers, referrer }: Request, response: Response, page: PageRecord): string {
  const staysOnPage = headers.has("turbo-frame") || (headers.has("hx-request") && !headers.has("hx-boosted"));
  return staysOnPage ? headers.get("hx-current-url") || referrer || page.url : response.url;
}
