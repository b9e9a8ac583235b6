import { basename } from "node:path";
import { indexFrom } from "../../common/collections.ts";
import { Lines } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import { runsOf } from "../syntax/hashes.ts";
import { type BuiltMap, type Original, segmentsOf } from "./built-map.ts";
import { type Lexemes, lexemesOf } from "./lexemes.ts";

/** How many lexemes in a row a match starts from: about one short statement. */
export const RUN = 12;
/** A run that stands in more places is an idiom, and a match starts from another. */
const MOST_PLACES = 16;

interface Chunk {
  map: BuiltMap;
  code: string;
  lexemes: Lexemes;
  /** By lexeme. The map is read only if a bundle has some of this code. */
  originals?: (Original | undefined)[];
}

/** The lexemes of a build's files, laid end to end, with an index of their runs. */
export class BuiltCode {
  readonly keys: Int32Array;
  #kind: AssetKind;
  #chunks: Chunk[];
  /** Where each chunk's lexemes start, and at last where they all end. */
  #starts = [0];
  #runs: Int32Array;
  /** A hash table with chaining. Each value is 1 more than a run's position. */
  #first: Int32Array;
  #next: Int32Array;

  constructor(maps: BuiltMap[], kind: AssetKind) {
    this.#kind = kind;
    this.#chunks = maps.map((map) => {
      const code = map.built?.code ?? "";
      return { map, code, lexemes: lexemesOf(code, kind) };
    });
    for (const { lexemes } of this.#chunks) this.#starts.push((this.#starts.at(-1) as number) + lexemes.keys.length);
    this.keys = new Int32Array(this.#starts.at(-1) as number);
    for (const [index, { lexemes }] of this.#chunks.entries()) this.keys.set(lexemes.keys, this.#starts[index]);
    this.#runs = runsOf(this.keys, RUN);
    this.#first = new Int32Array(2 ** Math.ceil(Math.log2(this.#runs.length + 1)));
    this.#next = new Int32Array(this.#runs.length);
    for (let at = 0; at < this.#runs.length; at++) {
      const slot = (this.#runs[at] as number) & (this.#first.length - 1);
      this.#next[at] = this.#first[slot] as number;
      this.#first[slot] = at + 1;
    }
  }

  /** Where the run with this hash stands. Empty for an idiom. */
  placesOf(run: number): number[] {
    const places: number[] = [];
    let steps = 0;
    for (let one = this.#first[run & (this.#first.length - 1)]; one; one = this.#next[one - 1]) {
      if (++steps > 2 * MOST_PLACES) return [];
      if (this.#runs[one - 1] === run) places.push(one - 1);
    }
    return places.length > MOST_PLACES ? [] : places;
  }

  /** The positions of the chunk that holds a position. */
  rangeAround(at: number): [start: number, end: number] {
    const index = this.#indexAt(at);
    return [this.#starts[index] as number, this.#starts[index + 1] as number];
  }

  nameAt(at: number): string {
    return basename(this.#chunks[this.#indexAt(at)]?.map.built?.name ?? "");
  }

  codeAround(at: number): string {
    return this.#chunks[this.#indexAt(at)]?.code ?? "";
  }

  textAt(at: number): string {
    const index = this.#indexAt(at);
    const [{ code, lexemes }, own] = [this.#chunks[index] as Chunk, at - (this.#starts[index] as number)];
    return code.slice(lexemes.starts[own], lexemes.ends[own]);
  }

  originalAt(at: number): Original | undefined {
    const index = this.#indexAt(at);
    const chunk = this.#chunks[index] as Chunk;
    chunk.originals ??= this.#originalsOf(chunk);
    return chunk.originals[at - (this.#starts[index] as number)];
  }

  #indexAt(at: number): number {
    return indexFrom(this.#starts, at + 1) - 1;
  }

  /** As a debugger looks a position up: the last segment of its line that starts at or before it. */
  #originalsOf({ map, code, lexemes }: Chunk): (Original | undefined)[] {
    const [segments, lines] = [segmentsOf(map), new Lines(code, this.#kind).starts];
    let [line, next] = [0, 0];
    return Array.from(lexemes.starts, (start) => {
      for (; (lines[line + 1] ?? Number.POSITIVE_INFINITY) <= start; next = 0) line++;
      const [own = [], column] = [segments[line], start - (lines[line] as number)];
      while ((own[next]?.column ?? Number.POSITIVE_INFINITY) <= column) next++;
      return own[next - 1]?.original;
    });
  }
}
