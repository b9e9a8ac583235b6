import { charsetOf, mediaType } from "../../common/media-type.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { withoutQuery } from "../../common/urls.ts";
import { allows } from "../core/csp.ts";
import { MEDIA_TYPES } from "../core/merge/bundle.ts";
import { mergeStyles } from "../core/merge/styles.ts";
import { allPolicies, noteFailure, noteSource, noteStyle } from "../core/page-record.ts";
import type { PageRecord } from "../core/protocol.ts";
import type { Site } from "../core/site.ts";
import { sleep } from "../core/timing.ts";
import { asCacheable } from "./caching.ts";
import { handBack, isForbidden } from "./hand-back.ts";
import { isOwnOrigin } from "./location.ts";
import { reasonOf } from "./log.ts";
import { withOwnMap } from "./own-map.ts";
import { loadText, textAnswer, uncachedHeaders, whyUnusable } from "./source-files.ts";
import { type Answer, sourceAnswers, toResponse } from "./state/answers.ts";
import { imports } from "./state/imports.ts";
import { uncachedRequests } from "./state/redirects.ts";

/** A request for a source, or for a file that one imports. */
export interface SourceRequest {
  event: FetchEvent;
  site: Site;
  page: PageRecord | undefined;
  /** The source's path in the manifest. An import has none. */
  path: string | undefined;
}

/** Answers with the file as it is now, whatever the server said about caching it. */
export async function answerSource(source: SourceRequest): Promise<Response> {
  const { event, site, page, path } = source;
  const { request } = event;
  if (page && path && request.destination === "style") noteStyle(page, request.url, [path]);

  if (!path) imports.add(request.url);

  // Only a rewritten page has waited for the manifest, so only then are the stamps sure to be new.
  const unchanged = page?.live && sourceAnswers.get(withoutQuery(request.url), stampOf(source));
  if (unchanged) {
    noteSource(page, request.url, path);
    return asCacheable(source, toResponse(unchanged));
  }

  // An opaque response's caching headers cannot be changed, but the memory cache drops what a temporary redirect led to.
  const isOpaque = request.mode === "no-cors" && !isOwnOrigin(request.url);
  if (isOpaque && !site.manifest.live && !uncachedRequests.take(event)) {
    uncachedRequests.put(event, true);
    return Response.redirect(request.url, 307);
  }

  return fetchAnew(source, isOpaque).then(
    (response) => passOn(source, response),
    (error: unknown) => failed(source, error),
  );
}

function fetchAnew(source: SourceRequest, isOpaque: boolean): Promise<Response> {
  const { request } = source.event;
  const { referrer, referrerPolicy } = request;
  const asItIs = (): Promise<Response> => fetch(request, { cache: "no-cache", referrer, referrerPolicy });
  // `open` lets the worker read a CDN's script from disk, and only one that it can read can be cached.
  const isSupplied = stampOf(source) && !source.site.manifest.live?.sameOrigin;
  return isOpaque && isSupplied && request.destination === "script" ? fetch(request.url).catch(asItIs) : asItIs();
}

function stampOf({ site, path }: SourceRequest): string | undefined {
  return path && site.stampOf([path]);
}

async function failed({ event, page }: SourceRequest, error: unknown): Promise<Response> {
  const { url } = event.request;
  if (isOwnOrigin(url)) {
    if (page) noteFailure(page, url, reasonOf(error));
    throw error;
  }
  // The worker's own policy may be the cause, and a violation is reported just after the failure that it causes.
  await sleep(50);
  if (page && !isForbidden(new URL(url))) noteFailure(page, url, "the worker could not fetch it");
  return handBack(event);
}

async function passOn(source: SourceRequest, response: Response): Promise<Response> {
  const { event, page, path } = source;
  const failure = whyUnusable(response);
  if (page && failure) noteFailure(page, event.request.url, failure);
  else if (page) noteSource(page, event.request.url, path);
  // There is nothing to mend in an error, and a copy would lose an opaque body or a redirect's URL.
  if (failure || response.type === "opaque" || response.redirected) return response;

  const isStyle = event.request.destination === "style";
  // Handed on unread, the body never passes through this thread.
  if (!stampOf(source) && !isStyle && page?.encoding === "utf-8")
    return new Response(response.body, { headers: uncachedHeaders(response) });

  const file = { bytes: new Uint8Array(await response.arrayBuffer()), headers: uncachedHeaders(response) };
  const answer = source.site.manifest.live ? await withOwnMap(file, event.request) : file;
  if (page?.encoding !== "utf-8") labelUtf8(answer, MEDIA_TYPES[isStyle ? "css" : "js"]);
  return asCacheable(source, toResponse(isStyle ? await withImports(source, answer) : cached(source, answer)));
}

/** Unlabelled, a source would be read in the page's encoding, where the built bundle is right in any. */
function labelUtf8({ bytes, headers }: Answer, defaultType: string): void {
  if (charsetOf(headers.get("content-type")) || cssCharset(bytes) || decode(bytes).encoding !== "utf-8") return;
  headers.set("content-type", `${mediaType(headers) || defaultType}; charset=utf-8`);
}

function cached(source: SourceRequest, answer: Answer): Answer {
  sourceAnswers.set(withoutQuery(source.event.request.url), stampOf(source), answer);
  return answer;
}

async function withImports(source: SourceRequest, sheet: Answer): Promise<Answer> {
  const { event, site, page } = source;
  const imported = imports.addFrom(decode(sheet.bytes, cssCharset(sheet.bytes)).text, event.request.url, site);
  // What a sheet with imports becomes depends on the page, so only the others are cached.
  if (imported.length === 0) return cached(source, sheet);
  if (!page) return sheet;
  const policies = allPolicies(page);
  if (imported.every((url) => allows(policies, { kind: "css", url }, new URL(page.url)))) return sheet;
  // A tag's nonce does not reach the files that its stylesheet imports, so they come inside it.
  return textAnswer("css", await mergeStyles([event.request.url], (url) => loadText(url, page.encoding)));
}
