// Source maps on disk: reading the map that a file links to, and chaining maps.
import { readFileSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { findMapComment, fromDataUrl, parseMap, type SourceMap, toDataUrl } from "../source-maps.ts";
import { parseUrl } from "../urls.ts";
import { lazy } from "./lazy.ts";
import { isInside, realPath, tryStat } from "./paths.ts";
import { describeError, displayPath, type Problem } from "./problems.ts";
import { tryReadText } from "./text.ts";

const remapping = lazy<typeof import("@jridgewell/remapping").default>("@jridgewell/remapping");

/** A map says which files to read, and may come from anyone. So only source files are read, and no dotfile. */
const SOURCE_NAME = /[/\\][^./\\][^/\\]*\.([cm]?[jt]sx?|vue|svelte|coffee|es6|css|s[ac]ss|less|styl)$/i;

interface MapReading {
  /** The map's sources are URLs relative to the file that links to the map. */
  map?: SourceMap;
  /** Why there is no map, or why some of its sources have no text. */
  warning?: Problem;
}

/**
 * The map that the comment in `text`, the content of `file`, links to. Sources with no text in the map are read from
 * disk. Nothing outside the folders `roots` is read. A map that is missing is no fault: packages often ship without
 * theirs.
 */
export function readOwnMap(file: string, text: string, roots: string[]): MapReading {
  const link = findMapComment(text)?.url;
  if (!link) return {};
  const warning = (cause: string, fix: string): Problem => ({ severity: "warning", cause, fix, place: { file } });
  const isAllowed = (path: string): boolean => roots.some((root) => isInside(realPath(path), realPath(root)));
  const mapFile = fileAt(link, file);
  const name = `The source map ${mapFile ? displayPath(mapFile) : "in this file"}`;
  if (mapFile ? !tryStat(mapFile)?.isFile() : !/^data:/i.test(link)) return {};
  if (mapFile && !isAllowed(mapFile)) {
    return { warning: warning(`${name} is outside the checkout, and is not read.`, "Move it beside this file.") };
  }
  let map: SourceMap;
  try {
    map = parseMap(mapFile ? readFileSync(mapFile, "utf8") : (fromDataUrl(link) ?? ""), link);
  } catch (error) {
    return { warning: warning(`${name} is not used, since ${describeError(error)}.`, "Build it again, or remove it.") };
  }
  const refused: string[] = [];
  const sourcesContent = map.sources.map((source, index) => {
    const given = map.sourcesContent?.[index] ?? null;
    const path = given === null && fileAt(source, file);
    if (!path) return given;
    if (isAllowed(path) && SOURCE_NAME.test(realPath(path))) return tryReadText(path) ?? null;
    refused.push(displayPath(path));
    return null;
  });
  const cause = `${name} names ${refused[0]}, which is not a source in the checkout, and is not read.`;
  const fix = "Have the compiler put the sources' text in the map (sourcesContent).";
  return { map: { ...map, sourcesContent }, ...(refused.length > 0 && { warning: warning(cause, fix) }) };
}

/** A source's own map for a `SourceMap` header. DevTools would load any other URL past the worker, from the site. */
export function ownMapAsDataUrl(file: string, text: string, roots: string[]): { url?: string; warning?: Problem } {
  const { map, warning } = readOwnMap(file, text, roots);
  return { url: map && toDataUrl(map), warning };
}

/** The path that a URL in `file` names, if it names one. */
export function fileAt(url: string, file: string): string | undefined {
  try {
    return fileURLToPath(parseUrl(url, pathToFileURL(file)) ?? "");
  } catch {
    return undefined;
  }
}

/**
 * One map for a series of steps, the last step first; every step but the earliest has a single source.
 * `mapOf` may give a map for a source of the earliest step, which is then followed too.
 */
export function chainMaps(
  steps: (string | SourceMap)[],
  mapOf: (source: string) => SourceMap | undefined = () => undefined,
): SourceMap {
  const chained = remapping()(steps, (source, { depth }) => (depth === 1 ? mapOf(source) : undefined));
  const { sources, sourcesContent, names, mappings, ignoreList } = chained;
  return {
    version: 3,
    sources: sources.map((source) => source ?? ""),
    sourcesContent: sourcesContent && [...sourcesContent],
    names: [...names],
    mappings: String(mappings),
    ...(ignoreList?.length && { ignoreList: [...ignoreList] }),
  };
}
