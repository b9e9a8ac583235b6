// The analysis's one door. What needs a parser is loaded on first use, since most commands need none.

import type { AssetKind } from "../common/urls.ts";
import type { Analysis, AnalysisOptions, BuildPlan } from "./analysis.ts";
import type { CutBundle, Patched, Sources } from "./cut/patch.ts";
import type { Outcome } from "./outcome/outcome.ts";

export type { Build } from "./checkout/builds.ts";
export { aroundHash, isHashedName, isLikelyCopy, stemOf } from "./checkout/names.ts";
export { filesIn } from "./checkout/neighbours.ts";
export type { CompiledSheet, SheetOptions } from "./compilers/sheet.ts";
export { compiledSheet, latestSheet, recompile, rememberSheets, sheetText } from "./compilers/sheets.ts";
export {
  type Asset,
  doubtfulOf,
  filesOf,
  isSwitched,
  leftFor,
  type Outcome,
  ownFilesOf,
  sourcesOf,
} from "./outcome/outcome.ts";
export type { Reason } from "./outcome/reason.ts";
export { shareOf } from "./outcome/segment.ts";
export { isMinified } from "./syntax/minified.ts";
export { hitsOf, type Sketch, sketchOf, wordsIn } from "./syntax/sketch.ts";
export type { Analysis, AnalysisOptions, BuildPlan };

/** Opens a checkout, in which `analyse` then finds each bundle's sources. Rejects if `rev` names no commit. */
export async function openCheckout(options: AnalysisOptions): Promise<Analysis> {
  return new (await import("./analysis.ts")).Analysis(options);
}

/** A bundle that is switched in part, with each source as it is now in its place. */
export async function patch(bundle: CutBundle, sources: Sources): Promise<Patched> {
  return (await import("./cut/patch.ts")).patchBundle(bundle, sources);
}

/**
 * The outcome of a bundle in part for its new text, if the server has changed only values and comments that are kept.
 */
export async function carryOver(
  outcome: Outcome,
  before: string,
  after: string,
  kind: AssetKind,
): Promise<Outcome | undefined> {
  return (await import("./cut/move.ts")).moveOutcome(outcome, before, after, kind);
}

/** The name of the innermost function around an offset of a source, if it has one. */
export async function functionAt(path: string, text: string, offset: number): Promise<string | undefined> {
  return (await import("./languages/script.ts")).functionNameAt(path, text, offset);
}
