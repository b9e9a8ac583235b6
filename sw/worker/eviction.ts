// Gets outdated files out of Chromium's memory cache, so that no source ever needs another URL.
import { allowsPrefetch, nonceFor, type Policy, parsePolicies } from "../core/csp.ts";
import { gotUnchanged } from "../core/page-record.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { ENGINE } from "./engine.ts";
import { isOwnOrigin } from "./location.ts";
import { headersFor } from "./rewrite-response.ts";
import { cacheable } from "./state/cacheable.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";

/** A value that changes with the script that the worker would answer `url` with now, if there is such a value. */
export function currentStamp(url: URL, site: Site | undefined): string | undefined {
  const bundle = site?.bundleAt(url, "js");
  const { mode, disabled } = settings.current;
  const { maps, built } = site?.manifest.live ?? {};
  const map = maps?.[url.href];
  if (mode !== "off" && !built && map) return `mapped ${map.id}`;
  if (!bundle) return site?.stampOf([site.sourceAt(url) ?? ""]);
  // In mode `on`, what a bundle is answered with depends on the page.
  return mode === "merged" && !disabled.includes(bundle.key) ? site?.stampOf(bundle.paths) : undefined;
}

/** The stamp of a copy that came from the server. It never equals a current stamp, so the copy is always evicted. */
export const SERVERS_COPY = "";
/** How long a bundle is evicted for, in milliseconds. A page that still gets the server's copy starts that anew. */
const BUNDLE_EVICTION = 60_000;

/** For a bundle that the memory cache has from the server, with whatever lifetime that gave it. */
export function evictBundle(url: string): void {
  if (ENGINE === "chromium") void cacheable.add(url, { stamp: SERVERS_COPY }, BUNDLE_EVICTION);
}

/** Evicts the files that pages got from the server, and that the manifest `now` declares but `before` did not. */
export function evictNewlyDeclared(now: Site, before?: Site): void {
  if (ENGINE !== "chromium") return;
  const others = new Map(pages.oldestFirst.flatMap((page) => Object.entries(page.others)));
  for (const [href, { isSeparable }] of others) {
    const url = new URL(href);
    if (before?.sourceAt(url) || before?.bundleAt(url)) continue;
    const bundle = now.bundleAt(url);
    if (now.sourceAt(url)) void cacheable.add(href, { stamp: SERVERS_COPY });
    else if (bundle && keepsItsUrl(bundle, isSeparable)) evictBundle(href);
  }
}

/** Whether a page will ask for the bundle again. Discovery declares hundreds, of which few are asked for. */
function keepsItsUrl({ isAlwaysMerged, urls }: BundleMatch, isSeparable: boolean | undefined): boolean {
  if (settings.current.mode !== "on" || isAlwaysMerged || isSeparable === undefined) return true;
  return !isSeparable && urls.length > 1;
}

/** The URLs at which a tab's memory cache may hold another file than the worker would answer with now. */
export function outdatedUrls(site: Site | undefined): string[] {
  return [...cacheable.entries].flatMap(([url, { stamp }]) => (stamp === currentStamp(new URL(url), site) ? [] : url));
}

/** The URLs that some page was told to evict, though they have no entry in `cacheable`. */
const evictedOnce = new Set<string>();

/** The bundles that have a map, and that the latest page to load them got without it. */
export function heldUnmapped(site: Site | undefined): string[] {
  if (ENGINE !== "chromium" || settings.current.mode === "off") return [];
  const newestFirst = pages.oldestFirst.reverse();
  const urls = Object.keys(site?.manifest.live?.maps ?? {}).filter((url) => {
    const latest = newestFirst.find((page) => url in page.mapped || gotUnchanged(page, url));
    return latest && !(url in latest.mapped);
  });
  for (const url of urls) evictedOnce.add(url);
  return urls;
}

/**
 * After Back or Forward the memory cache answers with whatever it still holds. `no-store` keeps most sources out of
 * it, but not an imported stylesheet, nor another origin's source, whose headers cannot be changed.
 */
export function heldForHistory(request: Request, site: Site | undefined): string[] {
  if (ENGINE !== "chromium" || !site || !(request as { isHistoryNavigation?: boolean }).isHistoryNavigation) return [];
  const { baseUrls, live } = site.manifest;
  const otherBases = live?.sameOrigin ? [] : baseUrls.filter((base) => !isOwnOrigin(base));
  // A record names an import by its URL, and a source by its path.
  const answered = new Set(pages.oldestFirst.flatMap((page) => Object.keys(page.answered)));
  const urls = [...answered].flatMap((name) =>
    name.startsWith("/") ? otherBases.map((base) => base.replace(/\/+$/, "") + name) : name,
  );
  for (const url of urls) evictedOnce.add(url);
  return urls;
}

/**
 * The page, with a Link header that evicts these files. The memory cache holds one entry for a URL, and drops it
 * for a request of another kind. The browser makes those of this header before it reads the page's first tag.
 * The worker cannot tell which tabs share a cache, so every page gets the header until the entries have expired.
 */
export function withEvictions(page: Response, pageUrl: string, urls: string[]): Response {
  if (urls.length === 0) return page;
  const headers = headersFor(page);
  const policies = ["", "-report-only"].flatMap((name) => parsePolicies(headers.get(`content-security-policy${name}`)));
  const links = urls.map((url) => evictingLink(new URL(url), policies, new URL(pageUrl)));
  // Before the site's own, whose preload would take the old copy.
  headers.set("link", [...links, headers.get("link")].filter(Boolean).join());
  // A server may send a status text that no Response can be made with.
  const statusText = page.statusText.replace(/[^\t -~\x80-\xff]/g, "");
  return new Response(page.body, { status: page.status, statusText, headers });
}

function evictingLink(url: URL, policies: Policy[], self: URL): string | undefined {
  if (allowsPrefetch(policies, url, self)) return `<${url}>;rel=prefetch`;
  // A preload can carry a nonce, though the console then calls it unused.
  const nonce = nonceFor(policies, { kind: "js", url }, self);
  return nonce && `<${url}>;rel=preload;as=script;crossorigin=use-credentials;nonce="${nonce}"`;
}

/** Such a prefetch has done its work by being made, so the server need not hear of it. */
export function isEviction({ request }: FetchEvent): boolean {
  return (
    request.headers.get("sec-purpose") === "prefetch" &&
    (cacheable.entries.has(request.url) || evictedOnce.has(request.url))
  );
}

export async function handleEviction(): Promise<Response> {
  return new Response(null, { status: 204, headers: { "cache-control": "no-store" } });
}
