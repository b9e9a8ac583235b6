import { type AssetKind, assetKind } from "../../common/urls.ts";
import { isPinned, noteOther } from "../core/page-record.ts";
import { isJsonp, isOwnFile, newPageRecord, type PageRecord, SWITCHED_OFF, withoutRevision } from "../core/protocol.ts";
import type { BundleMatch, Site } from "../core/site.ts";
import { answerByCommand, type FileRequest } from "./by-command.ts";
import { answerFromServer } from "./from-server.ts";
import { handBack, isForbidden } from "./hand-back.ts";
import { answerFromBuild } from "./local-build.ts";
import { isOwnOrigin } from "./location.ts";
import { answerMerged, keep } from "./merged.ts";
import { publish } from "./reporting.ts";
import { answerSource } from "./sources.ts";
import { neverStored } from "./state/answers.ts";
import { imports } from "./state/imports.ts";
import { isStateLoaded, tryLoadState } from "./state/index.ts";
import { manifest } from "./state/manifest.ts";
import { pages } from "./state/pages.ts";
import { settings } from "./state/settings.ts";

/** What a request wants. Its URL cannot tell, since an endpoint may serve either kind. */
export function wantedKind({ method, url, destination, headers }: Request): AssetKind | undefined {
  if (method !== "GET" || !url.startsWith("http") || headers.has("range")) return undefined;
  if (destination === "style") return "css";
  if (/^(script|worker|sharedworker|audioworklet|paintworklet)$/.test(destination)) return "js";
  // jQuery's getScript, and loaders like it, fetch the text and run it themselves.
  const isLoader = destination === "" && /^(text|application)\/javascript/.test(headers.get("accept") ?? "");
  return isLoader ? "js" : undefined;
}

export function isAssetRequest(event: FetchEvent): boolean {
  if (!wantedKind(event.request)) return askedOfBuild(event) !== undefined;
  // Just woken, the worker cannot tell yet, and a request that it declines cannot be taken back.
  return isStateLoaded() ? Boolean(askedOfBuild(event) ?? answererFor(event)) : !event.request.integrity;
}

export async function handleAsset(event: FetchEvent): Promise<Response> {
  if (!isStateLoaded()) await tryLoadState();
  const page = pages.get(event.clientId);
  const answer = async (): Promise<Response> => {
    const asked = askedOfBuild(event);
    return (
      (asked && (await answerFromBuild(asked))) ?? ((wantedKind(event.request) && answererFor(event)) || passOn)(event)
    );
  };
  return answer().finally(() => page && event.waitUntil(publish(page)));
}

/** For a request that the worker has taken, and that proves to be none of its business. */
async function passOn(event: FetchEvent): Promise<Response> {
  event.waitUntil(noteDeclinedAsset(event));
  // The worker's own policy may forbid it another origin.
  return isOwnOrigin(event.request.url) ? fetch(event.request) : handBack(event);
}

/** Under `--build`, any file that no ini declares may be a chunk. A build may also `fetch` its own. */
function askedOfBuild(event: FetchEvent): FileRequest | undefined {
  const { request } = event;
  const [page, { site }] = [pages.get(event.clientId), manifest];
  if (!site?.manifest.live?.built || !page?.live || page.mode === "off") return undefined;
  const url = new URL(request.url);
  const kind = request.destination === "" ? page.built.length > 0 && assetKind(url.pathname) : wantedKind(request);
  const isDeclared = site.sourceAt(url) !== undefined || bundleFor(request)?.isFound === false;
  return !kind || isDeclared || isOwnFile(url) ? undefined : { event, site, page, kind };
}

/** Counts a script or stylesheet that the page gets from the server. */
export async function noteDeclinedAsset(event: FetchEvent): Promise<void> {
  await tryLoadState();
  const { request } = event;
  const [page, kind, { site }] = [pages.get(event.clientId), wantedKind(request), manifest];
  // An XMLHttpRequest that would accept a script mostly wants data.
  if (!page || page.mode === "off" || !site || !kind || request.destination === "") return;
  const bundle = bundleFor(request);
  if (bundle) keep(page, bundle, whyKeptFor(page, bundle) ?? whyDeclined(request, page));
  else if (!imports.has(request, site)) noteOther(page, site, new URL(request.url), kind);
  await publish(page);
}

function whyDeclined(request: Request, page: PageRecord): string {
  return isPinned(request, page)
    ? "its request carries an integrity hash, which only the bundle matches"
    : "the worker's Content-Security-Policy keeps it from that origin";
}

function bundleFor(request: Request): BundleMatch | undefined {
  const kind = wantedKind(request);
  const bundle = manifest.site?.bundleAt(new URL(withoutRevision(request.url)), kind);
  return bundle?.kind === kind ? bundle : undefined;
}

/** Why a switched page is to get the server's own bundle. */
function whyKeptFor(page: PageRecord | undefined, { key }: BundleMatch): string | undefined {
  if ((page ?? settings.current).disabled.includes(key)) return SWITCHED_OFF;
  const plan = page?.bundles[key];
  return plan?.action === "kept" ? plan.reason : undefined;
}

/** Undefined for a request that is none of the worker's business. */
function answererFor(event: FetchEvent): (() => Promise<Response>) | undefined {
  const { request } = event;
  const { site } = manifest;
  const url = new URL(request.url);
  if (!site || isForbidden(url)) return undefined;
  const page = pages.get(event.clientId);
  const isOff = (page ?? settings.current).mode === "off";

  const bundle = bundleFor(request);
  const path = site.sourceAt(url);
  const isImport = !bundle && !path && imports.has(request, site);
  const kind = wantedKind(request) as AssetKind;
  if (!isOff && page?.live && !bundle && !path && !isImport && isToBeDiscovered(request, site))
    return () => answerByCommand({ event, site, page, kind });
  if (isPinned(request, page)) return undefined;
  const mayOutlastOff = (bundle || path) && !neverStored.has(request.url);
  if (isOff) return mayOutlastOff ? () => answerFromServer(event) : undefined;
  if (bundle) {
    const reason = whyKeptFor(page, bundle);
    // A shared worker has no page to note the answer in.
    const record = page ?? newPageRecord(request.referrer || request.url, settings.current);
    if (!reason && bundle.isInPart) return () => answerByCommand({ event, site, page: record, kind, bundle });
    if (!reason) return () => answerMerged({ event, site, page, bundle });
    return () => {
      keep(page, bundle, reason);
      return answerFromServer(event);
    };
  }
  return path || isImport ? () => answerSource({ event, site, page, path }) : undefined;
}

/** A CDN's file cannot be read without CORS, so it is held up only if the command is known to have a map for it. */
function isToBeDiscovered({ url, mode, destination }: Request, { manifest: { live } }: Site): boolean {
  if (!live?.discovers || destination === "" || isJsonp(url) || isOwnFile(new URL(url))) return false;
  return isOwnOrigin(url) || mode === "cors" || Boolean(live.maps?.[url]);
}
