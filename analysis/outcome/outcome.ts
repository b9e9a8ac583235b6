import type { Reason, Segment } from "./segment.ts";

/** Why code stays as the bundle has it. */
export interface Objection extends Reason {
  /** The start of each stretch of code that the cause is about. */
  quotes: string[];
}

/** What a script or stylesheet is made of. Plain data: findings pass from discovery's thread to the command's. */
export interface Finding {
  /**
   * `found`: its sources can stand in its place. `in part`: they can stand in their segments of it. `left`: none can.
   * `plain`: it is no bundle.
   */
  status: "found" | "in part" | "left" | "plain";
  /** In load order. Those of a bundle that is `in part` cover its text, and can be cut at. */
  segments: Segment[];
  /** Why it is not switched as a whole. */
  why?: Objection;
  /** It has code that is in none of its files. */
  keepsOtherCode?: boolean;
  /** All that is kept is a little code around the sources, such as a wrapper. So no source is missing. */
  isOnlyWrapped?: boolean;
  /** Why a build from the sources would not give this bundle, as with a debug flavour or a stale bundle. */
  difference?: string;
  /** The sources that differ from the bundle, and are switched since no history says whether they were edited. */
  doubtful?: string[];
  /** What else the developer should know of the sources. */
  notes?: Objection[];
  /** Why its sources would not work from a tag each. */
  whyMerged?: string;
  /** What stood in for content, which was too little to judge by. */
  pairedBy?: "name" | "source map";
}

export const TO_BUILD = "To run an edit, run your build in watch mode, and pass its output folder as --build DIR.";

export const PLAIN: Finding = { status: "plain", segments: [] };

/** For a bundle of which nothing is known. */
export function leftFor(cause: string, fix: string): Finding {
  return { status: "left", segments: [], why: { cause, fix, quotes: [] } };
}

export function isSwitched({ status }: Finding): boolean {
  return status === "found" || status === "in part";
}

/** The files that are switched to. */
export function sourcesOf({ segments }: Finding): string[] {
  return filesOf({ segments: segments.filter(({ whyKept }) => !whyKept) });
}

/** The files that stand in the bundle, whether or not they are switched to. */
export function filesOf({ segments }: Pick<Finding, "segments">): string[] {
  return [...new Set(segments.flatMap(({ file }) => file ?? []))];
}

/** Why each part that is not switched is kept, once each. */
export function reasonsOf({ why, segments }: Finding): Objection[] {
  const reasons = [why, ...segments.map(({ whyKept }) => whyKept)].flatMap((one) =>
    one ? { quotes: [], ...one } : [],
  );
  return reasons.filter(({ cause }, index) => reasons.findIndex((other) => other.cause === cause) === index);
}
