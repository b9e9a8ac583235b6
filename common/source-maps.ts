// Source maps (ECMA-426) as text: the comment that links to a map, `data:` URLs, and the JSON itself.

import { decodedMappings, encodedMap, FlattenMap, type SectionedSourceMapInput } from "@jridgewell/trace-mapping";
import { indexFrom } from "./collections.ts";
import { type AssetKind, decodePath } from "./urls.ts";

export interface SourceMap {
  version: 3;
  file?: string;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
  /** Indexes of the sources that a debugger should step over. */
  ignoreList?: number[];
  /** The same as in the bundle's `debugId` comment, by which an error tracker pairs the two. */
  debugId?: string;
}

/** JavaScript and CSS disagree on what ends a line. */
export const LINE_BREAKS: Record<AssetKind, RegExp> = { js: /\r\n|[\n\r\u2028\u2029]/g, css: /\r\n|[\n\r\f]/g };

interface MapComment {
  url: string;
  start: number;
  end: number;
}

/** The comment that links a file to its map. Only comments may follow, which rules out a lookalike in a string. */
export function findMapComment(text: string): MapComment | undefined {
  const key = text.lastIndexOf("sourceMappingURL=");
  const opening = key > 0 && /\/([/*])[#@][ \t]*$/.exec(text.slice(Math.max(0, key - 16), key));
  if (!opening) return undefined;
  const pattern = opening[1] === "/" ? /=([^\s"'`]+)[ \t]*$/my : /=([^\s*]+)\s*\*\//y;
  pattern.lastIndex = text.indexOf("=", key);
  const url = pattern.exec(text)?.[1];
  if (!url || text.slice(pattern.lastIndex).replace(/\/\/.*|\/\*.*?\*\/|[\s;]/g, "")) return undefined;
  return { url, start: key - opening[0].length, end: pattern.lastIndex };
}

/** The ID in a file's `debugId` comment. */
export function debugIdOf(text: string): string | undefined {
  const at = text.lastIndexOf("# debugId=");
  return /^\/[/*]# debugId=([\da-f-]{32,36})\b/i.exec(text.slice(Math.max(0, at - 2), at + 50))?.[1];
}

export function withoutMapComment(text: string): string {
  const comment = findMapComment(text);
  return comment ? text.slice(0, comment.start) + text.slice(comment.end) : text;
}

/**
 * Disarms the comments that name a file's map or URL, which would speak for all that the file is joined with.
 * No offset moves. `startsComment` is asked about each, since a string may hold the same characters.
 */
export function disarmMapComments(text: string, startsComment: (offset: number) => boolean): string {
  return text.replace(/(\/[/*])[#@](?=\s*source(?:Mapping)?URL=)/g, (match, opening: string, offset: number) =>
    startsComment(offset) ? `${opening} ` : match,
  );
}

/** The comment that links a file to the map at `url`, with a line break after it. */
export function mapComment(url: string, kind: AssetKind): string {
  // In two pieces, or tools would take this line for the comment of the file that it is built into.
  const link = `# sourceMappingURL=${url}`;
  return kind === "js" ? `//${link}\n` : `/*${link} */\n`;
}

export function toDataUrl(map: SourceMap): string {
  // Escaped to ASCII, since btoa takes nothing wider.
  const json = JSON.stringify(map).replace(
    /[^ -~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `data:application/json;base64,${btoa(json)}`;
}

/** The text in a `data:` URL; undefined for any other URL. Throws if its base64 is broken. */
export function fromDataUrl(url: string): string | undefined {
  const [header] = /^data:[^,]*,/i.exec(url) ?? [];
  if (!header) return undefined;
  const body = decodePath(url.slice(header.length));
  if (!/;base64,$/i.test(header)) return body;
  const binary = atob(body);
  return new TextDecoder().decode(new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at)));
}

/**
 * Reads a map, an index map too, and throws an Error that says what is wrong if the map is malformed.
 * The sources come back resolved against `sourceRoot` and `mapUrl`, which may be relative.
 */
export function parseMap(json: string, mapUrl = ""): SourceMap {
  let raw: Record<string, unknown> | null;
  try {
    raw = JSON.parse(json.replace(/^\ufeff?(\)]}'.*)?/, ""));
  } catch {
    throw new Error("it is not JSON");
  }
  if (!raw || Number(raw.version) !== 3) throw new Error("its version is not 3");
  if (!raw.sections && !(Array.isArray(raw.sources) && typeof raw.mappings === "string")) {
    throw new Error('it lacks "sources" or "mappings"');
  }
  if (/[^\w+/,;]/.test(String(raw.mappings))) throw new Error('its "mappings" are not base64');
  let traced: InstanceType<typeof FlattenMap>;
  try {
    traced = new FlattenMap(raw as unknown as SectionedSourceMapInput, mapUrl.startsWith("data:") ? "" : mapUrl);
  } catch {
    throw new Error('its "sources" or "sections" are of the wrong type');
  }
  const { resolvedSources, sourcesContent, ignoreList } = traced;
  // Resolving would cut the `..` out of `webpack://shop/../ui/menu.js`, and with it the way to the file.
  const written = raw.sourceRoot || !Array.isArray(raw.sources) ? [] : raw.sources;
  const sources = resolvedSources.map((source, index) => (/^webpack:/.test(written[index]) ? written[index] : source));
  const debugId = raw.debugId ?? raw.debug_id;
  const names = Array.isArray(traced.names) ? traced.names.map(String) : [];
  for (const segments of decodedMappings(traced)) {
    for (const [column, source = -1, line = 0, , name = -1] of segments) {
      if (column >= 0 && line >= 0 && source < sources.length && name < names.length) continue;
      throw new Error('its "mappings" lead to sources, names or lines that it does not have');
    }
  }
  return {
    version: 3,
    sources,
    sourcesContent: sources.map((_, index) =>
      typeof sourcesContent?.[index] === "string" ? sourcesContent[index] : null,
    ),
    names,
    mappings: encodedMap(traced).mappings,
    ...(Array.isArray(ignoreList) && { ignoreList }),
    ...(typeof debugId === "string" && { debugId }),
  };
}

/** Turns offsets in a text into the lines and columns of a map, both counted from 0, and back. */
export class Lines {
  /** The offset at which each line starts. */
  readonly starts = [0];

  constructor(text: string, kind: AssetKind) {
    for (const { index, 0: lineBreak } of text.matchAll(LINE_BREAKS[kind])) this.starts.push(index + lineBreak.length);
  }

  positionOf(offset: number): [line: number, column: number] {
    const line = Math.max(0, indexFrom(this.starts, offset + 1) - 1);
    return [line, offset - (this.starts[line] as number)];
  }

  /** Infinity for a line past the end. */
  offsetOf(line: number, column: number): number {
    return (this.starts[line] ?? Number.POSITIVE_INFINITY) + column;
  }
}
