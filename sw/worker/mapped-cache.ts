// A mapped script's header has megabytes, which cost more than the script itself at each trip through the worker.
// So the memory cache keeps it, for as long as the browser would have kept the server's own answer.

import { TIMEOUT } from "../core/timing.ts";
import { type Asked, asCacheable } from "./caching.ts";
import { outdatedUrls, SERVERS_COPY } from "./eviction.ts";
import { isOwnOrigin } from "./location.ts";
import { isNeverStored } from "./source-files.ts";
import { cacheable, MAX_AGE } from "./state/cacheable.ts";
import { manifest } from "./state/manifest.ts";

/** A shorter header costs less than the request that checks its script before every page. */
const LONG_HEADER = 500_000;

/** `served` is the server's answer, from which `mapped` was made. */
export async function cacheMapped(asked: Asked, mapped: Response, served: Response): Promise<Response> {
  if (isLongLived(served)) return asCacheable(asked, mapped);
  const validator = isOwnOrigin(asked.event.request.url) ? validatorOf(served) : undefined;
  const isWorthChecking = (mapped.headers.get("sourcemap")?.length ?? 0) > LONG_HEADER;
  return validator && isWorthChecking ? asCacheable(asked, mapped, validator) : mapped;
}

/** Revalidates the cached scripts, as the page's own tags would have. Those that have changed are then evicted. */
export async function revalidateMapped(): Promise<void> {
  const outdated = outdatedUrls(manifest.site);
  const checks = [...cacheable.entries].map(async ([url, { validator }]) => {
    if (!validator || outdated.includes(url)) return;
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT) }).catch(() => undefined);
    void response?.body?.cancel();
    if (!response || validatorOf(response) !== validator) await cacheable.restamp(url, SERVERS_COPY);
  });
  await Promise.all(checks);
}

/** Whether the browser would keep the server's answer for longer than it keeps one of the worker's. */
function isLongLived({ headers }: Response): boolean {
  const control = headers.get("cache-control") ?? "";
  return Number(/\bmax-age=(\d+)/.exec(control)?.[1]) >= 10 * MAX_AGE && !/no-(cache|store)/.test(control);
}

function validatorOf(response: Response): string | undefined {
  const { status, redirected, headers } = response;
  if (status !== 200 || redirected || isNeverStored(response)) return undefined;
  return headers.get("etag") ?? headers.get("last-modified") ?? undefined;
}
