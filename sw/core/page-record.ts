// Every change to a page's record is made here.

import { type AssetKind, parseUrl } from "../../common/urls.ts";
import { type Policy, parsePolicies } from "./csp.ts";
import { describeOther } from "./other-assets.ts";
import {
  type DeployedTag,
  isOwnFile,
  type LoadedAsset,
  type OtherAsset,
  type PageRecord,
  type TagPlan,
  type Verdict,
  withoutRevision,
} from "./protocol.ts";
import type { BundleMatch, Site } from "./site.ts";

const LOADED_UNASKED = "the browser loaded it without asking the worker";

// A page may ask for a script with a new query every second.
const MOST_OTHERS = 500;

export function notePolicy(page: PageRecord, policy: string, disposition: "enforce" | "report"): void {
  (disposition === "enforce" ? page.policies : page.reportOnlyPolicies).push(policy);
}

export function noteBase(page: PageRecord, base: string): void {
  page.base = base;
}

export function noteEncoding(page: PageRecord, encoding: string | undefined): void {
  page.encoding = encoding;
}

/** What a tag that names `bundle` was turned into. */
export function noteTag(page: PageRecord, { key, paths, doubt }: BundleMatch, plan: TagPlan): void {
  if (doubt) page.doubts[key] = doubt;
  page.bundles[key] = plan;
  if (plan.action === "expanded") page.split[key] = paths;
  if (plan.action === "kept") noteKept(page, key, plan.reason);
}

/** The page got the server's own bundle. The note stays, whatever the page loads later. */
export function noteKept(page: PageRecord, key: string, reason: string): void {
  page.kept[key] ??= reason;
}

export function noteMerged(page: PageRecord, { key, paths, doubt }: BundleMatch): void {
  if (doubt) page.doubts[key] = doubt;
  page.bundles[key] ??= { action: "merged", sources: paths.length, reason: "no tag names it" };
  page.answered[key] = true;
}

export function noteInPart(page: PageRecord, bundle: BundleMatch, verdict: Verdict): void {
  const { sources = [], share = 0, reason = "", keptSources = [] } = verdict;
  noteMerged(page, bundle);
  page.inPart[bundle.key] = { sources, share, reason, keptSources };
  // A stylesheet that was kept has been swapped since.
  if (bundle.kind === "css") delete page.kept[bundle.key];
}

export function noteMapped(
  page: PageRecord,
  url: string,
  { reason, id = "", isExact = false }: Pick<Verdict, "reason" | "id" | "isExact">,
): void {
  noteTaken(page, url);
  page.mapped[url] = reason ?? "no file can run in its place";
  page.maps[url] = { id, isExact };
}

/** Whether the page is known to have loaded the server's own file. */
export function gotUnchanged({ others }: PageRecord, url: string): boolean {
  return others[url] !== undefined && !others[url].isAwaited;
}

export function noteDeployedTag(page: PageRecord, tag: DeployedTag): void {
  const known = page.tags.find(({ url }) => url === tag.url);
  if (known?.isHint) Object.assign(known, { isHint: undefined }, tag);
  else if (!known && page.tags.length < MOST_OTHERS) page.tags.push(tag);
}

/** The page's HTML has ended. */
export function noteRead(page: PageRecord): void {
  page.isRead = true;
}

export function noteDecided(page: PageRecord, note: string | undefined): void {
  page.isDecided = true;
  page.buildNote = note;
}

export function noteBuilt(page: PageRecord, url: string): void {
  if (!page.built.includes(url)) page.built.push(url);
}

export function notePinned(page: PageRecord, url: URL): void {
  page.pinned[withoutRevision(url.href)] = true;
}

/**
 * Whether `integrity` binds a request to the server's bytes. Chromium's preload scanner leaves `integrity` off its
 * requests, so the page's record is asked too.
 */
export function isPinned(
  { url, integrity }: { url: string; integrity: string },
  page: PageRecord | undefined,
): boolean {
  return integrity !== "" || page?.pinned[withoutRevision(url)] === true;
}

/** The worker has taken the request for a file, and will note what becomes of it. */
export function noteTaken(page: PageRecord, url: string): void {
  page.answered[url] = true;
  delete page.others[url];
}

/** The page got a source, known by its `path`, or else a file that a source imports. */
export function noteSource(page: PageRecord, url: string, path: string | undefined): void {
  page.answered[path ?? url] = true;
  delete page.failures[withoutRevision(url)];
}

export function noteFailure(page: PageRecord, url: string, reason: string): void {
  page.failures[withoutRevision(url)] = reason;
}

/** The policies that would block a load, and those that would report it. */
export function allPolicies({ policies, reportOnlyPolicies }: PageRecord): Policy[] {
  return [...policies, ...reportOnlyPolicies].flatMap(parsePolicies);
}

/** The page names or loads a script or stylesheet that is no bundle. */
export function noteOther(
  page: PageRecord,
  site: Site,
  url: URL,
  kind: AssetKind,
  details: Partial<OtherAsset> = {},
): void {
  const isFile = /^https?:$/.test(url.protocol) && !isOwnFile(url) && !site.sourceAt(url);
  const known = page.others[url.href];
  if (!isFile || (details.isAwaited && (known || page.answered[url.href]))) return;
  if (known || Object.keys(page.others).length < MOST_OTHERS)
    page.others[url.href] = { ...(known ?? describeOther(site, url, kind, page.url)), isAwaited: false, ...details };
}

/** `dev` or `open` has given a better reason why a file in `page.others` is not switched. */
export function noteReason(page: PageRecord, url: string, reason: string): void {
  const other = Object.hasOwn(page.others, url) ? page.others[url] : undefined;
  if (other) other.reason = reason;
}

/**
 * The page says that it has loaded a URL. That is news if the worker was never asked, as with the memory cache.
 * `onCachedBundle` is called if what loaded unasked was the server's own bundle.
 */
export function noteLoaded(
  page: PageRecord,
  site: Site,
  { url: href, kind, isFromWorker }: LoadedAsset,
  onCachedBundle?: (url: string) => void,
): void {
  const url = parseUrl(withoutRevision(href));
  // Eviction relies on how Chromium's memory cache works today, so a failed eviction is reported.
  if (isFromWorker && page.evicted?.includes(href)) noteFailure(page, href, "the browser ran an outdated copy");
  if (!url || page.answered[url.href] || page.failures[url.href]) return;
  const map = isFromWorker && site.manifest.live?.maps?.[url.href];
  if (map) {
    noteMapped(page, url.href, map);
    return;
  }
  // A file that was no bundle when its tag was read came from the server, whatever discovery has found since.
  const isOther = Object.hasOwn(page.others, url.href);
  const bundle = isOther ? undefined : site.bundleAt(url, kind);
  const path = isOther ? undefined : site.sourceAt(url);
  if (path) noteSource(page, url.href, path);
  else if (bundle?.kind !== kind) noteOther(page, site, url, kind);
  else if (isFromWorker) noteMerged(page, bundle);
  else if (!page.answered[bundle.key]) noteKept(page, bundle.key, LOADED_UNASKED);
  if (bundle && page.kept[bundle.key] === LOADED_UNASKED) onCachedBundle?.(href);
}

/** Live reload swaps the stylesheet at `url` when one of `paths` changes. */
export function noteStyle(page: PageRecord, url: string, paths: string[]): void {
  if (page.live) page.styles[withoutRevision(url)] = paths;
}

export function noteUnrewrittenHtml(page: PageRecord): void {
  page.hasUnrewrittenHtml = true;
}

/** From here on the page gets what the server sends. */
export function switchOff(page: PageRecord): void {
  page.mode = "off";
}
