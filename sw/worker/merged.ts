import { MEDIA_TYPES, mergeBundle } from "../core/merge/bundle.ts";
import { MERGED_FILE, type PageRecord } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { loadText, uncachedHeaders } from "./source-files.ts";
import { noteImports, noteStyle } from "./sources.ts";
import { recall, retain } from "./stamped-cache.ts";

/** Answers a request for a bundle with its sources joined, or, if one is missing, with the bundle. */
export async function answerMerged(
  { request }: FetchEvent,
  site: Site,
  bundle: BundleMatch,
  page: PageRecord | undefined,
): Promise<Response> {
  const { key, kind, paths, urls } = bundle;
  const { live } = site.manifest;
  const isOnDisk = live && paths.every((path) => live.stamps[path]);
  const stamp = isOnDisk ? paths.map((path) => path + live.stamps[path]).join() : undefined;
  const load = (url: string): Promise<string> => loadText(url, page?.encoding);
  const headers = new Headers({ "content-type": `${MEDIA_TYPES[kind]}; charset=utf-8`, "cache-control": "no-cache" });
  if (page?.hasUnrewrittenHtml && page.bundles[key]?.action === "expanded" && kind === "js") {
    return new Response("// The sources of this bundle have run already.\n", { headers });
  }
  noteStyle(page, request, paths);
  try {
    let response = recall(request.url, stamp);
    if (!response) {
      // `dev` and `open` join the sources themselves, which saves a request for each.
      const text = await (isOnDisk
        ? load(`${ownUrl(MERGED_FILE)}?url=${encodeURIComponent(request.url)}`)
        : mergeBundle(kind, urls, load));
      if (kind === "css") noteImports(text, request.url, site);
      response = retain(request.url, stamp, new TextEncoder().encode(text), headers);
    }
    if (page) page.bundles[key] ??= { action: "merged", sources: paths.length, reason: "no tag names it" };
    return response;
  } catch (error) {
    const reason = reasonOf(error);
    warn(`${key} stays a bundle: ${reason}.`);
    if (page) page.bundles[key] = { action: "kept", reason };
    return answerWithBundle(request);
  }
}

/** The server's own bundle. Held in the page's memory cache, it would outlast a switch to merged. */
export async function answerWithBundle(request: Request): Promise<Response> {
  const response = await fetch(request);
  const isPlain = response.status === 200 && !response.redirected;
  return isPlain ? new Response(response.body, { headers: uncachedHeaders(response) }) : response;
}
