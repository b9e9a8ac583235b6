import type { DevIncludes } from "../common/manifest-format.ts";
import type { Place, Problem } from "../common/node/problems.ts";
import type { AssetKind } from "../common/urls.ts";

/** Everything an ini describes, resolved once. Every command reads this, so they cannot disagree. */
export interface Composition {
  /** The entry ini file and section. */
  ini: string;
  section: string;
  baseUrls: string[];
  allowRequestUrl: boolean;
  devIncludes: DevIncludes;
  trees: Tree[];
  bundles: Bundle[];
  warnings: Problem[];
}

/** A folder and the URL path at which the site publishes it. */
export interface Tree {
  /** Empty, or with a leading and no trailing slash. Not percent-encoded. */
  prefix: string;
  folder: string;
  /** There if `url_prefix` is a whole URL. It is among the base URLs. */
  origin?: string;
  place: Place;
}

export interface TreeFile {
  file: string;
  /** A percent-encoded URL path. */
  url: string;
  tree: Tree;
}

export interface Source extends TreeFile {
  type: "source";
  /** What its `@depends` lines name. */
  references: Reference[];
}

export interface Bundle extends TreeFile {
  type: "bundle";
  kind: AssetKind;
  place: Place;
  /** What its ini lines name. */
  references: Reference[];
  /** All that those expand to, in load order. */
  sources: Source[];
  settings: BuildSettings;
  /** Patterns for its further URLs. */
  servedAs?: string[];
  /** `build` leaves it alone. */
  switchOnly?: boolean;
  /** It keeps its tag and URL in mode `on` too. */
  alwaysMerged?: boolean;
  /** Its sources are only a part of it, and the rest is kept as the server has it. `switchOnly` is then set too. */
  inPart?: boolean;
  /** `dev` or `open` found it, and no ini declares it. Only `servedAs` says where it is. */
  isFound?: boolean;
}

export interface Reference {
  target: Source | Bundle;
  place: Place;
}

export const CACHE_BUSTERS = ["hash", "soft", "rails", "hard", "md5", "none"] as const;
export type CacheBuster = (typeof CACHE_BUSTERS)[number];

export interface BuildSettings {
  cacheBuster: CacheBuster;
  /** The ini names the cache buster, which then goes on every local URL. */
  isCacheBusterSet?: boolean;
  /** False keeps every name in scripts. */
  mangle?: boolean;
  embedImages: boolean;
  target?: { names: string[]; place: Place };
  /** For sources that declare no encoding and are not UTF-8. */
  sourceEncoding?: string;
  /** Further folders in which Sass and Less look for imports. */
  loadPaths?: string[];
}
