import { MANIFEST_FILE } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { shared, sleep, TIMEOUT, within } from "../core/timing.ts";
import { evictNewlyDeclared } from "./eviction.ts";
import { IS_SUPPLIED, ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { database } from "./state/database.ts";
import { removeWorker } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";

export interface Refreshed {
  /** What to rewrite with. Without it the page is left alone. */
  site?: Site;
  /** What went wrong, for the console. */
  note?: string;
}

/** `dev` or `open` may be busy for a while. One that has stopped refuses the connection at once. */
const TIMEOUT_WHILE_LIVE = 30_000;

/** The latest request ran out of time, so the next gets no more than usual. */
let hasTimedOut = false;

/**
 * Fetches the manifest anew. It never rejects. The time limit starts when a page's response has `arrived`: until then
 * nothing is held up, and whatever keeps the server from the page keeps it from the manifest too.
 */
export async function refreshManifest(arrived?: Promise<unknown>): Promise<Refreshed> {
  const url = ownUrl(MANIFEST_FILE);
  try {
    const text = await downloadInTime(url, arrived);
    if (text === undefined) {
      await removeWorker();
      return { note: `${url} is gone, so rejuice has removed itself from this browser.` };
    }
    const before = manifest.site;
    manifest.update(text);
    if (before && manifest.site && manifest.site !== before) evictNewlyDeclared(manifest.site, before);
    return { site: manifest.site };
  } catch (error) {
    // Without `dev` or `open` to serve them, the sources of their manifest may be nowhere.
    const site = manifest.site?.manifest.live ? undefined : manifest.site;
    const result = site ? "Using the last good manifest." : "Leaving the page as it is.";
    return { site, note: `Cannot use ${url}: ${reasonOf(error)}. ${result}` };
  }
}

/** Even when off, the worker must notice an uninstall. It looks once the page is out of the way. */
export const checkInstalled = shared(async (): Promise<void> => {
  await sleep(1000);
  if (database.isDeleted) return;
  const { note } = await refreshManifest();
  if (note && database.isDeleted) warn(note);
});

async function downloadInTime(url: string, arrived?: Promise<unknown>): Promise<string | undefined> {
  const isLive = IS_SUPPLIED || manifest.site?.manifest.live !== undefined;
  const limit = isLive && !hasTimedOut ? TIMEOUT_WHILE_LIVE : TIMEOUT;
  const request = new AbortController();
  const text = download(url, request.signal);
  await Promise.race([text, arrived?.catch(() => {})]);
  const done = await within(limit, text);
  hasTimedOut = !done;
  if (done) return done.value;
  request.abort();
  throw new Error(`it did not answer within ${limit / 1000} s`);
}

/** Undefined if the manifest is gone. */
async function download(url: string, signal: AbortSignal): Promise<string | undefined> {
  const response = await fetch(url, { cache: "no-cache", redirect: "manual", signal });
  if (response.status === 404 || response.status === 410) return undefined;
  if (response.type === "opaqueredirect") throw new Error("it redirects, perhaps to a login");
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const text = await response.text();
  return /^\s*</.test(text) ? undefined : text;
}
