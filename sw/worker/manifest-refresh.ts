import { MANIFEST_FILE } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { evictNewlyDeclared } from "./eviction.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { database } from "./state/database.ts";
import { removeWorker } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { shared, sleep, TIMED_OUT, TIMEOUT } from "./timing.ts";

export interface Refreshed {
  /** What to rewrite with. Without it the page is left alone. */
  site?: Site;
  /** What went wrong, for the console. */
  note?: string;
}

/** Fetches the manifest anew. It never rejects. */
export async function refreshManifest(): Promise<Refreshed> {
  const url = ownUrl(MANIFEST_FILE);
  try {
    const text = await download(url);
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
    const reason = (error as Error).name === "TimeoutError" ? TIMED_OUT : reasonOf(error);
    const result = site ? "Using the last good manifest." : "Leaving the page as it is.";
    return { site, note: `Cannot use ${url}: ${reason}. ${result}` };
  }
}

/** Even when off, the worker must notice an uninstall. It looks once the page is out of the way. */
export const checkInstalled = shared(async (): Promise<void> => {
  await sleep(1000);
  if (database.isDeleted) return;
  const { note } = await refreshManifest();
  if (note && database.isDeleted) warn(note);
});

/** Undefined if the manifest is gone. */
async function download(url: string): Promise<string | undefined> {
  const response = await fetch(url, { cache: "no-cache", redirect: "manual", signal: AbortSignal.timeout(TIMEOUT) });
  if (response.status === 404 || response.status === 410) return undefined;
  if (response.type === "opaqueredirect") throw new Error("it redirects, perhaps to a login");
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const text = await response.text();
  return /^\s*</.test(text) ? undefined : text;
}
