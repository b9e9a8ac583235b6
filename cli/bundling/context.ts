import { readFileSync } from "node:fs";
import type { BuildFailure, Message } from "esbuild";
import { describeError, type Place, type Problems } from "../../common/node/problems.ts";
import { type Decoded, decode } from "../../common/text.ts";
import type { Bundle, CacheBuster, Composition, TreeFile } from "../../manifest-builder/model.ts";
import type { Output } from "../files.ts";
import type { SourceMap } from "./mapped.ts";

/** What the bundles of one build share. */
export interface BuildContext {
  composition: Composition;
  problems: Problems;
  minify: boolean;
  sourcemap: boolean;
  cacheBuster?: CacheBuster;
  /** Called before a file is read. */
  onInput: (path: string) => void;
}

export interface Compiled {
  code: string;
  /** Its sources are URL paths. */
  map?: SourceMap;
  /** The size of the files that went in. */
  sourceBytes: number;
  /** Localised images. */
  copies: Output[];
}

export interface SourceFile extends TreeFile, Decoded {
  bytes: number;
}

export function readSource(
  source: TreeFile,
  { problems, onInput }: BuildContext,
  fallback: string | undefined,
  declared?: (bytes: Uint8Array) => string | undefined,
): SourceFile | undefined {
  onInput(source.file);
  try {
    const bytes = readFileSync(source.file);
    const decoded = decode(bytes, declared?.(bytes), fallback);
    // Line ends mean the same either way, and a Windows checkout must build the same bytes.
    const text = decoded.text.replace(/\r\n?/g, "\n");
    return { ...source, ...decoded, text, guessed: decoded.guessed && !fallback, bytes: bytes.length };
  } catch (error) {
    return problems.error(`Cannot read it: ${describeError(error)}.`, "Make it readable.", { file: source.file });
  }
}

/** Warns if a guess at the encoding decided more than how a comment reads. */
export function warnOfGuess(source: SourceFile, { problems }: BuildContext): void {
  if (!source.guessed || /^\p{ASCII}*$/u.test(source.text.replace(/\/\*.*?\*\/|(?<![^\s;])\/\/[^\n]*/gs, ""))) return;
  const fix = "If that is wrong, save it as UTF-8, or set source_encoding in the bundle's section.";
  problems.warn("This file is not UTF-8, and is read as Windows-1252.", fix, { file: source.file });
}

export function placeOf({ location }: Message, source: SourceFile): Place {
  return {
    file: source.file,
    line: location?.line,
    text: location ? source.text.split("\n")[location.line - 1] : undefined,
  };
}

/** Reports esbuild's errors. One without a location is about the options, and so about the ini. */
export function reportFailure(
  error: unknown,
  bundle: Bundle,
  { problems }: BuildContext,
  sourceOf: (message: Message) => SourceFile | undefined,
): undefined {
  const { message: text } = error as Error;
  // Its transform call words a bad option as a plain error.
  const { errors = /^Invalid (target|version)/.test(text) && [{ text } as Message] } = error as Partial<BuildFailure>;
  if (!errors) throw error;
  for (const message of errors) {
    const source = message.location ? sourceOf(message) : undefined;
    const text = message.text.replace(/\.?$/, ".");
    if (!source)
      problems.error(
        text,
        "Write a target such as es2017, or chrome80, firefox78.",
        bundle.settings.target?.place ?? bundle.place,
      );
    else {
      const fix = /target environment/.test(text)
        ? "Raise the target in the ini, or rewrite this line."
        : "Correct the source.";
      problems.error(text, fix, placeOf(message, source));
    }
  }
}
