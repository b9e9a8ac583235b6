import remapping from "@jridgewell/remapping";
import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import MagicString from "magic-string";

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

export function afterStep(before: Mapped, { code, map }: { code: string; map: string }): Mapped {
  return { code, maps: before.maps && [map, ...before.maps] };
}

export function edit(before: Mapped, change: (text: MagicString) => void): Mapped {
  const text = new MagicString(before.code);
  change(text);
  const map = before.maps ? text.generateMap({ hires: "boundary", source: "step" }).toString() : "";
  return afterStep(before, { code: text.toString(), map });
}

export function flatten({ maps }: Mapped): SourceMap | undefined {
  return maps && JSON.parse(remapping(maps, () => null).toString());
}

/** One map for files that follow each other, each from the start of a line. */
export function joinMaps(parts: { url: string; text: string; result: Mapped }[], firstLine: number): SourceMap {
  const lines: SourceMapSegment[][] = Array.from({ length: firstLine }, () => []);
  const names: string[] = [];
  for (const [index, { result }] of parts.entries()) {
    const map = flatten(result);
    const own = decode(map?.mappings ?? "");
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
    for (const name of map?.names ?? []) names.push(name);
  }
  return {
    version: 3,
    sources: parts.map(({ url }) => url),
    sourcesContent: parts.map(({ text }) => text),
    names,
    mappings: encode(lines),
  };
}
