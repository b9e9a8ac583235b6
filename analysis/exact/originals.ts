// Leads a build's map to the checkout: to its files, as the deployed commit has them.
import { addTo } from "../../common/collections.ts";
import { Lines } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Checkout } from "../checkout/checkout.ts";
import type { Revision } from "../checkout/revision.ts";
import { linesOf, type MapSource, type Placement } from "../map/placement.ts";
import { withoutComments } from "../syntax/traits.ts";
import type { Entry, Listed } from "./built-map.ts";
import { type Difference, wordsOf } from "./differences.ts";
import { MovedText } from "./moved-text.ts";
import { wordAt } from "./overlay.ts";
import { type SourceFile, sourceFileOf } from "./source-files.ts";

/** A map's source and a file of its name with less in common are two things, such as a library's `src/index.js`. */
const LEAST_SHARED = 0.3;

/** Says of a file's text how well it fits. Undefined stands for no file. */
type Scorer = (text: string | undefined) => number;

const codeOf = (text: string): string => withoutComments(text).replace(/<!--.*?-->|\s+/gs, "");

/** The sources of one bundle's entries. */
export class Originals {
  #checkout: Checkout;
  #text: string | undefined;
  #kind: AssetKind;
  #files = new Map<Listed, SourceFile>();

  /** With no `text`, nothing can show that a file's other version is the deployed one, so the map's own text stays. */
  constructor(checkout: Checkout, text: string | undefined, kind: AssetKind) {
    this.#checkout = checkout;
    this.#text = text;
    this.#kind = kind;
  }

  fileOf(source: Listed): SourceFile {
    const file = this.#files.get(source) ?? sourceFileOf(source, this.#checkout);
    this.#files.set(source, file);
    return file;
  }

  /** The text of a source's file at a revision. A file that git does not track may hold a secret, and is not read. */
  textAt(source: Listed, revision: Revision): string | undefined {
    const { file, isOwn } = this.fileOf(source);
    return file && isOwn ? this.#checkout.history.textAt(file, revision) : undefined;
  }

  /** Whether the file, at a revision, has the code that the map has for it. Comments do not count. */
  isSameAt(source: Listed, revision: Revision): boolean {
    const text = this.textAt(source, revision);
    return source.text === undefined || text === source.text || codeOf(text ?? "") === codeOf(source.text);
  }

