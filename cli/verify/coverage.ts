// What a page's verdict covers, and what it does not.
import type { Site } from "../../sw/core/site.ts";
import { findDelayedAssets } from "../pages/delayed.ts";
import { hasMinifiedName, isMinifiedFile } from "../pages/minified.ts";
import type { Overview } from "./observe.ts";

export interface Uncompared {
  url: string;
  why: string;
}

interface Coverage {
  /** The bundles that ran from their sources. */
  switched: string[];
  /** The URL under which the page asks for each bundle that it loads. */
  requested: Map<string, string>;
  /** The minified files that were the same in both modes, or ran in neither. */
  uncompared: Uncompared[];
}

export function coverageOf(site: Site, withBundles: Overview, withSources: Overview): Coverage {
  const { reports } = withSources;
  const switched = new Set(reports.flatMap((report) => report.switched.map(({ key }) => key)));
  const kept = new Map(
    reports.flatMap((report) => report.kept.map(({ key, reason }) => [key, `it stayed a bundle: ${reason}`])),
  );
  const requested = new Map<string, string>();
  const uncompared = new Map<string, string>();

  for (const { url, kind, text } of withBundles.assets) {
    const key = site.bundleAt(new URL(url), kind)?.key;
    if (key) requested.set(key, url);
    if (key && !switched.has(key)) uncompared.set(url, kept.get(key) ?? "the page was not seen to load its sources");
    if (!key && isMinifiedFile(new URL(url), text, kind)) uncompared.set(url, whyNoBundle(new URL(url), site));
  }
  const loaded = new Set(withBundles.assets.map(({ url }) => url));
  for (const { url, kind } of findDelayedAssets(withBundles.html, withBundles.finalUrl)) {
    const key = site.bundleAt(url, kind)?.key;
    // A delayed file may never be fetched, so only the ini or the file's name can say that it is minified.
    const isBundle = key ? !requested.has(key) : hasMinifiedName(url);
    if (isBundle && !loaded.has(url.href))
      uncompared.set(url.href, "it is delayed, and the page had not loaded it yet");
  }
  return { switched: [...switched], requested, uncompared: [...uncompared].map(([url, why]) => ({ url, why })) };
}

function whyNoBundle(url: URL, site: Site): string {
  if (site.localPaths(url).length === 0) return "it is remote";
  return site.sourceAt(url) ? "the ini has it as a source" : "nothing declares it";
}
