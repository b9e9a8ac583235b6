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
  /** The checkout's own map that was used. There is none if the map was estimated. */
  mapFile?: string;
}