  /** `start`, unless another revision has more of the files as the map has them. */
  revisionOf(entries: Entry[], start: Revision): Revision {
    const bySource = [...this.#ownEntries(entries)];
    const scorers = bySource.map(([source, own]): [Listed, Scorer] => {
      const code = source.text && codeOf(source.text);
      if (code === undefined) return [source, (text) => (text === undefined ? 0 : this.#agreement(own, text))];
      return [source, (text) => Number(text === source.text || codeOf(text ?? "") === code)];
    });
    const fitsStart = scorers.every(([source, score]) => score(this.textAt(source, start)) === 1);
    return fitsStart ? start : this.#best(scorers, start);
  }

  /**
   * `built`, unless another revision has other code in the differing files, and rather in no others. Words choose among
   * those. The `others` have been built too.
   */
  revisionWith(differences: Map<Listed, Difference>, entries: Entry[], built: Revision, others: Revision[]): Revision {
    const inBundle = wordsOf(this.#text ?? "");
    const scorers = [...this.#ownEntries(entries).keys()].map((source): [Listed, Scorer] => {
      const difference = differences.get(source);
      const texts = [source.text, ...(difference ? others.map((other) => this.textAt(source, other)) : [])];
      const tried = texts.map((text = "") => codeOf(text));
      const shared = [...wordsOf(withoutComments(source.text ?? ""))].filter((word) => inBundle.has(word));
      function score(text = ""): number {
        if (tried.includes(codeOf(text))) return 0;
        const words = wordsOf(withoutComments(text));
        const missed = shared.filter((word) => !words.has(word) && !difference?.lost.includes(word)).length;
        if (!difference) return -missed / 4;
        const explained = [
          ...difference.gained.filter((word) => words.has(word)),
          ...difference.lost.filter((word) => !words.has(word)),
        ];
        return 1 + explained.length - missed / 4;
      }
      return [source, score];
    });
    return this.#best(scorers, built);
  }

  /**
   * The entries as places in the revision's files, where those are the map's sources, and else in the map's own texts.
   */
  placementsAt(entries: Entry[], revision: Revision): Placement[] {
    const own = this.#ownEntries(entries);
    const [shared, placers] = [new Map<string, MapSource[]>(), new Map<Listed, Placer>()];
    return entries.map(({ at, original, isGlue }) => {
      if (!original) return { at, offset: 0, isGlue };
      const { source, line, column, name } = original;
      const placer = placers.get(source) ?? this.#placerOf(source, own.get(source) ?? [], revision, shared);
      placers.set(source, placer);
      const offset = placer.offsetOf(line, column);
      return offset === undefined ? { at, offset: 0 } : { at, source: placer.source, offset, name };
    });
  }

  /** `shared` has the sources so far by path, since several chunks and several modules may be of one file. */
  #placerOf(listed: Listed, entries: Entry[], revision: Revision, shared: Map<string, MapSource[]>): Placer {
    const { path, file, isOwn } = this.fileOf(listed);
    const [given, deployed] = [listed.text, this.textAt(listed, revision)];
    const isMoved = given !== undefined && deployed !== undefined && given !== deployed;
    const moved = isMoved ? new MovedText(given, deployed) : undefined;
    const isFile =
      deployed !== undefined &&
      (given === undefined ? this.#agreement(entries, deployed) > 0 : (moved?.share ?? 1) >= LEAST_SHARED);
    const isMovedOver = isFile && (this.#text !== undefined || this.isSameAt(listed, revision));
    const text = isMovedOver ? deployed : given;
    // What a loader has made of a file must not pass for the file.
    const isOtherText = !isFile && given !== undefined && (deployed !== undefined || listed.name.includes("?"));
    const query = isOtherText ? (/\?.*/s.exec(listed.name)?.[0] ?? "?built") : undefined;

    let source = shared.get(path)?.find((other) => other.text === text && other.query === query);
    if (!source) {
      const version = isMovedOver && file ? this.#checkout.history.versionAt(file, revision) : undefined;
      const isIgnored = !isOwn && (listed.isIgnored || listed.from.origin === "build" || undefined);
      source = { path, query, text, version, file: isOwn && !isOtherText ? file : undefined, isIgnored };
      addTo(shared, path, source);
    }
    const lines = linesOf({ text: given ?? text }, this.#kind);
    const length = (given ?? text)?.length ?? Number.POSITIVE_INFINITY;
    function offsetOf(line: number, column: number): number | undefined {
      // A column may lie past its line's end, and must not lead into the next line.
      const offset = Math.min(lines.offsetOf(line, column), lines.offsetOf(line + 1, 0) - 1, length);
      if (lines.offsetOf(line, 0) > length) return undefined;
      return isMovedOver && moved ? moved.offsetOf(offset) : offset;
    }
    return { source, offsetOf };
  }

  #ownEntries(entries: Entry[]): Map<Listed, Entry[]> {
    const bySource = new Map<Listed, Entry[]>();
    for (const entry of entries)
      if (entry.original && this.fileOf(entry.original.source).isOwn) addTo(bySource, entry.original.source, entry);
    return bySource;
  }

  /**
   * The share of the bundle's words, or else of the map's names, that stand in a text just where the entries say; 0 if
   * that is less than half.
   */
  #agreement(entries: Entry[], text: string): number {
    const lines = new Lines(text, this.#kind);
    let [words, agreeing] = [0, 0];
    for (const { at, original } of entries) {
      const word = original && (this.#text === undefined ? original.name : wordAt(this.#text, at));
      if (!word) continue;
      words++;
      const offset = lines.offsetOf(original.line, original.column);
      if (text.startsWith(word, offset) || wordAt(text, offset) === word) agreeing++;
    }
    return agreeing > 0 && agreeing >= words / 2 ? agreeing / words : 0;
  }

  #best(scorers: [Listed, Scorer][], start: Revision): Revision {
    const byFile = new Map<string, Scorer[]>();
    for (const [source, scorer] of scorers) addTo(byFile, this.fileOf(source).file as string, scorer);
    // Of the modules that a loader makes of one file, only one may have its text.
    const score = (file: string, text: string | undefined): number =>
      Math.max(...(byFile.get(file) ?? []).map((scorer) => scorer(text)));
    return this.#checkout.history.bestRevision(new Set(byFile.keys()), score, start);
  }
}

interface Placer {
  source: MapSource;
  /** Undefined for a place that the source does not have. */
  offsetOf(line: number, column: number): number | undefined;
}
