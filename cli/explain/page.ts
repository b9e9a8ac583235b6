import { mapAtOnce } from "../../common/collections.ts";
import { count } from "../../common/count.ts";
import { UrlPattern } from "../../common/url-pattern.ts";
import { type AssetKind, assetKind, decodePath } from "../../common/urls.ts";
import { liveManifest } from "../../manifest-builder/manifest.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import type { AssetTag } from "../../sw/core/asset-tags.ts";
import { newPageRecord, type TagPlan } from "../../sw/core/protocol.ts";
import { Rewriter } from "../../sw/core/rewriter.ts";
import { Site } from "../../sw/core/site.ts";
import { type DelayedAsset, findDelayedAssets } from "../pages/delayed.ts";
import { DOWNLOADS_AT_ONCE, type Download, Downloader } from "../pages/downloader.ts";
import { pageText } from "../pages/page-text.ts";
import { initCommand, type SharedFlags } from "../support/command-lines.ts";
import { type Surroundings, type Unmatched, whyUnmatched } from "./unmatched.ts";

export interface TagExplanation extends Omit<Unmatched, "result"> {
  tag: string;
  url: string;
  result: TagPlan["action"] | Unmatched["result"];
  /** What keeps the browser from loading the file with the page. */
  delayed?: string;
}

export interface PageExplanation {
  /** After redirects. */
  url: string;
  status: number;
  tags: TagExplanation[];
}

/** A tag, and what the worker does with it if it names a bundle. */
interface Found {
  tag: string;
  url: URL;
  kind: AssetKind | undefined;
  key?: string;
  plan?: TagPlan;
  delayed?: string;
}

/** Says what becomes of each script and stylesheet that a page names. */
export async function explainPage(
  composition: Composition,
  address: string,
  options: SharedFlags,
): Promise<PageExplanation> {
  const downloader = new Downloader(options);
  const page = await downloader.page(address);
  const site = new Site(liveManifest(composition), new URL(page.url).origin);
  const delayed = findDelayedAssets(pageText(page), page.url).map((asset) => whenRequested(asset, site));
  const updateCommand = initCommand([address], composition.ini, options);
  const context = { pageUrl: page.url, site, bundles: composition.bundles, downloader, updateCommand };
  const tags = await mapAtOnce([...rewrite(page, site), ...delayed], DOWNLOADS_AT_ONCE, (tag) =>
    explainTag(tag, context),
  );
  return { url: page.url, status: page.status, tags };
}

/** Runs the page through the worker's own rewriter. */
function rewrite({ url, headers, body }: Download, site: Site): Found[] {
  const found: Found[] = [];
  const rewriter = new Rewriter({
    site,
    headers,
    page: newPageRecord(url, { mode: "on", disabled: [] }),
    onAsset: (asset, key, plan) => found.push({ tag: asset.tag.name, url: asset.url, kind: kindOf(asset), key, plan }),
    onFault: (error) => {
      throw error;
    },
  });
  rewriter.write(body);
  rewriter.end();
  return found;
}

function kindOf({ kind, tag, url }: AssetTag): AssetKind | undefined {
  const destination = tag.get("as")?.toLowerCase();
  return kind ?? (destination === "script" ? "js" : destination === "style" ? "css" : assetKind(url.pathname));
}

/** The worker leaves a delayed tag as it is, and answers the request that comes of it. */
function whenRequested({ tag, url, kind, why, hasIntegrity }: DelayedAsset, site: Site): Found {
  const found = { tag, url, kind, delayed: why };
  const bundle = site.bundleAt(url, kind);
  if (bundle?.kind !== kind) return found;
  const plan: TagPlan = hasIntegrity
    ? { action: "kept", reason: "its request will carry integrity, which only the bundle can meet" }
    : { action: "merged", sources: bundle.urls.length };
  return { ...found, key: bundle.key, plan };
}

async function explainTag(
  { tag, url, kind, key, plan, delayed }: Found,
  context: Surroundings,
): Promise<TagExplanation> {
  const common = { tag, url: url.href, delayed };
  if (!key || !plan) return { ...common, ...(await whyUnmatched(url, kind, context)) };
  const why = [whyThisBundle(url, key, context), describe(plan)].filter(Boolean).join(" ");
  return { ...common, result: plan.action, why, bundle: key };
}

/** Names the bundle if `served_as` matched, since the URL then does not show which bundle it is. */
function whyThisBundle(url: URL, key: string, { site, bundles }: Surroundings): string | undefined {
  const [local] = site.localPaths(url);
  const patterns = bundles.find((bundle) => bundle.url === key)?.servedAs ?? [];
  const isByPattern = local && patterns.some((text) => new UrlPattern(text).matches(local.path, url.search));
  return isByPattern ? `By served_as it is ${decodePath(key)}.` : undefined;
}

function describe(plan: TagPlan): string {
  if (plan.action === "kept") return `It stays a bundle: ${plan.reason}.`;
  const sources = count(plan.sources, "source");
  if (plan.action === "expanded") return `It becomes ${sources}.`;
  return `It is answered with ${sources} joined${plan.reason ? `: ${plan.reason}` : ""}.`;
}
