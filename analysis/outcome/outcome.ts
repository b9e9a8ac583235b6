import type { DeployedCommit, Mapping } from "../../common/mapping.ts";
import type { Problem } from "../../common/node/problems.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Reason } from "./reason.ts";
import type { Segment } from "./segment.ts";

/** A script or stylesheet as a site serves it. */
export interface Asset {
  /** A `file:` URL for one on disk. */
  url: string;
  kind: AssetKind;
  content: Uint8Array;
  /** The files that an ini lists for it. Each is switched if its place can be found, whatever differs. */
  sources?: string[];
  /** The JSON of a map that the site serves for it. It is used as far as content bears it out. */
  ownMap?: string;
}

/** What becomes of an asset. */
export interface Outcome {
  /** A `plain` asset is no bundle. */
  status: "switched" | "in part" | "mapped" | "left" | "plain";
  /** In load order. Those of a bundle that is `in part` cover its text, and can be cut at. */
  segments: Segment[];
  /** Why it is not switched as a whole. */
  why?: Reason;
  /** It has code that is in none of its files. */
  keepsOtherCode?: boolean;
  /** All that is kept is a little code around the sources, such as a wrapper. So no source is missing. */
  isOnlyWrapped?: boolean;
  /** Why a build from the sources would not give this bundle. */
  whyNotBuilt?: Reason;
  /** Why its sources would not work from a tag each. */
  whyMerged?: Reason;
  /** What else the developer should know of the sources. */
  notes?: Reason[];
  /** What stood in for content, which was too little to judge by. */
  pairedBy?: "name" | "source map";
  /** The checkout's files that have the asset's very bytes. */
  copies?: string[];
  /** Those of its files that a package manager has installed. */
  packaged?: string[];
  /** Its Less was compiled with the arithmetic of version 3. */
  lessMath?: "always";
  commit?: DeployedCommit;
  /** Of the code that is not switched, once a map has been asked for. */
  mapping?: Mapping;
  whyUnmapped?: Reason;
  /** The site's own map says all that `mapping` does, and a debugger can use it as it is. */
  hasUsableMap?: boolean;
  /** About files that do not parse, and maps that could not be used. */
  warnings?: Problem[];
}

export const PLAIN: Outcome = { status: "plain", segments: [] };

/** For a bundle of which nothing is known. */
export function leftFor(why: Reason): Outcome {
  return { status: "left", segments: [], why };
}

export function isSwitched({ status }: Outcome): boolean {
  return status === "switched" || status === "in part";
}

/** The files that are switched to. */
export function sourcesOf({ segments }: Outcome): string[] {
  return filesOf({ segments: segments.filter(({ whyKept }) => !whyKept) });
}

/** The files that stand in the bundle, whether or not they are switched to. */
export function filesOf({ segments }: Pick<Outcome, "segments">): string[] {
  return [...new Set(segments.flatMap(({ file }) => file ?? []))];
}

/** The project's own files that are switched to, and those that its map leads to. */
export function ownFilesOf(outcome: Outcome): { switched: string[]; mapped: string[] } {
  const packaged = new Set(outcome.packaged);
  const own = (files: string[]): string[] => files.filter((file) => !packaged.has(file));
  return { switched: own(sourcesOf(outcome)), mapped: own(outcome.mapping?.files ?? []) };
}

/** The sources that differ from the bundle, and are switched since no history says whether they were edited. */
export function doubtfulOf({ notes = [] }: Outcome): string[] {
  return notes.flatMap(({ code, file = "" }) => (code === "doubtful source" ? file : []));
}
