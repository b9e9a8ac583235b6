import { basename, dirname, resolve, sep } from "node:path";
import { realPath } from "../../common/node/paths.ts";
import { withoutMapComment } from "../../common/source-maps.ts";
import { type Checkout, isMinifiedFile, type Version } from "../checkout/checkout.ts";
import type { Content } from "../checkout/content.ts";
import { areNeighbours, distance, isHashedName, isLikelyCopy, stemOf } from "../checkout/names.ts";
import { Traits } from "../syntax/traits.ts";
import { mappedSources } from "./hints.ts";
import type { WordRange } from "./layout.ts";

/** A file or a download that is being identified, and the hints about its sources. */
export class Subject {
  /** For a download, the file that its URL's path would be in the checkout. */
  readonly file: string;
  readonly content: Content;
  /** Undefined for a download that is no file of the checkout. */
  readonly version: Version | undefined;
  readonly isMinified: boolean;
  /** A build has made it, as its layout or its name shows. So one file alone may be its source. */
  readonly isBuilt: boolean;
  readonly text: string;
  /** The files that an ini lists for it. No others are looked for. */
  listed: Version[] | undefined;
  #checkout: Checkout;
  #realPath: string | undefined;
  #candidates: Map<Version, number> | undefined;
  #traits: Traits | undefined;
  #squeezed: string | undefined;
  #map: ReturnType<typeof mappedSources> | undefined;
  #namesakes: Version[] | undefined;

  private constructor(described: Pick<Version, "file" | "path" | "content">, checkout: Checkout, version?: Version) {
    this.file = described.file;
    this.content = described.content;
    this.version = version;
    this.isMinified = isMinifiedFile(described);
    this.isBuilt = this.isMinified || isHashedName(described.file);
    this.text = described.content.text;
    this.#checkout = checkout;
  }

  static ofFile(version: Version, checkout: Checkout): Subject {
    return new Subject(version, checkout, version);
  }

  /** `path` is the URL's, decoded. */
  static ofDownload(path: string, content: Content, checkout: Checkout): Subject {
    return new Subject({ file: resolve(checkout.folder, `./${path}`), path, content }, checkout);
  }

  /** What the checkout's index says may stand in it, when first asked, each with the share of its sketch that does. */
  get candidates(): Map<Version, number> {
    this.#candidates ??= this.#checkout.candidatesFor(this.text, this.content.kind);
    return this.#candidates;
  }

  /** The paths that its source map lists, as written, and the folder that they start at. */
  get map(): ReturnType<typeof mappedSources> {
    const beside = [`${this.file}.map`, this.file.replace(/\.\w+$/, ".map")].find((map) =>
      this.#checkout.maps.has(map),
    );
    this.#map ??= mappedSources(this.file, this.text, beside);
    return this.#map;
  }

  /** The other plain files beside it that have its name, the likeliest first. */
  get namesakes(): Version[] {
    this.#namesakes ??= this.#checkout
      .namesakesOf(this.file)
      .filter((version) => !isMinifiedFile(version) && this.#isBeside(version) && version.file !== this.version?.file)
      .sort((a, b) => distance(a.file, this.file) - distance(b.file, this.file) || a.file.length - b.file.length);
    return this.#namesakes;
  }

  /** Whether a file stands in it character for character, white space aside. */
  holdsTextOf({ content }: Version): boolean {
    this.#squeezed ??= squeeze(this.text);
    return this.#squeezed.includes(squeeze(withoutMapComment(content.text)));
  }

  /** How many of its traits a file has. */
  traitsIn({ content }: Version): number {
    this.#traits ??= new Traits(this.text, content.kind);
    return this.#traits.sharedWith(content.words).traits.size;
  }

  /** The offsets in its text at which a stretch of words starts and ends. */
  rangeOf({ start, end }: WordRange): [start: number, end: number] {
    const offsets = this.content.profile?.offsets ?? [];
    return [offsets[start] ?? 0, offsets[end] ?? this.text.length];
  }

  textOf(ranges: WordRange[]): string {
    return ranges.map((range) => this.text.slice(...this.rangeOf(range))).join("\n");
  }

  /** The starts of the longest few stretches, each on one line. */
  quote(gaps: WordRange[]): string[] {
    const longest = gaps.toSorted((a, b) => b.end - b.start - (a.end - a.start)).slice(0, 3);
    const ranges = longest.map((range) => this.rangeOf(range)).sort(([a], [b]) => a - b);
    const quotes = ranges.map(([start, end]) => this.text.slice(start, Math.min(end, start + 100)));
    return [...new Set(quotes.map((quote) => quote.replace(/\s+/g, " ").trim()))];
  }

  /** From 0 to about 1: how far hints speak against a file's being one of its sources, and not a copy of one. */
  doubtAbout({ file, path, isCurrent }: Version): number {
    const isMapped = this.map.paths.some((listed) =>
      file.endsWith(sep + listed.replace(/^(\w+:|[./]+)+/, "").replaceAll("/", sep)),
    );
    const remoteness = 1 - 1 / (1 + distance(file, this.file));
    const isOtherName = stemOf(file) !== stemOf(this.file);
    // A variant adds to the original's name, as `style-rtl.css` does.
    const length = Math.min(basename(file).length, 50) / 50;
    return (
      (isMapped ? 0 : 0.4) +
      (isLikelyCopy(path) ? 0.5 : 0) +
      (isCurrent ? 0 : 0.25) +
      remoteness * 0.2 +
      (isOtherName ? 0.09 : 0) +
      length * 0.01
    );
  }

  #isBeside({ file }: Version): boolean {
    if (!this.version) return basename(dirname(file)) === basename(dirname(this.file));
    this.#realPath ??= realPath(this.file);
    return areNeighbours(this.file, file) || areNeighbours(this.#realPath, file);
  }
}

export function hasMinifiedForm({ file }: Version, checkout: Checkout): boolean {
  return checkout.namesakesOf(file).some((other) => isMinifiedFile(other) && dirname(other.file) === dirname(file));
}

function squeeze(text: string): string {
  return text.replace(/\s+/g, "");
}
