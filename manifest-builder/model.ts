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
  /** Set if `url_prefix` is a whole URL. The origin is then among the composition's `baseUrls`. */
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
  /** What the source's `@depends` lines name. */
  references: Reference[];
}

export interface Bundle extends TreeFile {
  type: "bundle";
  kind: AssetKind;
  place: Place;
  /** What the bundle's ini lines name. */
  references: Reference[];
  /** All the sources that `references` expand to, in load order. */
  sources: Source[];
  settings: BuildSettings;
  /** Patterns for the bundle's further URLs. */
  servedAs?: string[];
  /** `build` leaves the bundle alone. */
  switchOnly?: boolean;
  /** The bundle keeps its tag and URL in mode `on` too. */
  alwaysMerged?: boolean;
  /** The sources are only a part of the bundle, and the rest stays the server's. `switchOnly` is then set too. */
  inPart?: boolean;
  /** `dev` or `open` found the bundle, which no ini declares. Only `servedAs` gives its URL. */
  isFound?: boolean;
}

export interface Reference {
  target: Source | Bundle;
  place: Place;
}

export const CACHE_BUSTERS = ["hash", "soft", "rails", "hard", "md5", "none"] as const;
export type CacheBuster = (typeof CACHE_BUSTERS)[number];

export const LESS_MATH = ["always", "parens-division", "parens"] as const;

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
  /** Less's option `math`. */
  lessMath?: (typeof LESS_MATH)[number];
}
