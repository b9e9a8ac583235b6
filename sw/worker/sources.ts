import { cssCharset, decode } from "../../manifest-builder/text.ts";
import { isHtml } from "../core/media-type.ts";
import { findCssReferences } from "../core/merge/css-references.ts";
import type { PageRecord } from "../core/protocol.ts";
import { parseUrl, type Site } from "../core/site.ts";
import { reasonOf } from "./log.ts";
import { headersFor } from "./rewrite-response.ts";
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

export function noteImports(css: string, base: string, site: Site): void {
  if (!/@import/i.test(css)) return;
  for (const rule of findCssReferences(css).imports) {
    const url = parseUrl(rule.url, base);
    if (url && site.localPaths(url).length > 0) imported.add(url.href);
  }
}

export function noteStyle(page: PageRecord | undefined, { destination, url }: Request, paths: string[]): void {
  if (page?.live && destination === "style") page.styles[url.replace(/[?#].*/s, "")] = paths;
}

export function whyUnusable(response: Response): string | undefined {
  if (response.type === "opaque") return undefined;
  if (!response.ok) return `the server answered ${response.status}`;
  return isHtml(response.headers) ? "the server answered with an HTML page" : undefined;
}

/** Answers a source, or a file that one imports, whatever the server said about caching it. */
export async function answerSource(
  { request }: FetchEvent,
  site: Site,
  path: string | undefined,
  page: PageRecord | undefined,
): Promise<Response> {
  if (path) noteStyle(page, request, [path]);
  const stamp = path && site.manifest.live?.stamps[path];
  const known = recall(request.url, stamp);
  if (known) return known;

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

  const headers = headersFor(response);
  // Otherwise the page's memory cache would answer the next load without asking the worker.
  headers.set("cache-control", "no-cache");
  if (!stamp && request.destination !== "style") return new Response(response.body, { headers });
  const bytes = new Uint8Array(await response.arrayBuffer());
  if (request.destination === "style") noteImports(decode(bytes, cssCharset(bytes)).text, request.url, site);
  return retain(request.url, stamp, bytes, headers);
}
