// Parsing a whole checkout takes seconds. A sketch takes one pass over a file's bytes, and says if parsing is worth it.
import { addTo } from "../../common/collections.ts";
import type { AssetKind } from "../../common/urls.ts";
import { distinct, hashesOf, isWordCharacter } from "./hashes.ts";

/** The hashes of the words by which a file can be known in a bundle: ascending, and each once. */
export type Sketch = Int32Array;

export const KEYWORDS =
  hashesOf(`var let const function return if else for while do new this true false null undefined typeof
  use strict import export from default class extends`);
/** A file with fewer words that are sure to survive is known by all its words, and needs fewer of them to be found. */
const FEWEST_STEADY = 8;

const [NEWLINE, QUOTE, HASH, APOSTROPHE, STAR, DASH, DOT, SLASH, BACKSLASH] = Buffer.from("\n\"#'*-./\\");

/**
 * A script's property names and the words in its strings, or a stylesheet's classes and ids. No minifier renames them.
 * A regular expression can mislead the scan for one line, which costs only a few words.
 */
export function sketchOf(bytes: Buffer, kind: AssetKind): Sketch {
  const [steady, others] = [new Set<number>(), new Set<number>()];
  for (let at = 0, quote = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (isLetter(byte, kind)) {
      const before = bytes[at - 1];
      let hash = SEED;
      for (; isLetter(bytes[at] ?? 0, kind); at++) hash = step(hash, bytes[at] as number);
      at--;
      const isSteady = before === DOT || (kind === "js" ? quote !== 0 : before === HASH);
      if (isName(byte) && before !== BACKSLASH) (isSteady ? steady : others).add(finish(hash));
    } else if (quote) {
      if (byte === BACKSLASH && !isLetter(bytes[at + 1] ?? 0, kind)) at++;
      else if (byte === quote || byte === NEWLINE) quote = 0;
    } else if (byte === QUOTE || byte === APOSTROPHE) {
      // A bundler resolves the path of an import away.
      if (/(from|import) ?\(?$/.test(bytes.toString("latin1", Math.max(0, at - 8), at)))
        at = Math.max(at, bytes.indexOf(byte, at + 1));
      else quote = byte;
    } else if (byte === SLASH && bytes[at - 1] !== BACKSLASH) at = endOfComment(bytes, at, kind);
  }
  const words = steady.size < FEWEST_STEADY ? [...steady, ...others] : [...steady];
  return distinct(Int32Array.from(words.filter((word) => !KEYWORDS.has(word))));
}

/** Every word of a bundle, hashed as a sketch's are. */
export function wordsIn(text: string, kind: AssetKind): Set<number> {
  const words = new Set<number>();
  for (let at = 0; at < text.length; at++) {
    let hash = SEED;
    for (; isLetter(text.charCodeAt(at), kind); at++) hash = step(hash, text.charCodeAt(at));
    if (hash !== SEED) words.add(finish(hash));
  }
  return words;
}

/** How many of a sketch's words are among `words`. */
export function hitsOf(sketch: Sketch, words: Set<number>): number {
  return sketch.reduce((sum, word) => sum + Number(words.has(word)), 0);
}

// The steps of `hashOf`, which needs the word as a string.
const SEED = 0x811c9dc5;
const step = (hash: number, code: number): number => Math.imul(hash ^ code, 0x01000193);
const finish = (hash: number): number => (hash ^ (hash >>> 15)) & (2 ** 30 - 1);

function isLetter(code: number, kind: AssetKind): boolean {
  return isWordCharacter(code) || (code === DASH && kind === "css");
}

/** Numbers are respelt. */
function isName(first: number): boolean {
  return first < 0x30 || first > 0x39;
}

/** `start` itself, if no comment starts at that slash. */
function endOfComment(bytes: Buffer, start: number, kind: AssetKind): number {
  // In a stylesheet, two slashes that follow a word are a URL's.
  const isLine = bytes[start + 1] === SLASH && (kind === "js" || (bytes[start - 1] ?? 0) <= 0x20);
  if (!isLine && bytes[start + 1] !== STAR) return start;
  const end = bytes.indexOf(isLine ? "\n" : "*/", start + 2);
  return end < 0 ? bytes.length : end + Number(!isLine);
}

const SAMPLES = 24;
/** A word that more files have is common. */
const MOST_HOLDERS = 100;
const COUNTERS = 2 ** 20;

/** Finds the files that may stand in a bundle, in a time that depends on the bundle and not on their number. */
export class SketchIndex<Item extends { sketch: Sketch }> {
  #holders = new Uint16Array(COUNTERS);
  #bySample = new Map<number, Item[]>();

  /** Each item is filed under its rarest words. */
  add(items: Item[]): void {
    for (const { sketch } of items) {
      for (const word of sketch) this.#holders[word % COUNTERS] = Math.min(0xffff, this.#holdersOf(word) + 1);
    }
    for (const item of items) {
      const rarestFirst = item.sketch.toSorted((a, b) => this.#holdersOf(a) - this.#holdersOf(b));
      // Under a common word, files of one shape would each be tried on every bundle.
      const samples = rarestFirst
        .subarray(0, Math.min(SAMPLES, 4 + (rarestFirst.length >> 1)))
        .filter((word, rank) => rank < SAMPLES / 2 || this.#holdersOf(word) <= MOST_HOLDERS);
      for (const word of samples) addTo(this.#bySample, word, item);
    }
  }

  /** The items of which a text may hold a good part, each with the share of its words that are among `words`. */
  find(words: Set<number>): Map<Item, number> {
    const hits = new Map<Item, number>();
    for (const word of words)
      for (const item of this.#bySample.get(word) ?? []) hits.set(item, (hits.get(item) ?? 0) + 1);
    const found = new Map<Item, number>();
    for (const [item, rare] of hits) {
      const { sketch } = item;
      if (sketch.length >= SAMPLES * 2 && rare < SAMPLES / 6) continue;
      const share = hitsOf(sketch, words) / sketch.length;
      if (share >= (sketch.length < SAMPLES * 2 ? 0.3 : 0.5)) found.set(item, share);
    }
    return found;
  }

  #holdersOf(word: number): number {
    return this.#holders[word % COUNTERS] as number;
  }
}
