// Chromium's memory cache answers before the worker is asked, which spares each script a trip through the worker's
// thread. Under `dev` and `open` the manifest says which sources have changed, so the others may stay there.

import { allowsPrefetch, nonceFor } from "../core/csp.ts";
import { allPolicies } from "../core/page-record.ts";
import { CACHEABLE_MARK, type PageRecord } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { ENGINE } from "./engine.ts";
import { currentStamp } from "./eviction.ts";
import { BADGE_URL } from "./location.ts";
import { headersFor } from "./rewrite-response.ts";
import { whyUnusable } from "./source-files.ts";
import { cacheable, MAX_AGE } from "./state/cacheable.ts";
import { manifest } from "./state/manifest.ts";

export interface Asked {
  event: FetchEvent;
  site: Site;
  page: PageRecord | undefined;
}

/** Lets the memory cache keep the response, if the worker can get it out again. `validator` is a mapped script's. */
export async function asCacheable(
  { event, site, page }: Asked,
  response: Response,
  validator?: string,
): Promise<Response> {
  const url = new URL(event.request.url);
  // The manifest may have changed while the answer was made.
  const stamp = site === manifest.site && mayBeCached(event.request, page) && currentStamp(url, site);
  if (stamp && (await cacheable.add(url.href.replace(/#.*/s, ""), { stamp, validator })))
    immutable(response.headers).set("server-timing", CACHEABLE_MARK);
  return response;
}

function mayBeCached({ url, destination, cache, mode, credentials }: Request, page: PageRecord | undefined): boolean {
  // A stylesheet is swapped within its page, which gets no evictions.
  if (ENGINE !== "chromium" || !page?.live || destination !== "script") return false;
  // DevTools has turned the cache off. Or the page was told to evict this URL, and would take a mark for a failure.
  if (cache !== "default" || page.evicted?.includes(url)) return false;
  // An eviction by preload is a request of just this kind, and would reuse the cached script rather than drop it.
  if (mode === "cors" && credentials === "include") return false;
  // The next load needs a prefetch to evict the script, and the badge to count a hit.
  const policies = allPolicies(page);
  const self = new URL(page.url);
  return (
    allowsPrefetch(policies, new URL(url), self) &&
    nonceFor(policies, { kind: "js", url: new URL(BADGE_URL) }, self) !== undefined
  );
}

function immutable(headers: Headers): Headers {
  // Age is counted from these headers, and the answer may be an old one from the worker's memory.
  headers.delete("date");
  headers.delete("age");
  headers.set("cache-control", `max-age=${MAX_AGE}, immutable`);
  return headers;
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
