import { posix } from "node:path";
import type MagicString from "magic-string";
import { lazy } from "../../common/node/lazy.ts";
import { chainMaps } from "../../common/node/map-files.ts";
import type { SourceMap } from "../../common/source-maps.ts";
import { Joiner } from "../../sw/core/merge/joiner.ts";

const magicString = lazy<typeof import("magic-string")>("magic-string");

/** Code, and the source map of each step that made it, the last first. `maps` is undefined if no map is wanted. */
export interface Mapped {
  code: string;
  maps: string[] | undefined;
}

/** A file, and what has been made of it. */
export interface MappedFile {
  url: string;
  text: string;
  ownMap?: SourceMap;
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

/** From what has been made of a file back to the file, or to the sources of its own map. */
function mapToOrigin({ url, text, ownMap, result }: MappedFile): SourceMap {
  const steps = result.maps ?? [];
  if (!ownMap) return { ...chainMaps(steps), sources: [url], sourcesContent: [text] };
  const map = chainMaps([...steps, ownMap]);
  const resolve = (source: string): string =>
    /^(\/|[\w+.-]+:)/.test(source) ? source : `${posix.dirname(url)}/${source}`;
  return { ...map, sources: map.sources.map(resolve) };
}

/** The map of a bundle that esbuild made from several files, taken back through each file's own steps. */
export function traceToFiles(maps: string[], fileOf: (source: string) => MappedFile | undefined): SourceMap {
  const urls: string[] = [];
  const map = chainMaps(maps, (source) => {
    const file = fileOf(source);
    const own = file && mapToOrigin(file);
    // Whole URLs, since any other name would be resolved against its importer's.
    return own && { ...own, sources: own.sources.map((url) => `file:///${urls.push(url) - 1}`) };
  });
  return { ...map, sources: map.sources.map((source) => urls[Number(source.split("/").at(-1))] ?? "") };
}

/** One map for files that follow each other, each from the start of a line. */
export function joinMaps(parts: MappedFile[], firstLine: number): SourceMap {
  const joiner = new Joiner("js");
  joiner.glue("\n".repeat(firstLine));
  for (const part of parts)
    joiner.copy({ url: part.url, text: part.result.code, map: mapToOrigin(part) }, part.result.code);
  return joiner.sourceMap([]);
}
