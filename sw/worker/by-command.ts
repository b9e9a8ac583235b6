// Answers that start from the server's own file: a bundle that is switched in part, and any file while sources are
// being discovered. If anything fails, the page gets that file as it came.
import type { AssetKind } from "../../common/urls.ts";
import { MEDIA_TYPES } from "../core/merge/bundle.ts";
import {
  gotUnchanged,
  isPinned,
  noteInPart,
  noteMapped,
  noteOther,
  noteStyle,
  noteTaken,
} from "../core/page-record.ts";
import { type PageRecord, type Verdict, withoutRevision } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { askAbout } from "./asking.ts";
import { handBack } from "./hand-back.ts";
import { IS_SUPPLIED, isOwnOrigin } from "./location.ts";
import { reasonOf } from "./log.ts";
import { refreshManifest } from "./manifest-refresh.ts";
import { cacheMapped } from "./mapped-cache.ts";
import { answerMerged, keep } from "./merged.ts";
import { uncachedHeaders, whyUnusable } from "./source-files.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";

export interface FileRequest {
  event: FetchEvent;
  site: Site;
  page: PageRecord;
  kind: AssetKind;
  /** Undefined for a file that the manifest does not list. */
  bundle?: BundleMatch;
}

export async function answerByCommand(asked: FileRequest): Promise<Response> {
  const { event, page, kind, bundle } = asked;
  const { request } = event;
  const url = withoutRevision(request.url);
  noteTaken(page, url);
  if (bundle && kind === "css") noteStyle(page, url, bundle.paths);
  const takes = isPinned(request, page) ? "map" : "all";
  const response = await fetchAsPage(request, url).catch(() => Response.error());
  const hasFailed = response.type === "error";
  // The browser keeps a supplied worker from other private hosts, so the command downloads the file, as from a CDN.
  const mayBeBlocked = IS_SUPPLIED && !isOwnOrigin(url) && takes === "all";
  const failure = hasFailed ? !mayBeBlocked && "the server did not answer" : whyUnusable(response);
  const verdict: Verdict = failure
    ? { status: "left", reason: failure }
    : await askAbout({ url, kind, takes, page, response: isReadable(response) ? response.clone() : undefined }).catch(
        (error: unknown) => ({ status: "left", reason: `the rejuice command did not answer (${reasonOf(error)})` }),
      );
  // The page may reach another origin that the worker's own policy forbids.
  return (await carryOut(verdict, response, asked)) ?? (hasFailed && !isOwnOrigin(url) ? handBack(event) : response);
}

function isReadable({ type }: Response): boolean {
  return type !== "opaque" && type !== "error";
}

/** Live reload adds a parameter that the server must not see. */
function fetchAsPage(request: Request, url: string): Promise<Response> {
  const { mode, credentials, referrer, referrerPolicy } = request;
  if (url === request.url.replace(/#.*/s, "")) return fetch(request);
  return fetch(url, { mode, credentials, referrer, referrerPolicy });
}

/** Undefined if the page is to get the server's answer. */
async function carryOut(verdict: Verdict, response: Response, asked: FileRequest): Promise<Response | undefined> {
  const { event, page, kind } = asked;
  const { request } = event;
  if (verdict.status !== "switched" && verdict.text === undefined) return leave(asked, verdict.reason);
  if (verdict.status !== "switched" && response.redirected && (kind === "css" || request.mode === "cors"))
    return leave(asked, "it redirects, and a copy would resolve its relative URLs elsewhere");
  if (verdict.status === "mapped") {
    const mapped = await withMap(verdict, response, asked);
    noteMapped(page, withoutRevision(request.url), verdict);
    return cacheMapped(asked, mapped, response);
  }

  // The tag may have come after a hint that asked for the file.
  if (isPinned(request, page)) return leave(asked, "its tag has an integrity hash");
  const listed = await listedBundle(asked, verdict.status === "in part");
  if (!listed) return leave(asked, "the manifest does not list its sources");
  if (verdict.status === "switched") return answerMerged({ event, page, ...listed });
  if (kind === "css") noteStyle(page, request.url, listed.bundle.paths);
  noteInPart(page, listed.bundle, verdict);
  return new Response(verdict.text, { headers: textHeaders(response, kind) });
}

/** The bundle as the manifest has it, which is fetched anew if the command has only just found the sources. */
async function listedBundle(
  { event, kind }: FileRequest,
  isInPart: boolean,
): Promise<{ site: Site; bundle: BundleMatch } | undefined> {
  const lookUp = (site: Site | undefined): { site: Site; bundle: BundleMatch } | undefined => {
    const bundle = site?.bundleAt(new URL(withoutRevision(event.request.url)), kind);
    return site && bundle?.isInPart === isInPart ? { site, bundle } : undefined;
  };
  return lookUp(manifest.site) ?? lookUp((await refreshManifest()).site);
}

/** The bytes stay the server's where they can. DevTools prefers a header to a script's comment, but not to a sheet's. */
async function withMap(
  { map = "", text, id }: Verdict,
  response: Response,
  { event, page, kind }: FileRequest,
): Promise<Response> {
  const [url, mustKeep] = [withoutRevision(event.request.url), isPinned(event.request, page)];
  const keepsBytes = isReadable(response) && (kind === "js" || mustKeep);
  const headers = keepsBytes ? uncachedHeaders(response) : textHeaders(response, kind);
  headers.set("sourcemap", map);
  if (!keepsBytes) return new Response(text, { headers });
  // Until DevTools is opened, V8 reuses what it has compiled from the same text, with the map that it had then.
  const ranOtherwise = pages.oldestFirst.some((one) => gotUnchanged(one, url) || (one.maps[url]?.id ?? id) !== id);
  if (mustKeep || !ranOtherwise) return new Response(response.body, { headers });
  const bytes = new Uint8Array(await response.clone().arrayBuffer());
  const isWide = /utf-?16/i.test(headers.get("content-type") ?? "") || (bytes[0] ?? 0) >= 0xfe;
  return new Response(isWide ? bytes : new Blob([bytes, `\n// source map ${id}\n`]), { headers });
}

/** The server's headers carry a web worker's policies. */
function textHeaders(response: Response, kind: AssetKind): Headers {
  const headers = uncachedHeaders(response);
  for (const name of ["etag", "last-modified", "sourcemap", "x-sourcemap"]) headers.delete(name);
  headers.set("content-type", `${MEDIA_TYPES[kind]}; charset=utf-8`);
  return headers;
}

function leave(
  { event, site, page, kind, bundle }: FileRequest,
  reason = "no bundle is declared at this URL",
): undefined {
  if (bundle) keep(page, bundle, reason);
  else noteOther(page, site, new URL(withoutRevision(event.request.url)), kind, { reason });
}
