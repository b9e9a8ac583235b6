import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";

export interface SourceText {
  url: string;
  text: string;
}

/** Joins stretches of sources and glue between them, and keeps a source map of the result, line by line. */
export class Joiner {
  #lineBreak: RegExp;
  #parts: string[] = [];
  #sources = new Map<string, { index: number; text: string }>();
  #lines: SourceMapSegment[][] = [[]];
  #column = 0;

  /** JavaScript and CSS disagree on what ends a line. */
  constructor(lineBreak: RegExp) {
    this.#lineBreak = lineBreak;
  }

  glue(text: string): void {
    this.#add(text, () => undefined);
  }

  /** Adds `text`, which stands for what `source` holds from `line` (counted from 0) on. Returns the line it ends on. */
  copy(source: SourceText, text: string, line = 0): number {
    const { index } = this.#sources.get(source.url) ?? { index: this.#sources.size };
    this.#sources.set(source.url, { index, text: source.text });
    return line + this.#add(text, (offset) => [this.#column, index, line + offset, 0]);
  }

  get text(): string {
    return this.#parts.join("");
  }

  /** The map's `ignoreList` names the `ignored` URLs, and any other source under node_modules. */
  sourceMapComment(ignored: string[]): string {
    const sources = [...this.#sources.keys()];
    const ignoreList = sources.flatMap((url, index) =>
      ignored.includes(url) || url.includes("/node_modules/") ? index : [],
    );
    const map = {
      version: 3,
      sources,
      ...(ignoreList.length > 0 && { ignoreList }),
      sourcesContent: [...this.#sources.values()].map(({ text }) => text),
      names: [],
      mappings: encode(this.#lines),
    };
    // Escaped to ASCII, since btoa takes nothing wider.
    const json = JSON.stringify(map).replace(
      /[^ -~]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
    return `# sourceMappingURL=data:application/json;base64,${btoa(json)}`;
  }

  #add(text: string, segment: (lineOffset: number) => SourceMapSegment | undefined): number {
    this.#parts.push(text);
    const lines = text.split(this.#lineBreak);
    for (const [offset, line] of lines.entries()) {
      if (offset > 0) {
        this.#lines.push([]);
        this.#column = 0;
      }
      const mapped = line ? segment(offset) : undefined;
      if (mapped) this.#lines.at(-1)?.push(mapped);
      this.#column += line.length;
    }
    return lines.length - 1;
  }
}
