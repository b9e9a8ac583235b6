import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { BuildFailure, Message } from "esbuild";
import { compiledSheet, type SheetOptions, sheetText } from "../../analysis/index.ts";
import { cssTokens, TokenType } from "../../common/css-tokens.ts";
import { readOwnMap } from "../../common/node/map-files.ts";
import { describeError, type Place, type Problems } from "../../common/node/problems.ts";
import { disarmMapComments, type SourceMap } from "../../common/source-maps.ts";
import { cssCharset, type Decoded, decode } from "../../common/text.ts";
import { type AssetKind, isCompiledSheet } from "../../common/urls.ts";
import type { Bundle, CacheBuster, Composition, TreeFile } from "../../manifest-builder/model.ts";
import type { Output } from "../support/files.ts";
import { commentsIn } from "./syntax.ts";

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
  /** The map's sources are URL paths, or whole URLs from a source's own map. */
  map?: SourceMap;
  /** The size of the files that went in. */
  sourceBytes: number;
  /** Localised images. */
  copies: Output[];
}

export interface SourceFile extends TreeFile, Decoded {
  bytes: number;
  /** Read only if the bundle is to have a map. */
  ownMap?: SourceMap;
}

/** `fallback` is the encoding for a file that declares none and is not UTF-8. */
export function readSource(
  source: TreeFile,
  kind: AssetKind,
  { composition, problems, sourcemap, onInput }: BuildContext,
  fallback: string | undefined,
  { loadPaths, lessMath }: SheetOptions = {},
): SourceFile | undefined {
  const { file, url, tree } = source;
  onInput(file);
  const sheet = isCompiledSheet(file) ? compiledSheet(file, { loadPaths, lessMath }) : undefined;
  for (const input of sheet?.inputs.keys() ?? []) onInput(input);
  if (sheet?.error) return void problems.add(sheet.error);
  let bytes: Buffer;
  try {
    bytes = sheet ? Buffer.from((sourcemap ? sheetText(sheet) : sheet.css) ?? "") : readFileSync(file);
  } catch (error) {
    return problems.error(`Cannot read it: ${describeError(error)}.`, "Make it readable.", { file });
  }
  const decoded = decode(bytes, kind === "css" ? cssCharset(bytes) : undefined, fallback);
  // Line ends mean the same either way, and a Windows checkout must build the same bytes.
  const text = decoded.text.replace(/\r\n?/g, "\n");
  const guessed = decoded.guessed && !fallback;
  // A guess that decides only how a comment reads is harmless.
  if (guessed && NOT_ASCII.test(withoutComments(text, kind))) {
    const fix = "If that is wrong, save it as UTF-8, or set source_encoding in the bundle's section.";
    problems.warn("This file is not UTF-8, and is read as Windows-1252.", fix, { file });
  }
  const own = sourcemap ? readOwnMap(file, text, [tree.folder, dirname(composition.ini)]) : {};
  if (own.warning) problems.add(own.warning);
  return { file, url, tree, text, encoding: decoded.encoding, guessed, bytes: bytes.length, ownMap: own.map };
}

const NOT_ASCII = /[\u0080-\uffff]/;

function commentsOf(text: string, kind: AssetKind): { start: number; end: number }[] {
  return kind === "js" ? commentsIn(text) : [...cssTokens(text)].filter(({ type }) => type === TokenType.Comment);
}

function withoutComments(text: string, kind: AssetKind): string {
  const comments = commentsOf(text, kind);
  return [{ end: 0 }, ...comments].map(({ end }, index) => text.slice(end, comments[index]?.start)).join("");
}

/** The text with its map comments disarmed. It is parsed only if it seems to have one. */
export function withoutMapComments(text: string, kind: AssetKind): string {
  let starts: Set<number> | undefined;
  return disarmMapComments(text, (offset) => {
    starts ??= new Set(commentsOf(text, kind).map(({ start }) => start));
    return starts.has(offset);
  });
}

/** esbuild escapes strings and names, but not regular expressions. A BOM outranks the page's charset. */
export function scriptText(code: string): string {
  return NOT_ASCII.test(code) ? `\ufeff${code}` : code;
}

export const TOO_NEW = "Raise the target in the ini, or rewrite this line.";

/** A fault that rejuice finds in a source. `code` has the source's lines, though not always its columns. */
export class SourceError extends Error {
  readonly fix: string;
  readonly line: number;

  constructor(cause: string, fix: string, code: string, offset: number) {
    super(cause);
    this.fix = fix;
    this.line = code.slice(0, offset).split("\n").length;
  }
}

export function placeOf({ location }: Message, source: SourceFile): Place {
  return placeOfLine(location?.line, source);
}

function placeOfLine(line: number | undefined, { file, text }: SourceFile): Place {
  return { file, line, text: line ? text.split("\n")[line - 1] : undefined };
}

/** Reports a `SourceError`, or esbuild's errors. An error with no location is about the ini's `target`. */
export function reportFailure(
  error: unknown,
  bundle: Bundle,
  { problems }: BuildContext,
  sourceOf: (message?: Message) => SourceFile | undefined,
): undefined {
  if (error instanceof SourceError) {
    const source = sourceOf();
    return problems.error(error.message, error.fix, source && placeOfLine(error.line, source));
  }
  const { message: text } = error as Error;
  // esbuild's `transform` throws a plain Error for a bad option, with no list of messages.
  const { errors = /^Invalid (target|version)/.test(text) && [{ text } as Message] } = error as Partial<BuildFailure>;
  if (!errors) throw error;
  for (const message of errors) {
    const source = message.location ? sourceOf(message) : undefined;
    const cause = message.text.replace(/\bsource:(?=\/)/g, "").replace(/\.?$/, ".");
    if (source) {
      problems.error(
        cause,
        /target environment/.test(cause) ? TOO_NEW : "Correct the source.",
        placeOf(message, source),
      );
    } else {
      const fix = "Write a target such as es2017, or chrome80, firefox78.";
      problems.error(cause, fix, bundle.settings.target?.place ?? bundle.place);
    }
  }
}
