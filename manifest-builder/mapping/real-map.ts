// A map that a build left in the checkout is better than a recovered one, but only if it is this very bundle's.
import { relative } from "node:path";
import { decode } from "@jridgewell/sourcemap-codec";
import { fileAt } from "../../common/node/map-files.ts";
import { isInside, toSlashes, tryStat } from "../../common/node/paths.ts";
import { Lines, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, decodePath } from "../../common/urls.ts";
import type { Original, Placement } from "./placement.ts";

const WORD = /[.#"'`]?([A-Za-z][A-Za-z\d]{3,})/y;
// Minifiers bring these in by themselves.
const KEYWORDS = /^(return|function|const|void|typeof|else|this|null|concat|prototype|call|apply)$/;

/**
 * What `map`, which lies at `mapFile`, says of the bundle; undefined if content does not bear that out. In the map of
 * another build, segments start in the middle of words, and words lead to lines that do not have them.
 */
export function placeByMap(
  text: string,
  kind: AssetKind,
  map: SourceMap,
  mapFile: string,
  root: string,
): Placement[] | undefined {
  const bundleLines = new Lines(text, kind);
  const sources = map.sources.map((name, index) => {
    const content = map.sourcesContent?.[index];
    return content
      ? { original: originalOf(name, content, mapFile, root), lines: new Lines(content, kind) }
      : undefined;
  });
  const placements: Placement[] = [];
  let [words, agreeing, misplaced] = [0, 0, 0];
  for (const [line, segments] of decode(map.mappings).entries()) {
    for (const [column, index = -1, sourceLine = 0, sourceColumn = 0, name = -1] of segments) {
      const at = bundleLines.offsetOf(line, column);
      if (at > bundleLines.offsetOf(line + 1, 0) || at > text.length + 1) return undefined;
      if (at > 0 && /^[A-Za-z]{2}/.test(text.slice(at - 1, at + 1))) misplaced++;
      const source = sources[index];
      const offset = Math.min(source?.lines.offsetOf(sourceLine, sourceColumn) ?? 0, source?.original.text.length ?? 0);
      placements.push({ at, source: source?.original, offset, name: map.names[name] });
      WORD.lastIndex = at;
      const word = source && WORD.exec(text)?.[1];
      if (!word || KEYWORDS.test(word)) continue;
      words++;
      if (source.original.text.slice(Math.max(0, offset - 40), offset + 80).includes(word)) agreeing++;
    }
  }
  const isBorneOut =
    words > 0 && agreeing >= (kind === "js" ? 0.7 : 0.5) * words && misplaced <= placements.length / 500;
  return isBorneOut ? placements.sort((a, b) => a.at - b.at) : undefined;
}

/** Bundlers name a source by a URL of their own, or from a folder that is not the map's. */
function originalOf(name: string, text: string, mapFile: string, root: string): Original {
  const bare = decodePath(name.replace(/^webpack:\/\/[^/]*\/|^[\w+.-]+:\/*|\?.*/g, "")).replace(/^(\.*\/)+/, "");
  const folders = [`${root}/`, mapFile, fileAt("../x", mapFile) ?? mapFile];
  const file = [fileAt(name, mapFile), ...folders.map((folder) => fileAt(encodeURI(bare), folder))].find(
    (path) => path && isInside(path, root) && tryStat(path)?.isFile(),
  );
  const path = file && !name.includes("?") ? toSlashes(relative(root, file)) : bare + (/\?.*/.exec(name)?.[0] ?? "");
  return { file: file ?? "", path, text };
}
