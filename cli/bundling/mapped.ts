import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type MagicString from "magic-string";
import { lazy } from "../../common/node/lazy.ts";

const remapping = lazy<typeof import("@jridgewell/remapping").default>("@jridgewell/remapping");
const magicString = lazy<typeof import("magic-string")>("magic-string");

export interface SourceMap {
  version: 3;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
}

/** Code, and the source map of each step that made it, the last first. There are none if no map is wanted. */
export interface Mapped {
  code: string;
  maps: string[] | undefined;
}

/** A file, and what has been made of it. */
export interface MappedFile {
  url: string;
  text: string;
  result: Mapped;
}

export function unchanged(code: string, wantsMap: boolean): Mapped {
  return { code, maps: wantsMap ? [] : undefined };
}

export function afterStep(before: Mapped, { code, map }: { code: string; map: string }): Mapped {
  return { code, maps: before.maps && [map, ...before.maps] };
}

export function edit(before: Mapped, change: (text: MagicString) => void): Mapped {
  const text = new (magicString().default)(before.code);
  change(text);
  const map = before.maps ? text.generateMap({ hires: "boundary", source: "step" }).toString() : "";
  return afterStep(before, { code: text.toString(), map });
}

export function replaceAll(before: Mapped, pattern: RegExp, instead: (match: RegExpExecArray) => string): Mapped {
  const matches = [...before.code.matchAll(pattern)];
  if (matches.length === 0) return before;
  return edit(before, (text) => {
    for (const match of matches) text.update(match.index, match.index + match[0].length, instead(match));
  });
}

/** Replaces a span, and keeps its line breaks so that errors name the right lines. */
export function replaceSpan(text: MagicString, { start, end }: { start: number; end: number }, instead: string): void {
  text.update(start, end, instead + text.original.slice(start, end).replace(/[^\n]+/g, ""));
}

function flatten(maps: string[]): SourceMap {
  return JSON.parse(remapping()(maps, () => null).toString());
}

/** The map of a bundle that esbuild made from several files, taken back through each file's own steps. */
export function traceToFiles(maps: string[], fileOf: (source: string) => MappedFile | undefined): SourceMap {
  const traced: MappedFile[] = [];
  const { sources, names, mappings } = remapping()(maps, (source, { depth }) => {
    const file = depth === 1 ? fileOf(source) : undefined;
    if (!file?.result.maps) return null;
    // A whole URL, since any other name would be resolved against its importer's.
    return JSON.stringify({ ...flatten(file.result.maps), sources: [`file:///${traced.push(file) - 1}`] });
  });
  const files = sources.map((source) => traced[Number(source?.split("/").at(-1))]);
  return {
    version: 3,
    sources: files.map((file) => file?.url ?? ""),
    sourcesContent: files.map((file) => file?.text ?? null),
    names: [...names],
    mappings: String(mappings),
  };
}

/** One map for files that follow each other, each from the start of a line. */
export function joinMaps(parts: MappedFile[], firstLine: number): SourceMap {
  const lines: SourceMapSegment[][] = Array.from({ length: firstLine }, () => []);
  const names: string[] = [];
  for (const [index, { result }] of parts.entries()) {
    const map = flatten(result.maps ?? []);
    const own = decode(map.mappings);
    const lineCount = result.code.split(/[\n\u2028\u2029]/).length - 1;
    for (let line = 0; line < lineCount; line++) {
      lines.push(
        (own[line] ?? []).map((segment): SourceMapSegment => {
          if (segment.length === 1) return segment;
          const [column, , sourceLine, sourceColumn, name] = segment;
          return name === undefined
            ? [column, index, sourceLine, sourceColumn]
            : [column, index, sourceLine, sourceColumn, names.length + name];
        }),
      );
    }
    for (const name of map.names) names.push(name);
  }
  return {
    version: 3,
    sources: parts.map(({ url }) => url),
    sourcesContent: parts.map(({ text }) => text),
    names,
    mappings: encode(lines),
  };
}
