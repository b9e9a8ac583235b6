import { bomEncoding, decode } from "../../../common/text.ts";
import type { Units } from "./scanner.ts";

export const ESCAPE = 0x1b;

export function concat<T extends Units>(parts: T[]): T {
  const filled = parts.filter((part) => part.length > 0);
  if (filled.length <= 1) return filled[0] ?? (new Uint8Array() as T);
  const length = filled.reduce((sum, part) => sum + part.length, 0);
  const joined = filled.some((part) => part instanceof Uint16Array) ? new Uint16Array(length) : new Uint8Array(length);
  let offset = 0;
  for (const part of filled) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined as T;
}

export function unitsToString(units: Units): string {
  let text = "";
  for (let index = 0; index < units.length; index += 8192) {
    text += String.fromCharCode.apply(null, units.subarray(index, index + 8192) as unknown as number[]);
  }
  return text;
}

/**
 * Maps a page's bytes to units for the scanner, and back, without loss. The page is never decoded:
 * in all but two encodings, the bytes of `<`, `>` and quotes occur in no other character.
 */
export class PageCodec {
  /** Undefined until a byte-order mark, a header or the page itself names the encoding. */
  encoding: string | undefined;
  #started = false;
  #leftOver: Uint8Array = new Uint8Array();
  /** ISO-2022-JP: the last two bytes, and whether they follow a shift out of ASCII. */
  #previous = 0;
  #shifted = false;

  constructor(encoding: string | undefined) {
    this.encoding = encoding;
  }

  /** Returns the page's byte-order mark, once, apart from its text. */
  read(chunk: Uint8Array): { bom?: Uint8Array; units: Units } {
    let bytes = concat([this.#leftOver, chunk]);
    let bom: Uint8Array | undefined;
    if (!this.#started) {
      if (bytes.length < 3 && (bytes[0] ?? 0xff) >= 0xef) {
        this.#leftOver = bytes;
        return { units: new Uint8Array() };
      }
      this.#started = true;
      const marked = bomEncoding(bytes);
      this.encoding = marked ?? this.encoding;
      bom = bytes.subarray(0, !marked ? 0 : marked === "utf-8" ? 3 : 2);
      bytes = bytes.subarray(bom.length);
    }
    this.#leftOver = bytes.subarray(bytes.length - (this.#isUtf16 ? bytes.length % 2 : 0));
    if (this.#isUtf16) return { bom, units: this.#readUtf16(bytes) };
    return { bom, units: this.encoding === "iso-2022-jp" ? this.#maskShifted(bytes) : bytes };
  }

  /** Bytes at the page's end that made no whole unit. */
  get leftOver(): Uint8Array {
    return this.#leftOver;
  }

  toBytes(units: Units): Uint8Array {
    if (!this.#isUtf16) return units instanceof Uint8Array ? units : new Uint8Array(units);
    const view = new DataView(new ArrayBuffer(units.length * 2));
    for (const [index, unit] of units.entries()) view.setUint16(index * 2, unit, this.encoding === "utf-16le");
    return new Uint8Array(view.buffer);
  }

  /** `text` is ASCII, mixed with parts of the page from `unitsToString`. */
  encode(text: string): Uint8Array {
    const units = new Uint16Array(text.length);
    for (let index = 0; index < text.length; index++) units[index] = text.charCodeAt(index);
    return this.toBytes(units);
  }

  /** The characters that a string from `unitsToString` stands for. */
  decode(text: string): string {
    return /^[ -~]*$/.test(text) || this.#isUtf16 ? text : decode(this.encode(text), this.encoding).text;
  }

  get #isUtf16(): boolean {
    return this.encoding === "utf-16le" || this.encoding === "utf-16be";
  }

  #readUtf16(bytes: Uint8Array): Uint16Array {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const littleEndian = this.encoding === "utf-16le";
    return new Uint16Array(bytes.length >> 1).map((_, index) => view.getUint16(index * 2, littleEndian));
  }

  // ISO-2022-JP writes kanji as pairs of ASCII bytes. A ninth bit hides those bytes from the scanner, and `toBytes`
  // cuts it off.
  #maskShifted(bytes: Uint8Array): Uint16Array {
    return Uint16Array.from(bytes, (byte) => {
      const masked = this.#shifted && byte > 0x20;
      if (this.#previous >> 8 === ESCAPE) this.#shifted = (this.#previous & 0xff) === 0x24 || byte === 0x49;
      this.#previous = ((this.#previous << 8) | byte) & 0xffff;
      return masked ? byte | 0x100 : byte;
    });
  }
}
