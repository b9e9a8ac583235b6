// One Sass or Less file to CSS. Compiling runs no JavaScript from the checkout, and fetches nothing.
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { cssUrl, findCssReferences, isRelativeUrl } from "../../common/css-references.ts";
import { stampOf, toSlashes, tryStat } from "../../common/node/paths.ts";
import { describeError, type Place, type Problem } from "../../common/node/problems.ts";
import { mapComment, type SourceMap, toDataUrl } from "../../common/source-maps.ts";
import { decode } from "../../common/text.ts";
import { decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import { Resolver } from "./imports.ts";
import { compileLess } from "./less.ts";
import { compileSass } from "./sass.ts";
import type { CompiledSheet, Compiling, SheetRequest } from "./sheet.ts";

/** Functions that Rails, Compass and their like add. Sass and Less pass an unknown one on, and a browser drops it. */
const HELPER =
  /(?<![\w-])((?:asset|image|font|audio|video)[-_](?:url|path|data[-_]url|files)|inline[-_]image|static)\(/;
const TO_BUILD = "Compile it with your own build, and pass that build's folder as --build DIR.";

interface Listener {
  onInput(path: string, stamp: string): void;
  onProcess(pid: number): void;
}

export async function compile(request: SheetRequest, { onInput, onProcess }: Listener): Promise<CompiledSheet> {
  const { file, options, texts } = request;
  const inputs = new Map<string, string>();
  function watch(path: string): void {
    if (inputs.has(path)) return;
    inputs.set(path, stampOf(path));
    onInput(path, inputs.get(path) ?? "");
  }
  function read(path: string): string {
    watch(path);
    return texts?.get(path) ?? decode(readFileSync(path)).text;
  }
  function fail(
    { cause: message, place }: Pick<Problem, "cause" | "place">,
    fix = fixFor(message, place),
  ): CompiledSheet {
    // What is missing may appear in one of these folders.
    for (const folder of [...[...inputs.keys()].map(dirname), ...(options.loadPaths ?? [])]) watch(folder);
    const [first = "", ...details] = message.trim().split(/\r?\n/);
    const cause = details.length > 0 ? first : first.replace(/(?<![.?!])$/, ".");
    return {
      file,
      options,
      inputs,
      error: { severity: "error", cause, fix, place, ...(details.length > 0 && { details }) },
    };
  }
  try {
    const compiling: Compiling = { ...request, read, watch, onProcess };
    const resolver = new Resolver(compiling, /\.less$/i.test(file) ? "less" : "sass");
    const result = await (/\.less$/i.test(file) ? compileLess : compileSass)(compiling, resolver);
    if ("error" in result) return fail(result.error);
    const { css, map } = result;
    const placeOf = placesIn(css, map);
    const helper = HELPER.exec(css.replace(/\/\*.*?\*\/|"[^"\n]*"/gs, (text) => " ".repeat(text.length)));
    if (helper) {
      const cause = `It calls ${helper[1]}(), which only the server's compiler has`;
      return fail({ cause, place: placeOf(helper.index) ?? { file } }, TO_BUILD);
    }
    const folders = [file, ...inputs.keys()].map(dirname);
    const rebased = withUrls(css, (path, offset) => {
      // Bundlers take a `url()` from the partial that wrote it. Sass and Less themselves leave it, for the entry's folder.
      const writer = placeOf(offset)?.file ?? file;
      const beside = [dirname(writer), ...folders]
        .map((folder) => resolve(folder, path))
        .find((one) => tryStat(one)?.isFile());
      const found = beside ?? resolver.media(path, writer);
      return found && found !== resolve(dirname(file), path) ? urlFrom(file, found) : undefined;
    });
    const sources = map.sources.map((source) => urlFrom(file, source));
    return { file, options, inputs, css: rebased, mapComment: mapComment(toDataUrl({ ...map, sources }), "css") };
  } catch (error) {
    return fail({ cause: `Cannot compile it: ${describeError(error)}`, place: { file } });
  }
}

function fixFor(cause: string, place: Place | undefined): string {
  if (/JavaScript/.test(cause)) return TO_BUILD;
  if (/in no folder/.test(cause)) return "If the import is in another folder, list that under load_paths in the ini.";
  const mayBeDivision = place?.file.endsWith(".less") && /invalid type|must be a number/.test(cause);
  return mayBeDivision
    ? "Correct it. If it was written for Less 3, set less_math = always in the ini."
    : "Correct it, and save.";
}

/** Gives a function that says where an offset of the CSS was written. */
function placesIn(css: string, { sources, mappings }: SourceMap): (offset: number) => Place | undefined {
  let traced: TraceMap | undefined;
  return (offset) => {
    traced ??= new TraceMap({ version: 3, sources: sources.map((_, index) => `${index}`), names: [], mappings });
    const lines = css.slice(0, offset).split("\n");
    const { source, line } = originalPositionFor(traced, { line: lines.length, column: lines.at(-1)?.length ?? 0 });
    return source === null ? undefined : { file: sources[Number(source)] ?? "", line };
  };
}

/** `rebase` gets each relative URL's decoded path, and may give another URL for it. */
function withUrls(css: string, rebase: (path: string, offset: number) => string | undefined): string {
  const pieces: string[] = [];
  let copied = 0;
  for (const { url, start, end } of findCssReferences(css).urls.filter(({ url }) => isRelativeUrl(url))) {
    const other = rebase(decodePath(withoutQuery(url)), start);
    if (!other) continue;
    pieces.push(css.slice(copied, start), cssUrl(other + url.slice(withoutQuery(url).length)));
    copied = end;
  }
  return pieces.join("") + css.slice(copied);
}

function urlFrom(entry: string, file: string): string {
  return encodePath(toSlashes(relative(dirname(entry), file)));
}
