import { noteUnrewrittenHtml } from "../core/page-record.ts";
import { isOwnOrigin } from "./location.ts";
import { isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { isStateLoaded, tryLoadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { heldResponses } from "./state/redirects.ts";

const LIBRARY_HEADERS = ["x-turbo-request-id", "turbo-frame", "turbolinks-referrer", "hx-request", "x-pjax"];

// In WebKit `response.redirected` stays false after a worker's own redirect, and Turbo then refuses a form's answer.
const HIDES_OUR_REDIRECTS = /AppleWebKit(?!.*Chrome\/)/.test(navigator.userAgent);

/** HTML that Turbo, htmx or pjax will put into a page which the worker has rewritten. */
export function isFragmentRequest({ request, clientId }: FetchEvent): boolean {
  const { destination, headers, url } = request;
  if (destination !== "" || !isOwnOrigin(url)) return false;
  const isByLibrary =
    LIBRARY_HEADERS.some((name) => headers.has(name)) || headers.get("accept")?.includes("turbo-stream");
  return Boolean(isByLibrary) && (!isStateLoaded() || (pages.get(clientId)?.mode ?? "off") !== "off");
}

export async function handleFragment({ request, clientId }: FetchEvent): Promise<Response> {
  const waiting = heldResponses.take(clientId, request.url);
  const [response] = await Promise.all([waiting ?? fetch(request), tryLoadState()]);
  const page = pages.get(clientId);
  if (!page || page.mode === "off" || !manifest.site || !isRewritable(response) || response.type !== "basic")
    return response;

  if (response.redirected && HIDES_OUR_REDIRECTS) {
    noteUnrewrittenHtml(page);
    await pages.save(clientId);
    return response;
  }
  // These libraries read `response.url` and `redirected`, which a response made here would lack.
  // So the page is redirected too, and that second request is answered from memory.
  if (response.redirected && !waiting) {
    heldResponses.put(clientId, response.url, response);
    return Response.redirect(response.url, 303);
  }
  const { headers, referrer } = request;
  const staysOnPage = headers.has("turbo-frame") || (headers.has("hx-request") && !headers.has("hx-boosted"));
  const fragmentUrl = staysOnPage ? headers.get("hx-current-url") || referrer || page.url : response.url;
  return rewriteResponse(response, clientId, { site: manifest.site, page, fragmentUrl });
}
