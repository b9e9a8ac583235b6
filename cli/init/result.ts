import type { DeployedCommit } from "../../common/mapping.ts";
import { displayPath } from "../../common/node/problems.ts";
import { liveManifest } from "../../manifest-builder/manifest.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { Site } from "../../sw/core/site.ts";
import { type AnalysedAsset, usedTrees } from "../draft/model.ts";
import type { Plan } from "../draft/plan.ts";
import { type Wording, whyKept, wordsFor } from "../support/reasons.ts";
import type { Page, PageAsset } from "./pages.ts";

/** What `init` did. `--json` prints it. */
export interface InitResult {
  ini: string;
  action: "wrote" | "updated" | "unchanged";
  trees: { section: string; urlPrefix: string; folder: string; isPublished: boolean }[];
  isPrefixGuessed: boolean;
  bundles: {
    /** The bundle's file, or the URL at which it was seen. */
    name: string;
    sources: string[];
    servedAs: string[];
    switchOnly?: string;
    alwaysMerged?: string;
    pairedBy?: string;
    /** One of the pages loads the bundle. */
    isLoaded: boolean;
    /** If the bundle is switched in part, why the rest is kept. */
    inPart?: Wording[];
    notes: Wording[];
  }[];
  /** `reason`, `fix` and `quotes` are those of the first of `reasons`. */
  leftOut: {
    name: string;
    reason: string;
    fix: string;
    quotes: string[];
    reasons: Wording[];
    sources: string[];
    isLoaded: boolean;
  }[];
  /** Bundles on disk whose URLs are unknown. */
  unplaced: string[];
  pages: PageResult[];
  /** The commits that the pages' bundles were built from: one, unless they are of separate deployments. */
  commits: DeployedCommit[];
  next: string;
}

export interface PageResult {
  url: string;
  hasLoginForm: boolean;
  /** The URLs of the page's minified files that will switch. */
  switched: string[];
  /** The URLs in `switched` that will switch only in part. */
  inPart: string[];
  notSwitched: { url: string; reason: string }[];
  /** What could not be downloaded, and may or may not be minified. */
  unread: { url: string; reason: string }[];
}

export function describePlan({
  draft,
  unplaced,
}: Plan): Pick<InitResult, "trees" | "bundles" | "leftOut" | "unplaced"> {
  const declared = draft.bundles.filter(({ isDeclared }) => isDeclared);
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
    bundles: declared.map(({ label, sources, patterns, switchOnly, outcome, isLoaded, reasons }) => ({
      name: label,
      sources: sources.map(({ file }) => displayPath(file)),
      servedAs: patterns,
      switchOnly,
      alwaysMerged: outcome.whyMerged && wordsFor(outcome.whyMerged).cause,
      pairedBy: outcome.pairedBy,
      isLoaded,
      inPart: outcome.status === "in part" ? reasons : undefined,
      notes: outcome.notes?.map(wordsFor) ?? [],
    })),
    leftOut: draft.bundles
      .filter(({ isDeclared }) => !isDeclared)
      .map(({ label, reasons, sources, isLoaded }) => {
        const { cause = "", fix = "", quotes = [] } = reasons[0] ?? {};
        const files = sources.map(({ file }) => displayPath(file));
        return { name: label, reason: cause, fix, quotes, reasons, sources: files, isLoaded };
      }),
    unplaced: unplaced.map(displayPath),
  };
}

/** What the finished ini will do to a page, by the worker's own rules. */
export function describePage(
  page: Page,
  composition: Composition,
  analysed: Map<PageAsset, AnalysedAsset>,
): PageResult {
  const { url } = page.download;
  const site = new Site(liveManifest(composition), new URL(url).origin);
  const result: PageResult = {
    url,
    hasLoginForm: page.hasLoginForm,
    switched: [],
    inPart: [],
    notSwitched: [],
    unread: [],
  };
  for (const asset of page.assets) {
    const outcome = analysed.get(asset)?.outcome;
    const bundle = site.bundleAt(new URL(asset.url), asset.kind);
    if (bundle?.isInPart) result.inPart.push(asset.url);
    if (bundle) result.switched.push(asset.url);
    else if ("failure" in asset) result.unread.push({ url: asset.url, reason: asset.failure });
    else if (outcome && outcome.status !== "plain") {
      const reason = (outcome.status === "left" && whyKept(outcome)[0]?.cause) || "the ini cannot declare it";
      result.notSwitched.push({ url: asset.url, reason });
    }
  }
  return result;
}
