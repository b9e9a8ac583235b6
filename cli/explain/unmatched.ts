import type { AssetKind } from "../../common/urls.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import type { Site } from "../../sw/core/site.ts";
import type { Downloader } from "../pages/downloader.ts";
import { isMinifiedFile } from "../pages/minified.ts";
import { byContent, byName, underOtherBase } from "./near-miss.ts";

export interface Unmatched {
  result: "remote" | "unmatched";
  /** What the file is, where that is known. */
  file?: "source" | "plain" | "minified";
  why: string;
  /** Why the file could not be looked at. */
  failure?: string;
  /** The bundle that the URL nearly names. */
  bundle?: string;
}

export interface Surroundings {
  pageUrl: string;
  site: Site;
  bundles: Bundle[];
  downloader: Downloader;
  /** The `init` command that adds this page's bundles to the ini. */
  updateCommand: string;
}

/** `kind` is undefined for a hint about an image, a font or the like. */
export async function whyUnmatched(url: URL, kind: AssetKind | undefined, context: Surroundings): Promise<Unmatched> {
  const { site, pageUrl, downloader } = context;
  if (!kind) return { result: "unmatched", why: "It is neither a script nor a stylesheet." };
  const bundles = context.bundles.filter((bundle) => bundle.kind === kind);
  const [local] = site.localPaths(url);
  if (!local) return whyRemote(url, bundles, pageUrl);
  const named = site.bundleAt(url);
  if (named) return { result: "unmatched", why: `This tag cannot load a .${named.kind} bundle.`, bundle: named.key };
  if (site.sourceAt(url)) return { result: "unmatched", file: "source", why: "It is a source already." };

  const address = { path: local.path, search: url.search };
  const download = await downloader.asset(url.href, pageUrl);
  if ("failure" in download) {
    const near = byName(address, bundles);
    const why = near ? `No such bundle. ${near.advice}` : "No such bundle.";
    return { result: "unmatched", why, failure: download.failure, bundle: near?.bundle?.url };
  }
  const copy = byContent(address, download.body, bundles);
  if (!copy && !isMinifiedFile(url, String(download.body), kind)) {
    return { result: "unmatched", file: "plain", why: "It is a plain file already, so there is nothing to switch." };
  }
  const near = copy ?? byName(address, bundles);
  const update = `"${context.updateCommand}" looks for its sources.`;
  const why = copy
    ? `Nothing declares this URL. ${copy.advice}`
    : `It is minified, and not declared. ${near?.advice ?? update}`;
  return { result: "unmatched", file: "minified", why, bundle: near?.bundle?.url };
}

/** Nothing is fetched from a host that the ini does not name. */
function whyRemote(url: URL, bundles: Bundle[], pageUrl: string): Unmatched {
  const cause =
    url.origin === new URL(pageUrl).origin
      ? "allow_request_url is false, and it is under none of base_urls."
      : `${url.host || url.protocol} is neither the page's host nor in base_urls.`;
  const near = underOtherBase(url, bundles);
  if (!near) return { result: "remote", why: cause };
  return { result: "remote", why: `${cause} ${near.advice}`, bundle: near.bundle.url };
}
