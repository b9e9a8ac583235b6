// What the analysis tells of a map. These types are public, and so must not lead to those of its parsers.
import type { SourceMap } from "./source-maps.ts";

/** The commit whose files a bundle was found to hold. */
export interface DeployedCommit {
  /** Abbreviated. */
  id: string;
  subject: string;
  /** How many commits it has that `HEAD` lacks, and the other way round. */
  ahead: number;
  behind: number;
  /**
   * `named` by `--rev`, or `found` to have code that the checkout lacks. Otherwise it is `HEAD`, and the bundle's files
   * fit the checkout: `as it is`, or with changes that are `uncommitted`.
   */
  evidence?: "named" | "found" | "as it is" | "uncommitted";
}

export interface Mapping {
  /** Its sources are URLs relative to the checkout's root. */
  map: SourceMap;
  /** The absolute paths of the checkout's files that the map holds. */
  files: string[];
  /** Those of them that are not as the map has them any more. */
  changed: string[];
  /** The share of the code that has a source: from 0 to 1. */
  placed: number;
  /** The map on disk that was used, if one was. */
  mapFile?: string;
  /** Set if a build wrote the map, or a part of it. Otherwise all of it is estimated. */
  exact?: ExactPart;
}

/** What a map has from a build's map. */
export interface ExactPart {
  /** The site serves that map, a `file` on disk holds it, or rejuice ran the `build`. */
  origin: "site" | "file" | "build";
  /** The share of the code that has an exact place: from 0 to 1. */
  placed: number;
  /** The ranges of the bundle's text whose places are estimated. */
  estimated: [start: number, end: number][];
  /** The absolute paths of the project's files whose code in the bundle is not as in that build. */
  differing: string[];
}

/** Where `dev`, `open`, `sourcemap` and `trace` get a bundle's map from. */
export interface MapOptions {
  /** The deployed commit, as git would name it. By default it is looked for. */
  rev?: string;
  /** Folders of source maps, such as a release's artefacts. */
  maps?: string[];
  /** Run the project's own build on the deployed commit, unless its maps are cached. */
  exact?: boolean;
  /** A shell command to run as that build. By default the build tool is found, and called directly. */
  buildCommand?: string;
}

/** For a caller that waits for its maps. */
export interface MappingOptions extends MapOptions {
  /** Hears of the build that `exact` runs: its command, and the end of its output if it fails. */
  onBuildNews?(text: string): void;
  /** Gets a line that replaces the one before. Empty text ends the progress. */
  onBuildProgress?(text: string): void;
  /** Stops that build. The call then rejects, once no process and no scratch folder is left. */
  signal?: AbortSignal;
}
