import { concat, type PageCodec, unitsToString } from "./page-codec.ts";
import type { Units } from "./scanner.ts";

/** The part of a page that is not yet passed on, and the edits to it. Offsets count from the page's start. */
export class Splicer {
  #codec: PageCodec;
  #held: Units[] = [];
  #start = 0;
  #end = 0;
  #edits: { start: number; end: number; text: string }[] = [];

  constructor(codec: PageCodec) {
    this.#codec = codec;
  }

  get end(): number {
    return this.#end;
  }

  append(units: Units): void {
    this.#held.push(units);
    this.#end += units.length;
  }

  /** Undefined if a part of that stretch has been passed on already. */
  text(start: number, end: number): string | undefined {
    return start < this.#start ? undefined : unitsToString(this.#slice(start, end));
  }

  /** Edits come in the page's order. An edit of text that has been passed on is dropped. */
  replace(start: number, end: number, text: string): void {
    if (start >= this.#start) this.#edits.push({ start, end, text });
  }

  discardEdits(): void {
    this.#edits = [];
  }

  /** Passes on everything before `offset`. */
  release(offset: number): Uint8Array[] {
    if (offset <= this.#start && this.#edits.length === 0) return [];
    const parts: Uint8Array[] = [];
    let copied = this.#start;
    for (const { start, end, text } of this.#edits.splice(0)) {
      parts.push(this.#codec.toBytes(this.#slice(copied, start)), this.#codec.encode(text));
      copied = end;
    }
    parts.push(this.#codec.toBytes(this.#slice(copied, offset)));
    this.#held = offset < this.#end ? [this.#slice(offset, this.#end)] : [];
    this.#start = offset;
    return parts;
  }

  #slice(start: number, end: number): Units {
    if (this.#held.length !== 1) this.#held = [concat(this.#held)];
    return (this.#held[0] as Units).subarray(start - this.#start, end - this.#start);
  }
}
