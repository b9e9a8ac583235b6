import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { toSlashes } from "../../common/node/paths.ts";
import { Lines, type SourceMap } from "../../common/source-maps.ts";
import { type AssetKind, urlOfPath } from "../../common/urls.ts";
import type { Version } from "../checkout/checkout.ts";
import { isInPackageFolder } from "../checkout/names.ts";
import type { Segment } from "../outcome/segment.ts";

/** A file in a map. */
export interface MapSource {
  /** From the checkout's root, with forward slashes. */
  path: string;
  /** Set for a module that a loader has made of the file. It starts with "?". */
  query?: string;
  /** Undefined if neither a build's map nor the checkout has it. */
  text?: string;
  /** Undefined for a file that only a build's map has, and for a template. */
  version?: Version;
  /** The checkout's file that it is, in some version. */
  file?: string;
  /** A debugger should step over it. By default that is so for a package's file. */
  isIgnored?: boolean;
}

/** In a source whose text is not known, every line is taken to be so long. */
const WIDTH = 2 ** 24;

export function linesOf({ text }: Pick<MapSource, "text">, kind: AssetKind): Pick<Lines, "offsetOf" | "positionOf"> {
  if (text !== undefined) return new Lines(text, kind);
  return {
    offsetOf: (line, column) => line * WIDTH + column,
    positionOf: (at) => [Math.floor(at / WIDTH), at % WIDTH],
  };
}

export function mapSourceOf(version: Version): MapSource {
  return { path: toSlashes(version.path), text: version.content.text, version, file: version.file };
}

/**
 * From the offset `at` up to the next placement, the bundle is `source`'s code at `offset`, or else nobody knows whose.
 */
export interface Placement {
  at: number;
  source?: MapSource;
  offset: number;
  /** What the source calls the variable or function. */
  name?: string;
  /** The code there is a word, a value or a comparison, which no minifier brings in. */
  isSteady?: boolean;
  /** The code there is known to be the bundler's own. */
  isGlue?: boolean;
}

/** The placements, which are in the bundle's order, with everything outside `segments` left unmapped. */
export function limitTo(placements: Placement[], segments: Segment[]): Placement[] {
  const kept: Placement[] = [];
  let next = 0;
  for (const { start, end } of segments.toSorted((a, b) => a.start - b.start)) {
    for (let one = placements[next]; one && one.at < end; one = placements[++next]) if (one.at >= start) kept.push(one);
    kept.push({ at: end, offset: 0 });
  }
  return kept;
}

/** The ranges of which nothing is known. */
export function unplaced(placements: Placement[], length: number): Segment[] {
  const ranges: Segment[] = [];
  let start: number | undefined = 0;
  for (const { at, source, isGlue } of placements) {
    if ((source || isGlue) && start !== undefined && at > start) ranges.push({ start, end: at });
    start = source || isGlue ? undefined : (start ?? at);
  }
  return start === undefined ? ranges : [...ranges, { start, end: length }];
}

/** How many characters have a source. */
export function placedLength(placements: Placement[]): number {
  return placements.reduce((sum, { at, source }, i) => sum + (source ? (placements[i + 1]?.at ?? at) - at : 0), 0);
}

/** Only the files that a placement leads to are in the map. */
export function writeMap(
  text: string,
  kind: AssetKind,
  placements: Placement[],
): { map: SourceMap; sources: MapSource[] } {
  const bundleLines = new Lines(text, kind);
  const lines = bundleLines.starts.map((): SourceMapSegment[] => []);
  const listed = new Map<MapSource, { index: number; lines: ReturnType<typeof linesOf> }>();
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
    const entry = listed.get(source) ?? { index: listed.size, lines: linesOf(source, kind) };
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
    sources: sources.map(({ path, query }) => urlOfPath(path) + (query ?? "")),
    sourcesContent: sources.map(({ text }) => text ?? null),
    names: [...names.keys()],
    mappings: encode(lines),
    ignoreList: sources.flatMap(({ path, version, isIgnored }, index) =>
      (isIgnored ?? version?.isPackage ?? isInPackageFolder(path)) ? index : [],
    ),
  };
  return { map, sources };
}
