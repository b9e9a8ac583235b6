import type { AssetKind } from "../../common/urls.ts";
import { MAY_REPEAT, NO_BREAK, type Profile } from "./profile.ts";

const REMOVED = -1;
const SHORT_VALUE = 24;

type Columns = Pick<Profile, "words" | "flags" | "offsets" | "depths" | "breaks">;

function columnsFor(length: number): Columns {
  const [flags, depths, breaks] = [new Uint8Array(length), new Uint8Array(length), new Uint8Array(length)];
  return { words: new Int32Array(length), offsets: new Int32Array(length), flags, depths, breaks };
}

/** Collects a profile's words. A project has millions, so they go straight into typed arrays. */
export class WordList {
  length = 0;
  depth = 0;
  /** Added to each word's own. */
  sharedFlags = 0;
  #columns = columnsFor(16);
  #break = 0;

  add(word: number, flags: number, offset: number): void {
    if (this.length === this.#columns.words.length) this.#resize(this.length * 4);
    const columns = this.#columns;
    const at = this.length++;
    columns.words[at] = word;
    columns.flags[at] = flags | this.sharedFlags;
    columns.offsets[at] = offset;
    columns.depths[at] = Math.min(this.depth, NO_BREAK);
    columns.breaks[at] = this.#break;
    this.#break = NO_BREAK;
  }

  /** A statement or rule starts or ends here. */
  addBreak(): void {
    this.#break = Math.min(this.#break, this.depth);
  }

  addFlags(added: number, start: number, end: number): void {
    const { flags } = this.#columns;
    for (let at = start; at < end; at++) flags[at] = (flags[at] as number) | added;
  }

  /** Flags the words of a variable's value, which start at `start`. Of a long value, only those outside functions. */
  markRepeatable(start: number): void {
    const { depths } = this.#columns;
    const isShort = this.length - start <= SHORT_VALUE;
    for (let at = start; at < this.length; at++) {
      if (isShort || depths[at] === this.depth) this.addFlags(MAY_REPEAT, at, at + 1);
    }
  }

  /** Gives the words from `start` on one offset. */
  moveTo(offset: number, start: number): void {
    this.#columns.offsets.fill(offset, start, this.length);
  }

  hasFlag(at: number, flag: number): boolean {
    return ((this.#columns.flags[at] as number) & flag) !== 0;
  }

  remove(at: number): void {
    this.#columns.words[at] = REMOVED;
  }

  finish(kind: AssetKind): Profile {
    const { words, flags, offsets, depths, breaks } = this.#columns;
    let kept = 0;
    for (let at = 0, pending = NO_BREAK; at < this.length; at++) {
      pending = Math.min(pending, breaks[at] as number);
      if (words[at] === REMOVED) continue;
      words[kept] = words[at] as number;
      flags[kept] = flags[at] as number;
      offsets[kept] = offsets[at] as number;
      depths[kept] = depths[at] as number;
      breaks[kept++] = pending;
      pending = NO_BREAK;
    }
    this.length = kept;
    this.#resize(kept);
    return { kind, ...this.#columns };
  }

  #resize(length: number): void {
    const resized = columnsFor(length);
    for (const name of ["words", "flags", "offsets", "depths", "breaks"] as const) {
      resized[name].set(this.#columns[name].subarray(0, this.length));
    }
    this.#columns = resized;
  }
}
