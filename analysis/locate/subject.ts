import { basename, dirname, resolve, sep } from "node:path";
import { realPath } from "../../common/node/paths.ts";
import { withoutMapComment } from "../../common/source-maps.ts";
import { type Checkout, type Entry, isMinifiedEntry } from "../checkout/checkout.ts";
import type { Content } from "../checkout/content.ts";
import { areNeighbours, distance, isHashedName, isLikelyCopy, stemOf } from "../checkout/names.ts";
import { mappedSources } from "./hints.ts";
import type { Stretch } from "./layout.ts";

/** A file or a download that is being identified, and the hints about its sources. */
export class Subject {
  /** For a download, the file that its URL's path would be in the checkout. */
  readonly file: string;
  readonly content: Content;
  /** Undefined for a download that is no file of the checkout. */
  readonly entry: Entry | undefined;
  readonly isMinified: boolean;
  /** A build has made it, as its layout or its name shows. So one file alone may be its source. */
  readonly isBuilt: boolean;
  readonly text: string;
  #checkout: Checkout;
  #realPath: string | undefined;
  #squeezed: string | undefined;
  #map: ReturnType<typeof mappedSources> | undefined;
  #namesakes: Entry[] | undefined;

  private constructor(described: Entry, checkout: Checkout, isOnDisk: boolean) {
    this.file = described.file;
    this.content = described.content;
    this.entry = isOnDisk ? described : undefined;
    this.isMinified = isMinifiedEntry(described);
    this.isBuilt = this.isMinified || isHashedName(described.file);
    this.text = described.content.text;
    this.#checkout = checkout;
  }

  static ofFile(entry: Entry, checkout: Checkout): Subject {
    return new Subject(entry, checkout, true);
  }

  /** `path` is the URL's, decoded. */
  static ofDownload(path: string, content: Content, checkout: Checkout): Subject {
    return new Subject({ file: resolve(checkout.folder, `./${path}`), path, content }, checkout, false);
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
  get namesakes(): Entry[] {
    this.#namesakes ??= this.#checkout
      .namesakesOf(this.file)
      .filter((entry) => !isMinifiedEntry(entry) && this.#isBeside(entry) && entry.file !== this.entry?.file)
      .sort((a, b) => distance(a.file, this.file) - distance(b.file, this.file) || a.file.length - b.file.length);
    return this.#namesakes;
  }

  /** Whether a file stands in it character for character, white space aside. */
  holdsTextOf({ content }: Entry): boolean {
    this.#squeezed ??= squeeze(this.text);
    return this.#squeezed.includes(squeeze(withoutMapComment(content.text)));
  }

  /** The offsets in its text at which a stretch of words starts and ends. */
  rangeOf({ start, end }: Stretch): [start: number, end: number] {
    const offsets = this.content.profile?.offsets ?? [];
    return [offsets[start] ?? 0, offsets[end] ?? this.text.length];
  }

  textOf(stretches: Stretch[]): string {
    return stretches.map((stretch) => this.text.slice(...this.rangeOf(stretch))).join("\n");
  }

  /** The starts of the longest few stretches, each on one line. */
  quote(stretches: Stretch[]): string[] {
    const longest = stretches.toSorted((a, b) => b.end - b.start - (a.end - a.start)).slice(0, 3);
    const ranges = longest.map((stretch) => this.rangeOf(stretch)).sort(([a], [b]) => a - b);
    const quotes = ranges.map(([start, end]) => this.text.slice(start, Math.min(end, start + 100)));
    return [...new Set(quotes.map((quote) => quote.replace(/\s+/g, " ").trim()))];
  }

  /** From 0 to about 1: how far hints speak against a file's being one of its sources, and not a copy of one. */
  doubtAbout({ file, path, isEarlier }: Entry): number {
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
      (isEarlier ? 0.25 : 0) +
      remoteness * 0.2 +
      (isOtherName ? 0.09 : 0) +
      length * 0.01
    );
  }

  #isBeside({ file }: Entry): boolean {
    if (!this.entry) return basename(dirname(file)) === basename(dirname(this.file));
    this.#realPath ??= realPath(this.file);
    return areNeighbours(this.file, file) || areNeighbours(this.#realPath, file);
  }
}

export function hasMinifiedForm({ file }: Entry, checkout: Checkout): boolean {
  return checkout.namesakesOf(file).some((other) => isMinifiedEntry(other) && dirname(other.file) === dirname(file));
}

function squeeze(text: string): string {
  return text.replace(/\s+/g, "");
}
