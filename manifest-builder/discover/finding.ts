/** What a script or stylesheet is made of. Sources are absolute paths, in load order. */
export type Finding = Plain | Found | Left;

/** It is no bundle. */
export interface Plain {
  status: "plain";
}

export interface Found {
  status: "found";
  sources: string[];
  /** Why a build from the sources would not give this bundle, as with a debug flavour or a stale bundle. */
  difference?: string;
  /** Why its sources would not work from a tag each. */
  whyMerged?: string;
  /** What stood in for content, which was too little to judge by. */
  pairedBy?: "name" | "source map";
}

/** Switching it would break the page. */
export interface Left {
  status: "left";
  reason: string;
  /** The start of each stretch of code that the reason is about. */
  quotes: string[];
  /** Those that were found. */
  sources: string[];
}

/** For a bundle of which nothing is known. */
export function leftFor(reason: string): Left {
  return { status: "left", reason, quotes: [], sources: [] };
}
