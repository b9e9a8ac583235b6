// Which files to align a bundle with. Parsing is slow, so a file is read only if its sketch says that it may be there.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { addTo } from "../../common/collections.ts";
import { toSlashes } from "../../common/node/paths.ts";
import { textOf } from "../../common/node/text.ts";
import type { AssetKind } from "../../common/urls.ts";
import { type Checkout, type Entry, isMinifiedEntry } from "../checkout/checkout.ts";
import { importsOf } from "../checkout/imports.ts";
import { isPackaged } from "../checkout/names.ts";
import { languageOf } from "../languages/extensions.ts";
import { hitsOf, type Sketch, sketchOf, wordsIn } from "../syntax/sketch.ts";
import { type Candidate, chooseOriginals, type Runs } from "./originals.ts";
import type { Original } from "./placement.ts";

export interface Search<Read extends Candidate> {
  checkout: Checkout;
  text: string;
  kind: AssetKind;
  /** The bundle's own file, which is no source. */
  file: string;
  /** The minifier has renamed properties, so the bundle has only a few of each source's words. */
  isRenamed?: boolean;
  /** The names of the files that `read` can read. */
  names: RegExp;
  /** Undefined for a file that does not parse. */
  read: (original: Original) => Promise<Read | undefined> | Read;
  bundle: Runs | Promise<Runs>;
}

const VERSIONS_TRIED = 4;
/** Of an imported file's words, the share that the bundle must have. A bundler may have dropped the rest. */
const LEAST_SHARE = 0.15;
const LEAST_SHARE_OF_PACKAGE = 0.4;
const MOST_IMPORTS = 3000;
/** So few that all can be parsed on a faint sign. */
const FEW_FILES = 200;
// A file that only passes on others' exports has none of its words in the bundle.
const PASSES_ON = /^export .*from|^@(forward|import)|^\s*module\.exports = require/m;

export class SourceFinder<Read extends Candidate> {
  #search: Search<Read>;
  #checkout: Checkout;
  #words: Set<number>;
  #seen: Set<string>;

  constructor(search: Search<Read>) {
    this.#search = search;
    this.#checkout = search.checkout;
    this.#words = wordsIn(search.text, search.kind);
    this.#seen = new Set([search.file]);
  }

  /** The originals that may be in the bundle, each in the version that is most like it. */
  async find(): Promise<Read[]> {
    const reading = this.#indexed().map((versions) => this.#read(versions.map((entry) => this.#originalOf(entry))));
    const [bundle, ...reads] = await Promise.all([this.#search.bundle, ...reading]);
    const found = bestVersions(bundle, reads);
    const runs = new Set(bundle.runs);
    const present = found.filter(
      (read) => read.runs.filter((run) => runs.has(run)).length >= Math.min(20, read.runs.length / 5),
    );
    const more = this.#importedBy(present.map(({ original }) => original));
    if (this.#search.isRenamed && (present.length > 0 || this.#checkout.own.length <= FEW_FILES)) {
      const others = this.#checkout.own.filter(
        (entry) => !this.#seen.has(entry.file) && this.#isSource(entry) && this.#has(LEAST_SHARE, entry.content.sketch),
      );
      more.push(...others.map((entry) => this.#originalOf(entry)));
    }
    return chooseOriginals(bundle.runs, [...found, ...(await this.#read(more))]);
  }

  /** For each file that the index offers: the file as it is, and the earlier versions whose words fit at least as well. */
  #indexed(): Entry[][] {
    const [checkout, { text, kind }] = [this.#checkout, this.#search];
    checkout.recall([...checkout.candidatesFor(text, kind).keys()].map(({ file }) => file));
    // The index has a component under its script, but it may hold styles too.
    const components = kind === "css" ? checkout.own.filter(({ content }) => content.kind !== kind) : [];
    const versions = new Map<string, Entry[]>();
    for (const entry of [...checkout.candidatesFor(text, kind).keys(), ...components]) {
      if (this.#isSource(entry) && entry.file !== this.#search.file) addTo(versions, entry.file, entry);
    }
    const fitOf = ({ content: { sketch } }: Entry): number => 2 * hitsOf(sketch, this.#words) - sketch.length;
    return [...versions].map(([file, entries]) => {
      this.#seen.add(file);
      const current = checkout.entryAt(file);
      const earlier = entries.filter((entry) => entry.isEarlier && (!current || fitOf(entry) >= fitOf(current)));
      return [...(current ? [current] : []), ...earlier.sort((a, b) => fitOf(b) - fitOf(a)).slice(0, VERSIONS_TRIED)];
    });
  }

  #importedBy(importers: Original[]): Original[] {
    const [checkout, { names, kind }] = [this.#checkout, this.#search];
    const most = this.#seen.size + MOST_IMPORTS;
    const imported: Original[] = [];
    for (const importer of importers) {
      for (const file of importsOf(importer, checkout, names)) {
        if (this.#seen.has(file) || this.#seen.size > most) continue;
        this.#seen.add(file);
        const entry = checkout.entryAt(file);
        const original = entry
          ? this.#originalOf(entry)
          : { file, path: toSlashes(relative(checkout.folder, file)), text: readText(file) };
        const sketch = entry?.content.sketch ?? sketchOf(Buffer.from(original.text), kind);
        const isLikely = this.#has(isPackaged(original.path) ? LEAST_SHARE_OF_PACKAGE : LEAST_SHARE, sketch);
        if (isLikely) imported.push(original);
        if (isLikely || PASSES_ON.test(original.text)) importers.push(original);
      }
    }
    return imported;
  }

  async #read(originals: Original[]): Promise<Read[]> {
    return (await Promise.all(originals.map(this.#search.read))).filter((read) => read !== undefined);
  }

  #has(share: number, sketch: Sketch): boolean {
    return hitsOf(sketch, this.#words) >= share * sketch.length;
  }

  #isSource(entry: Entry): boolean {
    return this.#search.names.test(entry.path) && (Boolean(languageOf(entry.path)) || !isMinifiedEntry(entry));
  }

  #originalOf(entry: Entry): Original {
    const { file, path, content, isEarlier } = entry;
    return {
      file,
      path: toSlashes(path),
      text: content.text,
      isEarlier,
      isCopy: Boolean(this.#checkout.whyCopy(entry)),
    };
  }
}

/** Of each file's versions, the one that shares most with the bundle. Where several do, the first. */
function bestVersions<Read extends Candidate>(bundle: Runs, files: Read[][]): Read[] {
  const runs = new Set(files.some((versions) => versions.length > 1) ? bundle.finerRuns() : []);
  return files.flatMap((versions) => {
    if (versions.length < 2) return versions;
    const scores = versions.map((read) => new Set(read.finerRuns().filter((run) => runs.has(run))).size);
    return versions[scores.indexOf(Math.max(...scores))] ?? [];
  });
}

function readText(file: string): string {
  try {
    return textOf(readFileSync(file));
  } catch {
    return "";
  }
}
