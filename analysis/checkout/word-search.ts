import { readFileSync } from "node:fs";
import { indexFrom } from "../../common/collections.ts";
import { distinct, isWordCharacter } from "../syntax/hashes.ts";

const SHORTEST = 5;
const PROBE = 8;
const MOST_PROBES = 80;
const HITS_PER_PROBE = 6;
const COUNTERS = 2 ** 22;

/** The hashes of the longer words, in order. */
function wordsIn(bytes: Uint8Array): number[] {
  const words: number[] = [];
  for (let at = 0, hash = 0, length = 0; at <= bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (isWordCharacter(byte)) {
      hash = (Math.imul(hash, 0x01000193) ^ byte) & 0x3fffffff;
      length++;
      continue;
    }
    if (length >= SHORTEST) words.push(hash);
    hash = 0;
    length = 0;
  }
  return words;
}

/** Finds the files that have a text's words, among more files than there is time to parse, or that do not parse. */
export class WordSearch {
  #files: { file: string; words: Int32Array }[] = [];
  #holders = new Uint16Array(COUNTERS);

  add(file: string): void {
    let words: Int32Array;
    try {
      words = distinct(new Int32Array(wordsIn(readFileSync(file))));
    } catch {
      // An unreadable file explains nothing.
      return;
    }
    for (const word of words) this.#holders[word % COUNTERS] = Math.min(0xffff, this.#holdersOf(word) + 1);
    this.#files.push({ file, words });
  }

  /** For each stretch of `text`, the smallest few files with nearly all of its rarer words. */
  find(text: string): string[] {
    const common = Math.max(40, this.#files.length / 20);
    const words = [...new Set(wordsIn(Buffer.from(text)))].filter((word) => this.#holdersOf(word) <= common);
    const found = new Set<string>();
    const step = Math.max(PROBE, Math.ceil(words.length / MOST_PROBES));
    for (let start = 0; start < words.length; start += step) {
      const probe = words.slice(Math.max(0, Math.min(start, words.length - PROBE))).slice(0, PROBE);
      const hits = this.#files.filter(({ words }) => hasNearlyAll(words, probe));
      hits.sort((a, b) => a.words.length - b.words.length);
      for (const { file } of hits.slice(0, HITS_PER_PROBE)) found.add(file);
    }
    return [...found];
  }

  #holdersOf(word: number): number {
    return this.#holders[word % COUNTERS] as number;
  }
}

function hasNearlyAll(words: Int32Array, probe: number[]): boolean {
  let spare = probe.length === PROBE ? 1 : 0;
  return probe.every((word) => words[indexFrom(words, word)] === word || spare-- > 0);
}
