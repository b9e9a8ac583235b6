// A text as the plain sequence of its words and marks. Two builds of the same code differ in little but their names.
import type { AssetKind } from "../../common/urls.ts";
import { codeTokens } from "../../sw/core/merge/tokens.ts";
import { hashOf } from "../syntax/hashes.ts";

export interface Lexemes {
  /** The same for two lexemes that say the same. */
  keys: Int32Array;
  starts: Int32Array;
  ends: Int32Array;
}

/** The key of every name that a minifier may have made up. */
const SHORT_NAME = hashOf("a");
const SHORT_KEYWORD = /^(do|if|in|of|for|new|try|\d.*)$/;
const FILE_HASH = /[.-][\w-]{8}(?=\.(js|css)$)/;
/** A bundler lists the chunks that an import needs by their numbers, which change with any one chunk. */
const NUMBER_LIST = /\[\d[\d,]*\]/y;
const STYLE_LEXEME = /\/\*[\s\S]*?\*\/|[\w-]+|\S/g;
export const SOURCE_LEXEME = /[\w$]+|\S/g;
/** A line, less the white space around it. */
export const LINE = /\S(?:.*\S)?/g;

class LexemeList {
  #keys: number[] = [];
  #starts: number[] = [];
  #ends: number[] = [];

  add(key: number, start: number, length: number): void {
    this.#keys.push(key);
    this.#starts.push(start);
    this.#ends.push(start + length);
  }

  finish(): Lexemes {
    return { keys: new Int32Array(this.#keys), starts: new Int32Array(this.#starts), ends: new Int32Array(this.#ends) };
  }
}

/**
 * A build's output, less its comments. Short names and the hashes of chunks are masked, and so are the choices of
 * quotes and of `var`.
 */
export function lexemesOf(code: string, kind: AssetKind): Lexemes {
  if (kind === "css") return splitBy(STYLE_LEXEME, code);
  const list = new LexemeList();
  let listEnd = 0;
  for (const { type, value, start } of codeTokens(code)) {
    if (start < listEnd) continue;
    NUMBER_LIST.lastIndex = start;
    if (value === "[" && !/[\w$)\]]/.test(code[start - 1] ?? "") && NUMBER_LIST.test(code)) {
      listEnd = NUMBER_LIST.lastIndex;
      list.add(hashOf("[0]"), start, listEnd - start);
      continue;
    }
    let key: number;
    if (type === "word") {
      // webpack shortens exports to two letters. A property of three is somebody's own word.
      const isProperty = code[start - 1] === "." && code[start - 2] !== ".";
      if (value.length === 1 && value > "9") key = SHORT_NAME;
      else if (value === "let" || value === "const" || value === "var") key = hashOf("var");
      else key = value.length > (isProperty ? 2 : 3) || SHORT_KEYWORD.test(value) ? hashOf(value) : SHORT_NAME;
    } else if (type === "symbol") key = value.charCodeAt(0);
    else {
      const inner = value.slice(1, -1);
      key = hashOf(inner.length < 200 ? inner.replace(FILE_HASH, "") : inner) ^ 1;
    }
    list.add(key, start, value.length);
  }
  return list.finish();
}

/** The matches of a pattern, as they are written. */
export function splitBy(pattern: RegExp, text: string): Lexemes {
  const list = new LexemeList();
  for (const { 0: found, index } of text.matchAll(pattern))
    if (pattern !== STYLE_LEXEME || !found.startsWith("/*")) list.add(hashOf(found), index, found.length);
  return list.finish();
}
