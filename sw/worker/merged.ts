import { cssCharset, decode, knownEncoding } from "../../manifest-builder/text.ts";
import { charsetOf } from "../core/media-type.ts";
import { MEDIA_TYPES, mergeBundle } from "../core/merge/bundle.ts";
import { MERGED_FILE, type PageRecord } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { noteImports, noteStyle, whyUnusable } from "./sources.ts";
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
  noteStyle(page, request, paths);
  try {
    let response = recall(request.url, stamp);
    if (!response) {
      // `dev` and `open` join the sources themselves, which saves a request for each.
      const text = await (isOnDisk
        ? load(`${ownUrl(MERGED_FILE)}?url=${encodeURIComponent(request.url)}`)
        : mergeBundle(kind, urls, load));
      if (kind === "css") noteImports(text, request.url, site);
      const headers = new Headers({
        "content-type": `${MEDIA_TYPES[kind]}; charset=utf-8`,
        "cache-control": "no-cache",
      });
      response = retain(request.url, stamp, new TextEncoder().encode(text), headers);
    }
    if (page) page.bundles[key] ??= { action: "merged", sources: paths.length, reason: "no tag names it" };
    return response;
  } catch (error) {
    const reason = reasonOf(error);
    warn(`${key} stays a bundle: ${reason}.`);
    if (page) page.bundles[key] = { action: "kept", reason };
    return fetch(request);
  }
}

async function loadText(url: string, pageEncoding: string | undefined): Promise<string> {
  const response = await fetch(url, { cache: "no-cache" }).catch(() => {
    throw new Error(`cannot read ${url} (if it is on another origin, merging needs CORS)`);
  });
  const failure = whyUnusable(response);
  if (failure) throw new Error(`cannot read ${url}: ${failure}`);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const declared = knownEncoding(charsetOf(response.headers.get("content-type"))) ?? cssCharset(bytes);
  // A browser would read an unlabelled source in the page's encoding.
  return decode(bytes, declared, pageEncoding?.startsWith("utf-") ? undefined : pageEncoding).text;
}
