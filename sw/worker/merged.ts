import { withoutQuery } from "../../common/urls.ts";
import { mergeBundle } from "../core/merge/bundle.ts";
import { noteOutcome, noteStyle } from "../core/page-record.ts";
import { MERGED_FILE, type PageRecord } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { ownUrl } from "./location.ts";
import { reasonOf, warn } from "./log.ts";
import { loadText, textAnswer, uncachedHeaders } from "./source-files.ts";
import { type Answer, answers, toResponse } from "./state/answers.ts";
import { imports } from "./state/imports.ts";

export interface BundleRequest {
  event: FetchEvent;
  site: Site;
  page: PageRecord | undefined;
  bundle: BundleMatch;
}

/** Answers a request for a bundle with its sources joined, or, if one is missing, with the bundle. */
export async function answerMerged(asked: BundleRequest): Promise<Response> {
  const { event, page, bundle } = asked;
  const { key, kind, paths } = bundle;
  if (page?.hasUnrewrittenHtml && page.bundles[key]?.action === "expanded" && kind === "js") {
    return toResponse(textAnswer("js", "// The sources of this bundle have run already.\n"));
  }
  if (page && event.request.destination === "style") noteStyle(page, event.request.url, paths);
  try {
    const answer = await merged(asked);
    if (page && !page.bundles[key])
      noteOutcome(page, key, { action: "merged", sources: paths.length, reason: "no tag names it" });
    return toResponse(answer);
  } catch (error) {
    const reason = reasonOf(error);
    warn(`${key} stays a bundle: ${reason}.`);
    if (page) noteOutcome(page, key, { action: "kept", reason });
    return answerWithBundle(event.request);
  }
}

async function merged({ event: { request }, site, page, bundle }: BundleRequest): Promise<Answer> {
  const stamp = stampOf(bundle, site);
  const unchanged = answers.get(withoutQuery(request.url), stamp);
  if (unchanged) return unchanged;
  const load = (url: string): Promise<string> => loadText(url, page?.encoding);
  // `dev` and `open` join the sources themselves, which saves a request for each.
  const text = await (stamp
    ? load(`${ownUrl(MERGED_FILE)}?url=${encodeURIComponent(request.url)}`)
    : mergeBundle(bundle.kind, bundle.urls, load));
  if (bundle.kind === "css") imports.addFrom(text, request.url, site);
  const answer = textAnswer(bundle.kind, text);
  answers.set(withoutQuery(request.url), stamp, answer);
  return answer;
}

/** Undefined unless every source is served from disk. */
function stampOf({ paths }: BundleMatch, { manifest: { live } }: Site): string | undefined {
  if (!live || !paths.every((path) => live.stamps[path])) return undefined;
  return paths.map((path) => path + live.stamps[path]).join();
}

/** The server's own bundle. Held in the page's memory cache, it would outlast a switch to merged. */
export async function answerWithBundle(request: Request): Promise<Response> {
  const response = await fetch(request);
  const isPlain = response.status === 200 && !response.redirected;
  return isPlain ? new Response(response.body, { headers: uncachedHeaders(response) }) : response;
}
