import { decode } from "@jridgewell/sourcemap-codec";
import type { ExactPart } from "../../common/mapping.ts";
import type { SourceMap } from "../../common/source-maps.ts";

/** A map that a build wrote. */
export interface BuiltMap {
  origin: ExactPart["origin"];
  /** Where the map lies, or would lie in the checkout. Its relative sources start there. */
  mapFile: string;
  /** The folder in which its build ran, if that is known. */
  project?: string;
  /** The name and text of the file that the map was written for, if that is at hand. */
  built?: { name: string; code: string };
  /** Undefined if the map is malformed. */
  read(): SourceMap | undefined;
}

/** A source as a build's map lists it. */
export interface Listed {
  name: string;
  text?: string;
  isIgnored: boolean;
  from: BuiltMap;
}

/** A place in a source. Line and column are counted from 0. */
export interface Original {
  source: Listed;
  line: number;
  column: number;
  name?: string;
}

/** From the offset `at` up to the next entry, the bundle's code was written at `original`, or nobody knows where. */
export interface Entry {
  at: number;
  original?: Original;
  /** The build has this code too, and gives it no source. */
  isGlue?: boolean;
}

/** By line of the built file: each segment's column, and where it leads. */
export function segmentsOf(from: BuiltMap): { column: number; original?: Original }[][] {
  const map = from.read();
  if (!map) return [];
  const sources = map.sources.map((name, index): Listed => {
    const text = map.sourcesContent?.[index] || undefined;
    return { name, text, from, isIgnored: map.ignoreList?.includes(index) ?? false };
  });
  return decode(map.mappings).map((segments) =>
    segments.map(([at, index = -1, line = 0, column = 0, name = -1]) => {
      const source = sources[index];
      return { column: at, original: source && { source, line, column, name: map.names[name] } };
    }),
  );
}
