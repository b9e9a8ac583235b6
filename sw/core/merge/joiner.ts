import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import {
  findMapComment,
  fromDataUrl,
  LINE_BREAKS,
  Lines,
  parseMap,
  type SourceMap,
} from "../../../common/source-maps.ts";
import { type AssetKind, parseUrl } from "../../../common/urls.ts";

export interface SourceText {
  url: string;
  text: string;
  /** The source's own map, whose sources are relative to `url`. */
  map?: SourceMap;
}

/** Gives a source's text, or rejects. */
export type LoadText = (url: string) => Promise<string>;

/** Gives a source's own map, if it has one that can be used. */
export type LoadMap = (source: SourceText) => Promise<SourceMap | undefined> | SourceMap | undefined;

/** Loads each source's own map as the source itself was loaded. Without its map, a source is shown as it runs. */
export function mapsBy(load: LoadText): LoadMap {
  return async ({ url, text }) => {
    const link = findMapComment(text)?.url;
    if (!link) return undefined;
    try {
      const inline = fromDataUrl(link);
      const mapUrl = new URL(link, url);
      if (inline === undefined && mapUrl.origin !== new URL(url).origin) return undefined;
      return parseMap(inline ?? (await load(mapUrl.href)), link);
    } catch {
      return undefined;
    }
  };
}

/** The joined map's segments for one line of a source, with their generated columns not yet shifted. */
type SegmentsOf = (line: number) => SourceMapSegment[];

/** Joins stretches of sources and glue between them, and keeps a source map of the result. */
export class Joiner {
  #kind: AssetKind;
  #parts: string[] = [];
  #copied = new Map<string, { lines: Lines; segmentsOf: SegmentsOf }>();
  #sources: { url: string; text: string | null; owner: string; isIgnored?: boolean }[] = [];
  #names: string[] = [];
  #lines: SourceMapSegment[][] = [[]];
  #column = 0;

  constructor(kind: AssetKind) {
    this.#kind = kind;
  }

  glue(text: string): void {
    this.#add(text, () => []);
  }

  /** Adds `text`, which stands for what `source` holds from `offset` on, character for character. */
  copy(source: SourceText, text: string, offset = 0): void {
    const known = this.#copied.get(source.url) ?? {
      lines: new Lines(source.text, this.#kind),
      segmentsOf: this.#list(source),
    };
    this.#copied.set(source.url, known);
    const [firstLine, firstColumn] = known.lines.positionOf(offset);
    this.#add(text, (lineOffset, length) => {
      const from = lineOffset === 0 ? firstColumn : 0;
      const segments = known.segmentsOf(firstLine + lineOffset).filter(([column]) => column < from + length);
      // A segment that starts before the copied stretch, and reaches into it, is moved to the stretch's start.
      const first = segments.findLastIndex(([column]) => column <= from);
      return segments
        .slice(Math.max(0, first))
        .map(([column, ...rest]) => [this.#column + Math.max(0, column - from), ...rest]);
    });
  }

  get text(): string {
    return this.#parts.join("");
  }

  /** The map's `ignoreList` names the `ignored` URLs, and any other source under node_modules. */
  sourceMap(ignored: string[]): SourceMap {
    const ignoreList = this.#sources.flatMap(({ url, owner, isIgnored }, index) =>
      isIgnored || ignored.includes(owner) || url.includes("/node_modules/") ? index : [],
    );
    return {
      version: 3,
      sources: this.#sources.map(({ url }) => url),
      ...(ignoreList.length > 0 && { ignoreList }),
      sourcesContent: this.#sources.map(({ text }) => text),
      names: this.#names,
      mappings: encode(this.#lines),
    };
  }

  /** Adds a source to the joined map. If the source has a map of its own, that map's sources are added instead. */
  #list({ url, text, map }: SourceText): SegmentsOf {
    const [firstSource, firstName] = [this.#sources.length, this.#names.length];
    if (!map) {
      this.#sources.push({ url, text, owner: url });
      return (line) => [[0, firstSource, line, 0]];
    }
    for (const [index, source] of map.sources.entries()) {
      const [text, isIgnored] = [map.sourcesContent?.[index] ?? null, map.ignoreList?.includes(index)];
      this.#sources.push({ url: parseUrl(source, url)?.href ?? source, text, owner: url, isIgnored });
    }
    for (const name of map.names) this.#names.push(name);
    const lines = decode(map.mappings);
    const shifts = [0, firstSource, 0, 0, firstName];
    return (line) =>
      (lines[line] ?? []).map((segment) => segment.map((field, at) => field + (shifts[at] ?? 0)) as SourceMapSegment);
  }

  #add(text: string, segments: (lineOffset: number, length: number) => SourceMapSegment[]): void {
    this.#parts.push(text);
    for (const [offset, line] of text.split(LINE_BREAKS[this.#kind]).entries()) {
      if (offset > 0) {
        this.#lines.push([]);
        this.#column = 0;
      }
      if (line) for (const segment of segments(offset, line.length)) this.#lines.at(-1)?.push(segment);
      this.#column += line.length;
    }
  }
}
