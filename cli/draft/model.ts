import type { Outcome } from "../../analysis/index.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Wording } from "../support/reasons.ts";

/** A script or stylesheet that a page loads, and what has become of it. */
export interface AnalysedAsset {
  url: string;
  kind: AssetKind;
  pageUrl: string;
  outcome: Outcome;
}

/** A section of the ini, and its tree. */
export interface DraftTree {
  section: string;
  prefix: string;
  folder: string;
  /** `published` is where the site has it. `unpublished` is made up, for sources that only `dev` and `open` serve. */
  role: "published" | "unpublished";
  /** The ini has this section already. */
  exists?: boolean;
  /** Why the prefix is what it is. */
  comment?: string;
}

export interface DraftFile {
  tree: DraftTree;
  /** Relative to the tree's folder, with forward slashes. */
  name: string;
  file: string;
}

export interface DraftBundle extends DraftFile {
  /** What people know it by: its file, or its URL. */
  label: string;
  outcome: Outcome;
  sources: DraftFile[];
  patterns: string[];
  /** A page loads it. */
  isLoaded: boolean;
  /** Otherwise it is written as a comment. */
  isDeclared: boolean;
  /** Why it, or a part of it, is not switched. */
  reasons: Wording[];
  /** Why `build` must leave it alone. */
  switchOnly?: string;
}

/** What is to be added to an ini, which may be empty. */
export interface Draft {
  /** The first is the section that commands start at. */
  trees: DraftTree[];
  bundles: DraftBundle[];
  baseUrls: string[];
}

/** The trees that hold a declared bundle, or a source of one. */
export function usedTrees({ bundles }: Draft): Set<DraftTree> {
  const files = bundles.flatMap((bundle) => (bundle.isDeclared ? [bundle, ...bundle.sources] : []));
  return new Set(files.map(({ tree }) => tree));
}
