// A map that a build left in the checkout is better than an estimated one, but only if it is this very bundle's.

import { basename, join, relative } from "node:path";
import { decode } from "@jridgewell/sourcemap-codec";
import { fileAt, readMap } from "../../common/node/map-files.ts";
import { isInside, toSlashes, tryStat } from "../../common/node/paths.ts";
import type { Problem } from "../../common/node/problems.ts";
import { findMapComment, Lines, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, decodePath, encodePath, withoutQuery } from "../../common/urls.ts";
import type { Checkout } from "../checkout/checkout.ts";
import type { Asset } from "../outcome/outcome.ts";
import type { MapSource, Placement } from "./placement.ts";

const WORD = /[.#"'`]?([A-Za-z][A-Za-z\d]{3,})/y;
// Minifiers bring these in by themselves.
const KEYWORDS = /^(return|function|const|void|typeof|else|this|null|concat|prototype|call|apply)$/;

/** The map that the site serves, or else one in the checkout that is named after the bundle or after a copy of it. */
export function findExactMap(
  { kind, url: name, ownMap }: Asset,
  text: string,
  checkout: Checkout,
  warnings: Problem[],
): { placements: Placement[]; mapFile?: string } | undefined {
  const root = checkout.folder;
  const served = ownMap && placeByMap(text, kind, ownMap, join(root, "served.map"), checkout);
  if (served) return { placements: served };
  if (checkout.maps.size === 0) return undefined;
  const nameOf = (url: string): string => decodePath(basename(withoutQuery(url.slice(0, 2000))));
  const copies = checkout.holdersOf(checkout.contentOf(Buffer.from(text), kind)).map(({ file }) => file);
  const names = [nameOf(findMapComment(text)?.url ?? ""), ...[name, ...copies].map((url) => `${nameOf(url)}.map`)];
  // A local build may give the same code another hash.
  const stemOf = (file: string): string => basename(file).replace(/[.-].*/, "");
  for (const mapFile of checkout.maps) {
    if (mapFile.endsWith(kind === "js" ? ".css.map" : ".js.map") || !names.map(stemOf).includes(stemOf(mapFile)))
      continue;
    const { map, warning } = readMap(encodePath(basename(mapFile)), mapFile, [root]);
    const placements = map && placeByMap(text, kind, map, mapFile, checkout);
    if (warning && (placements || names.includes(basename(mapFile)))) warnings.push(warning);
    if (placements) return { placements, mapFile };
    if (!map || warning || !names.includes(basename(mapFile))) continue;
    const cause = "This source map is not used, since it does not fit the bundle or its sources.";
    warnings.push({ severity: "warning", cause, fix: "It is probably of another build.", place: { file: mapFile } });
  }
  return undefined;
}

/**
 * What `map`, which lies at `mapFile`, says of the bundle; undefined if content does not bear that out. In the map of
 * another build, segments start in the middle of words, and words lead to lines that do not have them.
 */
function placeByMap(
  text: string,
  kind: AssetKind,
  map: SourceMap,
  mapFile: string,
  checkout: Checkout,
): Placement[] | undefined {
  const bundleLines = new Lines(text, kind);
  const sources = map.sources.map((name, index) => {
    const content = map.sourcesContent?.[index];
    return content
      ? { original: sourceNamed(name, content, mapFile, checkout), lines: new Lines(content, kind) }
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
function sourceNamed(name: string, text: string, mapFile: string, checkout: Checkout): MapSource {
  const root = checkout.folder;
  const bare = decodePath(name.replace(/^webpack:\/\/[^/]*\/|^[\w+.-]+:\/*|\?.*/g, "")).replace(/^(\.*\/)+/, "");
  const folders = [`${root}/`, mapFile, fileAt("../x", mapFile) ?? mapFile];
  const file = [fileAt(name, mapFile), ...folders.map((folder) => fileAt(encodeURI(bare), folder))].find(
    (path) => path && isInside(path, root) && tryStat(path)?.isFile(),
  );
  const path = file && !name.includes("?") ? toSlashes(relative(root, file)) : bare + (/\?.*/.exec(name)?.[0] ?? "");
  const version = checkout.versionAt(file ?? "");
  return { path, text, version };
}
