// Segments are plain JSON, since they cross threads and are cached.
import type { Range } from "../../common/collections.ts";
import type { Reason } from "./reason.ts";

/** A range of a bundle's text. One segment names each file: the one that the file replaces. */
export interface Segment {
  start: number;
  end: number;
  file?: string;
  whyKept?: Reason;
  /** More of a file's code, which a minifier moved away from the rest. It goes when that file is switched. */
  partOf?: string;
  /** The files whose code a minifier mixed with this one's. All are switched, or none. */
  mixedWith?: string[];
  /** The segment starts inside a statement. */
  joint?: Joint;
  /** The names that its code declares and uses, as far as a source could meet them. */
  names?: Names;
  /** What stands around the file, in a script or in a stylesheet. */
  slot?: Slot;
  sheet?: SheetSlot;
  /** The start and end of each value that the server may change, from the segment's start. */
  data?: number[];
}

/** Where a minifier joined two statements: `a(),|b()`, `var a,|b`, `if(a(),|b)`, `for(a()|;;)`. */
export interface Joint {
  /** The statement's opening, such as `if(`. It belongs with the statement's last part. */
  head?: Range;
  /** What the next part lost by being joined, such as `var `. */
  keyword?: string;
  afterComma: boolean;
  /** The joint at the start of `head`, as in `var a,x=(b(),|c)`. */
  outer?: Joint;
}

/** A scope, as a path that starts with the paths of the scopes around it. The global scope's is empty. */
export type ScopePath = string;

export interface Names {
  declared: [name: string, scope: ScopePath, kind: "lexical" | "bare" | "other"][];
  used: [name: string, from: ScopePath, declaredIn: ScopePath, writes?: boolean][];
}

/** The place of a file in a script, and what the file's names meant when the bundle was built. */
export interface Slot {
  /** Where a `let` and a `var` would be declared. */
  scope: ScopePath;
  varScope: ScopePath;
  isStrict: boolean;
  /** The stretch holds the `"use strict"` that the code after it runs under. */
  holdsDirective: boolean;
  /** The stretch is a whole script or function body, so the file's own directive counts. */
  isAlone: boolean;

  /** What the stretch imports, if it may hold `import` and `export`. */
  imports?: string[];
  /** The file's top-level names. */
  declared: string[];
  /** The names, the file's own or others', that are shown to be spelt in the bundle as in the file. */
  unchanged: string[];
  /** Names of the file's that stand for a variable of another name in the bundle. */
  aliases: [name: string, inBundle: string, declaredIn: ScopePath][];
  /** Names that the file uses and its stretch does not, for no known reason. */
  lost: string[];
  /** The variables outside the stretch that it uses, and that none of the file's names is known to stand for. */
  unexplained: [name: string, declaredIn: ScopePath][];
}

export interface SheetSlot {
  /** The file's imports that the bundle has dealt with in its own way. */
  imports: string[];
  /** No rule precedes the stretch, so an `@import` works there. */
  isFirst: boolean;
  /** The file's URLs that the bundle has unchanged, and that so are relative to the bundle. */
  bundleUrls: string[];
}

/** The file whose code a segment holds. */
export function ownerOf({ file, partOf }: Segment): string | undefined {
  return file ?? partOf;
}

/** The share of a bundle's text that these files replace, in per cent. */
export function shareOf(segments: Segment[], files: string[]): number {
  const lengthOf = (some: Segment[]): number => some.reduce((sum, { start, end }) => sum + end - start, 0);
  const replaced = segments.filter((segment) => files.includes(ownerOf(segment) ?? ""));
  return Math.floor((100 * lengthOf(replaced)) / Math.max(1, lengthOf(segments)));
}
