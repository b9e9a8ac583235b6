import type { Problem } from "../../common/node/problems.ts";
import type { SourceMap } from "../../common/source-maps.ts";

export interface SheetOptions {
  loadPaths?: string[];
  /** With `always`, Less divides outside parentheses too, as it did before version 4. */
  lessMath?: "always" | "parens-division" | "parens";
}

/** What a thread is asked to compile. `texts` stand in for the files on disk. */
export interface SheetRequest {
  file: string;
  options: SheetOptions;
  texts?: Map<string, string>;
}

/** Plain data, which one thread can hand to another. */
export interface CompiledSheet {
  file: string;
  options: SheetOptions;
  /** The files that it was made from, each with its stamp. */
  inputs: Map<string, string>;
  /** After an error, these two are still those of the last compilation that worked. */
  css?: string;
  /** Links to a `data:` URL, whose sources are relative to the file. */
  mapComment?: string;
  error?: Problem;
}

/** What a compiler is given. */
export interface Compiling extends SheetRequest {
  /** Gives a file's text, and notes that the result depends on it. */
  read(file: string): string;
  /** Notes only that, as for a folder. */
  watch(path: string): void;
  /** The compiler's process, which must be ended if it takes too long. */
  onProcess(pid: number): void;
}

/** The map's sources are absolute paths. */
export type CompilerResult = { css: string; map: SourceMap } | { error: Pick<Problem, "cause" | "place"> };
