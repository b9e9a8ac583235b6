import { findCssReferences } from "../../common/css-references.ts";
import { charsetOf, mediaType } from "../../common/media-type.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { parseUrl, withoutQuery } from "../../common/urls.ts";
import { allows, parsePolicies } from "../core/csp.ts";
import { MEDIA_TYPES } from "../core/merge/bundle.ts";
import { mergeStyles } from "../core/merge/styles.ts";
import type { PageRecord } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { reasonOf } from "./log.ts";
import { loadText, uncachedHeaders, whyUnusable } from "./source-files.ts";
import { recall, retain } from "./stamped-cache.ts";

declare const self: ServiceWorkerGlobalScope;

/** URLs that a source imports, which must be as fresh as it is. */
const imported = new Set<string>();
/** Other origins that the worker cannot fetch from, as when its own CSP forbids it. */
const unreachable = new Set<string>();

export function isReachable(url: URL): boolean {
  return !unreachable.has(url.origin);
}

export function isImported({ url, destination, referrer }: Request, site: Site): boolean {
  if (destination !== "style") return false;
  // The text of a source on another origin is hidden from the worker, but the import's referrer names it.
  const importer = parseUrl(referrer);
  return imported.has(url) || (importer !== undefined && site.sourceAt(importer) !== undefined);
}

/** Returns the stylesheet's local imports. */
export function noteImports(css: string, base: string, site: Site): URL[] {
  const urls = (/@import/i.test(css) ? findCssReferences(css).imports : [])
    .flatMap((rule) => parseUrl(rule.url, base) ?? [])
    .filter((url) => site.localPaths(url).length > 0);
  for (const url of urls) imported.add(url.href);
  return urls;
}

export function noteStyle(page: PageRecord | undefined, { destination, url }: Request, paths: string[]): void {
  if (page?.live && destination === "style") page.styles[withoutQuery(url)] = paths;
}

/** Answers a source, or a file that one imports, whatever the server said about caching it. */
export async function answerSource(
  event: FetchEvent,
  site: Site,
  path: string | undefined,
  page: PageRecord | undefined,
): Promise<Response> {
  const { request } = event;
  if (path) noteStyle(page, request, [path]);
  const stamp = path && site.manifest.live?.stamps[path];
  const known = recall(request.url, stamp);
  if (known) return known;
  if (!site.manifest.live && needsDetour(event)) return Response.redirect(request.url, 307);

  let response: Response;
  try {
    const { referrer, referrerPolicy } = request;
    response = await fetch(request, { cache: "no-cache", referrer, referrerPolicy });
  } catch (error) {
    const { origin } = new URL(request.url);
    if (origin !== self.location.origin) {
      // The browser asks again, and this time the worker declines.
      unreachable.add(origin);
      return Response.redirect(request.url, 307);
    }
    if (page) page.failures[request.url] = reasonOf(error);
    throw error;
  }
  const failure = whyUnusable(response);
  if (failure && page) page.failures[request.url] = failure;
  if (failure || response.type === "opaque" || response.redirected) return response;

  const isStyle = request.destination === "style";
  const isRevalidated = /no-cache|no-store|max-age=0\b/.test(response.headers.get("cache-control") ?? "");
  // Handed on as it is, the body never passes through this thread.
  if (isRevalidated && !stamp && !isStyle && page?.encoding === "utf-8") return response;

  const headers = uncachedHeaders(response);
  let bytes = new Uint8Array(await response.arrayBuffer());
  const isLabelled = charsetOf(headers.get("content-type")) || cssCharset(bytes);
  // Unlabelled, it would be read in the page's encoding, where the built bundle is right in any.
  if (page?.encoding !== "utf-8" && !isLabelled && decode(bytes).encoding === "utf-8") {
    headers.set("content-type", `${mediaType(headers) || MEDIA_TYPES[isStyle ? "css" : "js"]}; charset=utf-8`);
  }
  const imports = isStyle ? noteImports(decode(bytes, cssCharset(bytes)).text, request.url, site) : [];
  if (
    page &&
    imports.some((url) => !allows(page.policies.flatMap(parsePolicies), { kind: "css", url }, new URL(page.url)))
  ) {
    // A tag's nonce does not reach the files that its stylesheet imports, so they come inside it.
    bytes = new TextEncoder().encode(await mergeStyles([request.url], (url) => loadText(url, page.encoding)));
    headers.set("content-type", "text/css; charset=utf-8");
    return new Response(bytes, { headers });
  }
  return retain(request.url, imports.length > 0 ? undefined : stamp, bytes, headers);
}

const redirected = new Set<string>();

/**
 * Another origin's response is sealed, with its caching headers. But the memory cache also drops what it
 * reached by a temporary redirect, so every other request for it is sent round once, to the same URL.
 */
function needsDetour({ request, clientId }: FetchEvent): boolean {
  if (request.mode !== "no-cors" || request.url.startsWith(`${self.location.origin}/`)) return false;
  const key = `${clientId} ${request.url}`;
  return !redirected.delete(key) && Boolean(redirected.add(key));
}
