import { readFileSync } from "node:fs";
import { basename, dirname, resolve, sep } from "node:path";
import { realPath } from "../../common/node/paths.ts";
import type { Catalogue, Entry } from "./catalogue.ts";
import { mappedSources } from "./hints.ts";
import type { Stretch } from "./match/audit.ts";
import { areNeighbours, distance, isLikelyCopy, isNamedMinified, stemOf } from "./names.ts";
import { type Content, textOf } from "./profile/read.ts";

/** A file or a download that is being identified, and the hints about its sources. */
export class Subject {
  /** For a download, the file that its URL's path would be in the folder that is searched. */
  readonly file: string;
  readonly content: Content;
  /** Undefined for a download. */
  readonly entry: Entry | undefined;
  readonly isMinified: boolean;
  #catalogue: Catalogue;
  #realPath: string | undefined;
  #text: string | undefined;
  #squeezed: string | undefined;
  #map: ReturnType<typeof mappedSources> | undefined;
  #namesakes: Entry[] | undefined;

  private constructor(described: Entry, catalogue: Catalogue, text?: string) {
    this.file = described.file;
    this.content = described.content;
    this.entry = text === undefined ? described : undefined;
    this.isMinified = Subject.isMinified(described);
    this.#catalogue = catalogue;
    this.#text = text;
  }

  static ofFile(entry: Entry, catalogue: Catalogue): Subject {
    return new Subject(entry, catalogue);
  }

  /** `path` is the URL's, decoded. */
  static ofDownload(path: string, content: Content, text: string, catalogue: Catalogue): Subject {
    return new Subject({ file: resolve(catalogue.folder, `./${path}`), path, content }, catalogue, text);
  }

  static isMinified({ content, path }: Entry): boolean {
    return content.isMinified || isNamedMinified(path);
  }

  static hasMinifiedForm(entry: Entry, catalogue: Catalogue): boolean {
    return catalogue
      .namesakesOf(entry.file)
      .some((other) => Subject.isMinified(other) && dirname(other.file) === dirname(entry.file));
  }

  get text(): string {
    this.#text ??= readText(this.file);
    return this.#text;
  }

  /** The paths that its source map lists, as written, and the folder that they start at. */
  get map(): ReturnType<typeof mappedSources> {
    const beside = [`${this.file}.map`, this.file.replace(/\.\w+$/, ".map")].find((map) =>
      this.#catalogue.maps.has(map),
    );
    this.#map ??= mappedSources(this.file, this.content.linksToMap ? this.text : "", beside);
    return this.#map;
  }

  /** The plain files beside it that have its name, the likeliest first. */
  get namesakes(): Entry[] {
    this.#namesakes ??= this.#catalogue
      .namesakesOf(this.file)
      .filter((entry) => !Subject.isMinified(entry) && this.#isBeside(entry))
      .sort((a, b) => distance(a.file, this.file) - distance(b.file, this.file) || a.file.length - b.file.length);
    return this.#namesakes;
  }

  /** Whether a file stands in it character for character, white space aside. */
  holdsTextOf({ file }: Entry): boolean {
    this.#squeezed ??= squeeze(this.text);
    return this.#squeezed.includes(squeeze(readText(file)));
  }

  textOf(stretches: Stretch[]): string {
    const offsets = this.content.profile?.offsets ?? [];
    return stretches.map(({ start, end }) => this.text.slice(offsets[start], offsets[end])).join("\n");
  }

  /** The start of a stretch, on one line. */
  quote({ start }: Stretch): string {
    const from = this.content.profile?.offsets[start] ?? 0;
    return this.text
      .slice(from, from + 100)
      .replace(/\s+/g, " ")
      .trim();
  }

  isOwnMinifiedForm(entry: Entry): boolean {
    return Subject.isMinified(entry) && stemOf(entry.file) === stemOf(this.file) && !this.isMinified;
  }

  /** From 0 to 1: how far hints speak against a file's being one of its sources, and not a copy of one. */
  doubtAbout({ file, path }: Entry): number {
    const isMapped = this.map.paths.some((listed) =>
      file.endsWith(sep + listed.replace(/^(\w+:|[./]+)+/, "").replaceAll("/", sep)),
    );
    const remoteness = 1 - 1 / (1 + distance(file, this.file));
    const isOtherName = stemOf(file) !== stemOf(this.file);
    // A variant adds to the original's name, as `style-rtl.css` does.
    const length = Math.min(basename(file).length, 50) / 50;
    return (
      (isMapped ? 0 : 0.4) +
      (isLikelyCopy(path) ? 0.3 : 0) +
      remoteness * 0.2 +
      (isOtherName ? 0.09 : 0) +
      length * 0.01
    );
  }

  get #target(): string {
    this.#realPath ??= realPath(this.file);
    return this.#realPath;
  }

  #isBeside({ file }: Entry): boolean {
    if (this.entry) return areNeighbours(this.file, file) || areNeighbours(this.#target, file);
    return basename(dirname(file)) === basename(dirname(this.file));
  }
}

function squeeze(text: string): string {
  return text.replace(/\s+|\/[*/][#@] source.*/g, "");
}

function readText(file: string): string {
  try {
    return textOf(readFileSync(file));
  } catch {
    // It was read a moment ago. Only hints and quotes are lost.
    return "";
  }
}
