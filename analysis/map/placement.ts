import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { Lines, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, encodePath } from "../../common/urls.ts";
import { isPackaged } from "../checkout/names.ts";

/** A file that may be in a bundle. */
export interface Original {
  /** Absolute. */
  file: string;
  /** From the checkout's root, with forward slashes. */
  path: string;
  text: string;
  /** It is probably a build's output: git ignores it, say. */
  isCopy?: boolean;
  /** The file has other text now. */
  isEarlier?: boolean;
}

/** From the offset `at` up to the next placement, the bundle is `source`'s code at `offset`, or else nobody knows whose. */
export interface Placement {
  at: number;
  source?: Original;
  offset: number;
  /** What the source calls the variable or function. */
  name?: string;
}

/** A part of a bundle's text. */
export interface TextRange {
  start: number;
  end: number;
}

/** The placements, which are in the bundle's order, with everything outside `ranges` left unmapped. */
export function limitTo(placements: Placement[], ranges: TextRange[]): Placement[] {
  const kept: Placement[] = [];
  let next = 0;
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    for (let one = placements[next]; one && one.at < end; one = placements[++next]) if (one.at >= start) kept.push(one);
    kept.push({ at: end, offset: 0 });
  }
  return kept;
}

/** The share of `ranges` that has a source. */
export function placedShare(placements: Placement[], ranges: TextRange[]): number {
  const total = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  const placed = placements.reduce(
    (sum, { at, source }, i) => sum + (source ? (placements[i + 1]?.at ?? at) - at : 0),
    0,
  );
  return total && placed / total;
}

/** Only the files that a placement leads to are in the map. */
export function writeMap(
  text: string,
  kind: AssetKind,
  placements: Placement[],
): { map: SourceMap; sources: Original[] } {
  const bundleLines = new Lines(text, kind);
  const lines = bundleLines.starts.map((): SourceMapSegment[] => []);
  const listed = new Map<Original, { index: number; lines: Lines }>();
  const names = new Map<string, number>();
  let isMapped = false;
  for (const [index, { at, source, offset, name }] of placements.entries()) {
    if (placements[index + 1]?.at === at || !(source || isMapped)) continue;
    isMapped = source !== undefined;
    const [line, column] = bundleLines.positionOf(at);
    if (!source) {
      lines[line]?.push([column]);
      continue;
    }
    const entry = listed.get(source) ?? { index: listed.size, lines: new Lines(source.text, kind) };
    listed.set(source, entry);
    const [sourceLine, sourceColumn] = entry.lines.positionOf(offset);
    if (name && !names.has(name)) names.set(name, names.size);
    lines[line]?.push(
      name
        ? [column, entry.index, sourceLine, sourceColumn, names.get(name) as number]
        : [column, entry.index, sourceLine, sourceColumn],
    );
  }
  const sources = [...listed.keys()];
  const map: SourceMap = {
    version: 3,
    sources: sources.map(({ path }) => (/^[\w+.-]+:\/\//.test(path) ? path : encodePath(path))),
    sourcesContent: sources.map(({ text }) => text),
    names: [...names.keys()],
    mappings: encode(lines),
    ignoreList: sources.flatMap(({ path }, index) => (isPackaged(path) ? index : [])),
  };
  return { map, sources };
}
