import { isRewritable, rewriteResponse } from "./rewrite-response.ts";
import { loadState, savePage, state } from "./state.ts";

declare const self: ServiceWorkerGlobalScope;

const LIBRARY_HEADERS = ["x-turbo-request-id", "turbo-frame", "turbolinks-referrer", "hx-request", "x-pjax"];

// In WebKit `response.redirected` stays false after a worker's own redirect, and Turbo then refuses a form's answer.
const HIDES_OUR_REDIRECTS = /AppleWebKit(?!.*Chrome\/)/.test(navigator.userAgent);

/** Responses that came by a redirect, each waiting for the request that follows ours. */
const redirected = new Map<string, Response>();

/** HTML that Turbo, htmx or pjax will put into a page which the worker has rewritten. */
export function isFragmentRequest({ request, clientId }: FetchEvent): boolean {
  const { destination, headers, url } = request;
  if (destination !== "" || !url.startsWith(`${self.location.origin}/`)) return false;
  const isByLibrary =
    LIBRARY_HEADERS.some((name) => headers.has(name)) || headers.get("accept")?.includes("turbo-stream");
  return Boolean(isByLibrary) && (!state.isLoaded || (state.pages.get(clientId)?.mode ?? "off") !== "off");
}

export async function handleFragment({ request, clientId }: FetchEvent): Promise<Response> {
  const keyOf = (url: string): string => `${clientId} ${url.replace(/#.*/s, "")}`;
  const waiting = redirected.get(keyOf(request.url));
  redirected.delete(keyOf(request.url));
  const [response] = await Promise.all([waiting ?? fetch(request), loadState().catch(() => {})]);
  const page = state.pages.get(clientId);
  if (!page || page.mode === "off" || !state.site || !isRewritable(response) || response.type !== "basic")
    return response;

  if (response.redirected && HIDES_OUR_REDIRECTS) {
    page.hasUnrewrittenHtml = true;
    await savePage(clientId);
    return response;
  }
  // These libraries read `response.url` and `redirected`, which a response made here would lack.
  // So the page is redirected too, and that second request is answered from memory.
  if (response.redirected && !waiting) {
    const key = keyOf(response.url);
    redirected.set(key, response);
    setTimeout(() => redirected.get(key) === response && redirected.delete(key), 10_000);
    return Response.redirect(response.url, 303);
  }
  const { headers, referrer } = request;
  const staysOnPage = headers.has("turbo-frame") || (headers.has("hx-request") && !headers.has("hx-boosted"));
  const fragmentUrl = staysOnPage ? headers.get("hx-current-url") || referrer || page.url : response.url;
  return rewriteResponse(response, clientId, { site: state.site, page, fragmentUrl });
}
