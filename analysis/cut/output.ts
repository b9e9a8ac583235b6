import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { decodedMappings, type EncodedSourceMap, TraceMap } from "@jridgewell/trace-mapping";
import { LINE_BREAKS, Lines } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";

// A bundle is patched at each request, and these take longer to make than all the rest.
const traced = new WeakMap<EncodedSourceMap, TraceMap>();
const mapped = new WeakMap<object, { index: number; mappings: SourceMapSegment[][]; column: number }>();

/** Writes a patched bundle and its source map. */
export class Output {
  #bundle: string;
  #lineBreak: RegExp;
  #parts: string[] = [];
  #lines: SourceMapSegment[][] = [[]];
  #column = 0;
  #kept?: TraceMap;
  #keptLines?: Lines;
  #sources: string[] = [];
  #contents: (string | null)[] = [];

  constructor(bundle: string, kind: AssetKind, keptMap?: EncodedSourceMap) {
    this.#bundle = bundle;
    this.#lineBreak = LINE_BREAKS[kind];
    if (!keptMap) return;
    const kept = traced.get(keptMap) ?? new TraceMap(keptMap);
    traced.set(keptMap, kept);
    this.#kept = kept;
    this.#sources = [...kept.resolvedSources];
    this.#contents = this.#sources.map((_, index) => kept.sourcesContent?.[index] ?? null);
    this.#keptLines = new Lines(bundle, kind);
  }

  /** Adds text that is neither the bundle's nor a source's. */
  glue(text: string): void {
    this.#add(text, (line) => (line === 0 ? [[this.#column]] : []));
  }

  /** Adds a range of the bundle. */
  keep(start: number, end: number): void {
    const [firstLine, firstColumn] = this.#keptLines?.positionOf(start) ?? [0, 0];
    const mappings = this.#kept ? decodedMappings(this.#kept) : [];
    this.#add(this.#bundle.slice(start, end), (line, length) => {
      const from = line === 0 ? firstColumn : 0;
      const all = mappings[firstLine + line] ?? [];
      const own = all
        .slice(firstFrom(all, from), firstFrom(all, from + length))
        .map((segment) => segment.with(0, segment[0] - from + this.#column) as SourceMapSegment);
      // Without a mapping to nothing, a debugger takes kept code for the last line of the source before it.
      return line === 0 && own[0]?.[0] !== this.#column ? [[this.#column], ...own] : own;
    });
  }

  /** Adds `insertion.text`, which has the same lines as the source, at the start of a line. */
  insert(source: { url: string; text: string }, insertion: { text: string }): void {
    const known = this.#sources.indexOf(source.url);
    const index = known < 0 ? this.#sources.push(source.url) - 1 : known;
    this.#contents[index] = source.text;
    let made = mapped.get(insertion);
    if (made?.index !== index) {
      const lines = insertion.text.split(this.#lineBreak);
      const mappings = lines.map((text, line): SourceMapSegment[] => (text ? [[0, index, line, 0]] : []));
      made = { index, mappings, column: lines.at(-1)?.length ?? 0 };
      mapped.set(insertion, made);
    }
    this.#parts.push(insertion.text);
    this.#lines.pop();
    for (const mappings of made.mappings) this.#lines.push(mappings);
    // The last line may be added to.
    this.#lines.push([...(this.#lines.pop() ?? [])]);
    this.#column = made.column;
  }

  get text(): string {
    return this.#parts.join("");
  }

  get map(): EncodedSourceMap {
    const ignoreList = this.#sources.flatMap((url, index) =>
      url.includes("/node_modules/") || this.#kept?.ignoreList?.includes(index) ? index : [],
    );
    return {
      version: 3,
      sources: this.#sources,
      sourcesContent: this.#contents,
      names: this.#kept?.names ?? [],
      mappings: encode(this.#lines),
      ...(ignoreList.length > 0 && { ignoreList }),
    };
  }

  #add(text: string, mappingsOf: (line: number, length: number) => SourceMapSegment[]): void {
    this.#parts.push(text);
    for (const [line, { length }] of text.split(this.#lineBreak).entries()) {
      if (line > 0) {
        this.#lines.push([]);
        this.#column = 0;
      }
      if (length > 0) for (const mapping of mappingsOf(line, length)) this.#lines.at(-1)?.push(mapping);
      this.#column += length;
    }
  }
}

/** The index of a line's first mapping at `column` or after it. */
function firstFrom(mappings: readonly Readonly<SourceMapSegment>[], column: number): number {
  let [low, high] = [0, mappings.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((mappings[middle]?.[0] as number) < column) low = middle + 1;
    else high = middle;
  }
  return low;
}
