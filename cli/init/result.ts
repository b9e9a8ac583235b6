import { displayPath } from "../../common/node/problems.ts";
import type { Finding, Plan } from "../../manifest-builder/discover/discovery.ts";
import { usedTrees } from "../../manifest-builder/discover/draft/model.ts";
import { createManifest } from "../../manifest-builder/manifest.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { Site } from "../../sw/core/site.ts";
import type { Page, PageAsset } from "./pages.ts";

/** What `init` did. `--json` prints it. */
export interface InitResult {
  ini: string;
  action: "wrote" | "updated" | "unchanged";
  trees: { section: string; urlPrefix: string; folder: string; isPublished: boolean }[];
  isPrefixGuessed: boolean;
  bundles: {
    /** Its file, or the URL at which it was seen. */
    name: string;
    sources: string[];
    servedAs: string[];
    switchOnly?: string;
    alwaysMerged?: string;
    pairedBy?: string;
  }[];
  leftOut: { name: string; reason: string; quotes: string[]; sources: string[] }[];
  /** Bundles on disk whose URLs are unknown. */
  unplaced: string[];
  pages: PageResult[];
  next: string;
}

export interface PageResult {
  url: string;
  hasLoginForm: boolean;
  /** The URLs of its minified files that will switch. */
  switched: string[];
  notSwitched: { url: string; reason: string }[];
  /** What could not be downloaded, and may or may not be minified. */
  unread: { url: string; reason: string }[];
}

export function describePlan({
  draft,
  unplaced,
}: Plan): Pick<InitResult, "trees" | "bundles" | "leftOut" | "unplaced"> {
  const declared = draft.bundles.filter(({ left }) => !left);
  const used = usedTrees(draft);
  return {
    trees: draft.trees
      .filter((tree) => used.has(tree))
      .map(({ section, prefix, folder, role }) => ({
        section,
        urlPrefix: prefix || "/",
        folder,
        isPublished: role === "published",
      })),
    bundles: declared.map(({ label, sources, patterns, switchOnly, alwaysMerged, pairedBy }) => ({
      name: label,
      sources: sources.map(({ file }) => displayPath(file)),
      servedAs: patterns,
      switchOnly,
      alwaysMerged,
      pairedBy,
    })),
    leftOut: draft.bundles.flatMap(({ label, left, sources }) =>
      left ? { name: label, ...left, sources: sources.map(({ file }) => displayPath(file)) } : [],
    ),
    unplaced: unplaced.map(displayPath),
  };
}

/** What the finished ini will do to a page, by the worker's own rules. */
export function describePage(page: Page, composition: Composition, findings: Map<PageAsset, Finding>): PageResult {
  const { url } = page.download;
  const site = new Site(createManifest(composition), new URL(url).origin);
  const result: PageResult = { url, hasLoginForm: page.hasLoginForm, switched: [], notSwitched: [], unread: [] };
  for (const asset of page.assets) {
    const finding = findings.get(asset);
    if (site.bundleAt(new URL(asset.url), asset.kind)) result.switched.push(asset.url);
    else if ("failure" in asset) result.unread.push({ url: asset.url, reason: asset.failure });
    else if (finding && finding.status !== "plain") {
      const reason = finding.status === "left" ? finding.reason : "the ini cannot declare it";
      result.notSwitched.push({ url: asset.url, reason });
    }
  }
  return result;
}
