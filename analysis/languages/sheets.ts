// Sass and Less as sources. Compiling runs no JavaScript from the checkout, and fetches nothing.
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { cssUrl, findCssReferences, isRelativeUrl } from "../../common/css-references.ts";
import { stampOf, toSlashes, tryStat } from "../../common/node/paths.ts";
import { describeError, type Problem } from "../../common/node/problems.ts";
import { mapComment, toDataUrl } from "../../common/source-maps.ts";
import { decode } from "../../common/text.ts";
import { decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import { compileLess } from "./less.ts";
import { compileSass } from "./sass.ts";

/** Plain data, which one thread can hand to another. */
export interface CompiledSheet {
  file: string;
  loadPaths: string[];
  /** The files that it was made from, each with its stamp. */
  inputs: Map<string, string>;
  /** After an error, these two are still those of the last compilation that worked. */
  css?: string;
  /** Links to a `data:` URL, whose sources are relative to the file. */
  mapComment?: string;
  error?: Problem;
}

const latest = new Map<string, CompiledSheet>();

/** The file as it compiles now. It is compiled again only when one of its inputs has changed. */
export function compiledSheet(file: string, loadPaths: string[] = latest.get(file)?.loadPaths ?? []): CompiledSheet {
  const last = latest.get(file);
  const isCurrent =
    last?.loadPaths.join() === loadPaths.join() && [...last.inputs].every(([path, stamp]) => stampOf(path) === stamp);
  if (last && isCurrent) return last;
  const sheet = { css: last?.css, mapComment: last?.mapComment, ...compile(file, loadPaths) };
  latest.set(file, sheet);
  return sheet;
}

/** Takes what another thread has compiled. */
export function rememberSheets(sheets: CompiledSheet[]): void {
  for (const sheet of sheets) if (sheet.css !== undefined) latest.set(sheet.file, sheet);
}

/** The CSS, ending in its map. */
export function sheetText({ css = "", mapComment = "" }: CompiledSheet): string {
  return `${css}\n${mapComment}`;
}

/** `earlier` may give other texts than the disk has. */
export function compile(
  file: string,
  loadPaths: string[],
  earlier?: (file: string) => string | undefined,
): CompiledSheet {
  const inputs = new Map<string, string>();
  function read(path: string): string {
    inputs.set(path, stampOf(path));
    return earlier?.(path) ?? decode(readFileSync(path)).text;
  }
  const fail = ({ cause, place }: Pick<Problem, "cause" | "place">): CompiledSheet => {
    // What is missing may appear in one of these folders.
    for (const folder of [...[...inputs.keys()].map(dirname), ...loadPaths]) inputs.set(folder, stampOf(folder));
    const error: Problem = { severity: "error", cause: cause.replace(/(?<![.?!])$/, "."), fix: fixFor(cause), place };
    return { file, loadPaths, inputs, error };
  };
  try {
    const result = (/\.less$/i.test(file) ? compileLess : compileSass)({ file, loadPaths, read });
    if ("error" in result) return fail(result.error);
    const sources = result.map.sources.map((source) => urlFrom(file, source));
    const comment = mapComment(toDataUrl({ ...result.map, sources }), "css");
    return { file, loadPaths, inputs, css: withRebasedUrls(result.css, file, [...inputs.keys()]), mapComment: comment };
  } catch (error) {
    return fail({ cause: `Cannot compile it: ${describeError(error)}`, place: { file } });
  }
}

function fixFor(cause: string): string {
  if (/JavaScript/.test(cause)) return "Compile it with your own build, and pass that build's folder as --build DIR.";
  const isMissing = /find stylesheet|in no folder/.test(cause);
  return isMissing
    ? "If the import is in another folder, list that under load_paths in the ini."
    : "Correct it, and save.";
}

/** Neither language rebases a partial's `url()`s, but bundlers do. So one that names a file beside a partial means that. */
function withRebasedUrls(css: string, entry: string, partials: string[]): string {
  const folders = [...new Set(partials.map(dirname))];
  const pieces: string[] = [];
  let copied = 0;
  for (const { url, start, end } of findCssReferences(css).urls.filter(({ url }) => isRelativeUrl(url))) {
    const path = withoutQuery(url);
    const file = folders.map((folder) => resolve(folder, decodePath(path))).find((one) => tryStat(one)?.isFile());
    if (!file || file === resolve(dirname(entry), decodePath(path))) continue;
    pieces.push(css.slice(copied, start), cssUrl(urlFrom(entry, file) + url.slice(path.length)));
    copied = end;
  }
  return pieces.join("") + css.slice(copied);
}

function urlFrom(entry: string, file: string): string {
  return encodePath(toSlashes(relative(dirname(entry), file)));
}
