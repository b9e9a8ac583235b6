import type { AssetKind } from "../../common/urls.ts";

/** What survives minifying in a script or stylesheet: a sequence of words, each stored as its hash. */
export interface Profile {
  kind: AssetKind;
  words: Int32Array;
  /** For each word: its flags, its offset in the text, and the number of functions around it. */
  flags: Uint8Array;
  offsets: Int32Array;
  depths: Uint8Array;
  /** For each word, the least depth at which a statement or rule starts just before it; `NO_BREAK` if none does. */
  breaks: Uint8Array;
  script?: ScriptFacts;
  /** The URLs that a stylesheet imports. */
  imports?: string[];
}

export interface ScriptFacts {
  isModule: boolean;
  /** The globals that it declares. */
  declared: Set<string>;
  /** Those of them that start as a constant. */
  constants: Set<string>;
  /** All the globals that it names. */
  mentioned: Set<string>;
  /** The globals that it reads without declaring, setting or testing them. */
  needed: Set<string>;
  /** What stands between its words, as `marks.ts` lays it out. */
  marks: Int32Array;
  /** Function declarations that follow other statements. A minifier that hoists them leaves none. */
  lateFunctions: number;
  /** It writes `true` rather than `!0`, so no tool has rearranged it. */
  isAsWritten: boolean;
}

/** A global's name, which is lost if the bundle wraps its sources in a function. */
export const NAME = 1;
/** A minifier may drop it. */
export const MAY_GO = 2;
/** A minifier may bring it in. */
export const MAY_COME = 4;
/** It is part of a top-level function declaration, which a minifier may move to the bundle's start. */
export const HOISTABLE = 8;

/** It ends the name of a function that is called. */
export const CALLED = 16;

/** It is part of what a top-level statement assigns to, as in `Shop.cart = …`. */
export const DEFINED = 32;

/** It is in a function that is not called where it stands, so it runs later or never. */
export const DEFERRED = 64;

/** It is in the value of a variable or in a short function, which a minifier may copy to each use. */
export const MAY_REPEAT = 128;

export const NO_BREAK = 255;

/** How many words in a row tell one file from another. A stylesheet's words each name their selector already. */
export const RUN_LENGTH: Record<AssetKind, number> = { js: 3, css: 1 };

/** How many of its words a minifier must keep. */
export function steadyWords({ flags }: Profile): number {
  return flags.reduce((sum, own) => sum + (own & MAY_GO ? 0 : 1), 0);
}
