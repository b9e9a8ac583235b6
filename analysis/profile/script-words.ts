import { hashesOf, hashOf, isWordCharacter } from "../syntax/hashes.ts";
import { isNewPattern } from "../syntax/parse.ts";
import { MAY_COME, MAY_GO, NAME } from "./profile.ts";
import { WordList } from "./word-list.ts";

const IGNORED = hashesOf("undefined NaN Infinity arguments");
// Minifiers and compilers trade these for other spellings: `new Array()` for `[]`, a template for `concat`.
const RESPELT =
  hashesOf(`Array Object String Number Boolean RegExp Math Error prototype toString concat join split length
  call apply charAt charCodeAt pow true false null`);

/** A script's words are its globals, property names and numbers, and the words in its strings. */
export class ScriptWords extends WordList {
  /** A variable's name. It always takes one position, by which `Scopes` removes it if it turns out to be local. */
  addName(name: string, offset: number): void {
    const word = hashOf(name);
    this.add(word, NAME | flagsOf(word), offset);
    if (IGNORED.has(word)) this.remove(this.length - 1);
  }

  addConstant(value: unknown, offset: number): void {
    // `typeof x > "u"` is a minifier's way to say undefined.
    if (typeof value === "string" && value !== "u") this.addText(value, offset);
    // It also writes `!0`, `!1` and `void 0`.
    if (typeof value === "number" && Number.isFinite(value) && Math.abs(value) !== 1 && value !== 0) {
      this.add(hashOf(String(Math.abs(value))), MAY_COME, offset);
    }
  }

  addPattern(regex: { pattern: string; flags: string }, offset: number): void {
    const start = this.length;
    // Escapes are respelt for the output's charset.
    this.addText(regex.pattern.replace(/\\(u\w{4}|x\w\w|.)|[^ -~]/g, " "), offset);
    if (isNewPattern(regex)) this.addFlags(MAY_GO, start, this.length);
  }

  /** Word by word, so that it does not matter where a minifier joins or splits strings. */
  addText(text: string, offset: number): void {
    for (let start = 0, end = 0; start < text.length; start = ++end) {
      while (end < text.length && isWordCharacter(text.charCodeAt(end))) end++;
      const word = hashOf(text, start, end);
      if (end > start && !IGNORED.has(word)) this.add(word, flagsOf(word), offset);
    }
  }
}

export function isNumber(word: number, flags: number): boolean {
  return (flags & MAY_COME) !== 0 && !RESPELT.has(word);
}

function flagsOf(word: number): number {
  return RESPELT.has(word) ? MAY_GO | MAY_COME : 0;
}
