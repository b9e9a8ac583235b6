// Chromium's memory cache answers before the worker is asked, which spares each script a trip through two threads. Under `dev` and `open` the
// manifest says which sources have changed, so the others may stay there.
import { allowsPrefetch, nonceFor, type Policy, parsePolicies } from "../core/csp.ts";
import { CACHEABLE_MARK, type PageRecord } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { ENGINE } from "./engine.ts";
import { BADGE_URL } from "./location.ts";
import { headersFor } from "./rewrite-response.ts";
import { whyUnusable } from "./source-files.ts";
import { type Answer, toResponse } from "./state/answers.ts";
import { cacheable, MAX_AGE } from "./state/cacheable.ts";
import { manifest } from "./state/manifest.ts";
import { settings } from "./state/settings.ts";

interface Asked {
  event: FetchEvent;
  site: Site;
  page: PageRecord | undefined;
}

/** A value that changes with the script that the worker would answer `url` with now, if there is such a value. */
function currentStamp(url: URL, site: Site | undefined): string | undefined {
  const bundle = site?.bundleAt(url, "js");
  if (!bundle) return site?.stampOf([site.sourceAt(url) ?? ""]);
  // In mode `on`, what a bundle is answered with depends on the page.
  const { mode, disabled } = settings.current;
  return mode === "merged" && !disabled.includes(bundle.key) ? site?.stampOf(bundle.paths) : undefined;
}

/** The response for `answer`, which the memory cache may keep if the worker can get it out again. */
export async function cacheableResponse({ event, site, page }: Asked, answer: Answer): Promise<Response> {
  const url = new URL(event.request.url);
  const response = toResponse(answer);
  // The manifest may have changed while the answer was made.
  const stamp = site === manifest.site && mayBeCached(event.request, page) && currentStamp(url, site);
  if (stamp && (await cacheable.add(url.href.replace(/#.*/s, ""), stamp)))
    immutable(response.headers).set("server-timing", CACHEABLE_MARK);
  return response;
}

function mayBeCached({ url, destination, cache, mode, credentials }: Request, page: PageRecord | undefined): boolean {
  // A stylesheet is swapped within its page, which gets no evictions.
  if (ENGINE !== "chromium" || !page?.live || destination !== "script") return false;
  // DevTools has turned the cache off, or the mark would make this pass for the outdated copy.
  if (cache !== "default" || page.evicted?.includes(url)) return false;
  // An eviction by preload would take it for its own.
  if (mode === "cors" && credentials === "include") return false;
  // The next load needs a prefetch to evict it, and the badge to count it.
  const policies = [...page.policies, ...page.reportOnlyPolicies].flatMap(parsePolicies);
  const self = new URL(page.url);
  return (
    allowsPrefetch(policies, new URL(url), self) &&
    nonceFor(policies, { kind: "js", url: new URL(BADGE_URL) }, self) !== undefined
  );
}

function immutable(headers: Headers): Headers {
  // Age is counted from this header, and the answer may be an old one from the worker's memory.
  headers.delete("date");
  headers.set("cache-control", `max-age=${MAX_AGE}, immutable`);
  return headers;
}

/** The URLs at which a tab's memory cache may hold another script than the worker would answer with now. */
export function outdatedUrls(site: Site | undefined): string[] {
  return [...cacheable.entries].flatMap(([url, { stamp }]) => (stamp === currentStamp(new URL(url), site) ? [] : url));
}

/**
 * The page, with a Link header that evicts these scripts. The memory cache holds one entry for a URL, and drops it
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
  return new Response(page.body, { status: page.status, statusText: page.statusText, headers });
}

function evictingLink(url: URL, policies: Policy[], self: URL): string | undefined {
  if (allowsPrefetch(policies, url, self)) return `<${url}>;rel=prefetch`;
  // A preload can carry a nonce, though the console then calls it unused.
  const nonce = nonceFor(policies, { kind: "js", url }, self);
  return nonce && `<${url}>;rel=preload;as=script;crossorigin=use-credentials;nonce="${nonce}"`;
}

/** Such a prefetch has done its work by being made, so the server need not hear of it. */
export function isEviction({ request }: FetchEvent): boolean {
  return request.headers.get("sec-purpose") === "prefetch" && cacheable.entries.has(request.url);
}

export async function handleEviction(): Promise<Response> {
  return new Response(null, { status: 204, headers: { "cache-control": "no-store" } });
}

/** The badge's URL names its release, so it is never out of date. */
export function isBadge({ request }: FetchEvent): boolean {
  return request.url === BADGE_URL;
}

export async function handleBadge({ request }: FetchEvent): Promise<Response> {
  const response = await fetch(request);
  if (whyUnusable(response) || response.redirected) return response;
  return new Response(response.body, { headers: immutable(headersFor(response)) });
}
