import type { AssetKind } from "../../../common/urls.ts";
import type { Entry } from "../catalogue.ts";
import type { Finding } from "../finding.ts";

/** A script or stylesheet as a site serves it. */
export interface Download {
  url: string;
  kind: AssetKind;
  content: Uint8Array;
  /** The page that loads it. */
  pageUrl: string;
}

/** A download that has been identified. */
export interface Sighting {
  url: URL;
  kind: AssetKind;
  pageOrigin: string;
  finding: Finding;
  /** The files with the same bytes. */
  copies: Entry[];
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
  sources: DraftFile[];
  patterns: string[];
  /** Why `build` must leave it alone. */
  switchOnly?: string;
  /** Why it must keep its tag. */
  alwaysMerged?: string;
  pairedBy?: string;
  /** It is written as a comment. */
  left?: { reason: string; quotes: string[] };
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
  const files = bundles.flatMap((bundle) => (bundle.left ? [] : [bundle, ...bundle.sources]));
  return new Set(files.map(({ tree }) => tree));
}
