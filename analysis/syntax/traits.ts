// What tells the versions of a file apart, and a file from its twin, with no parser: which words stand next to each
// other, and which operators next to them. It works for any language, templates included.
import platformWords from "uglify-js/tools/domprops.json" with { type: "json" };
import type { AssetKind } from "../../common/urls.ts";
import { combine, hashesOf, hashOf } from "./hashes.ts";
import { KEYWORDS } from "./sketch.ts";

const TOKENS: Record<AssetKind, RegExp> = {
  js: /\\\w|=>|![01]\b|[<>]=?|[*%]|\d*\.\d+|[\w$]+/g,
  css: /\d*\.\d+|[\w-]+/g,
};
// Minifiers turn comparisons round, and respell booleans.
const RESPELT = new Map(Object.entries({ "!0": "true", "!1": "false", ">": "<", ">=": "<=" }));
const OPERATORS = hashesOf("true false < <= * %");

let platform: Set<number> | undefined;

/** Whether the language or the browser has the word, so that any code may. */
export function isPlatformWord(word: number): boolean {
  platform ??= new Set([...KEYWORDS, ...platformWords.map((name) => hashOf(name))]);
  return platform.has(word);
}

/** A text's words and operators in order, less keywords and the short names that minifiers make up. */
function wordSequence(text: string, kind: AssetKind): number[] {
  const words: number[] = [];
  for (const token of text.match(TOKENS[kind]) ?? []) {
    const isNumber = /^\.?\d/.test(token) && !Number.isNaN(Number(token));
    const word = hashOf(isNumber ? String(Number(token)) : (RESPELT.get(token) ?? token));
    if (OPERATORS.has(word) || isNumber || (token.length > 2 && !KEYWORDS.has(word))) words.push(word);
  }
  return words;
}

/** The same for a source, whose comments and imports no bundle need have. */
export function wordsOfSource(text: string, kind: AssetKind): number[] {
  // The angle brackets of tags and types compare nothing.
  return wordSequence(
    withoutComments(text).replace(/^import\s[^"';]*["'].*|<(?=[a-z/>])|(?<=\S)(?<!=)>(?![=\d])|^[ \t]*>/gim, " "),
    kind,
  );
}

/** Roughly, and for any language: a URL or a glob in a string starts no comment. */
export function withoutComments(text: string): string {
  return text.replace(/(?<![\w"'*.])\/\*[\s\S]*?\*\/|(?<![:\\"'(\w])\/\/.*/g, " ");
}

/** What a file has in common with a bundle. */
export interface SharedTraits {
  /** By each trait's hash, its two words. */
  traits: Map<number, [number, number]>;
  /** Of the file's words that the bundle has, the share that it has in the same order. */
  share: number;
  /** How many of the file's words the bundle lacks. */
  lacking: number;
}

/** The traits of a bundle, or of a part of one. */
export class Traits {
  #words: Set<number>;
  #traits = new Set<number>();
  #shared = new WeakMap<number[], SharedTraits>();

  constructor(text: string, kind: AssetKind) {
    const words = wordSequence(text, kind);
    this.#words = new Set(words);
    forEachTrait(words, (trait) => this.#traits.add(trait));
  }

  sharedWith(words: number[]): SharedTraits {
    const shared = this.#shared.get(words) ?? this.#compare(words);
    this.#shared.set(words, shared);
    return shared;
  }

  #compare(words: number[]): SharedTraits {
    // The words that the bundle lacks are mostly local names and types, which stand between the others.
    const shared = words.filter((word) => this.#words.has(word));
    const traits: SharedTraits["traits"] = new Map();
    forEachTrait(shared, (trait, first, second) => this.#traits.has(trait) && traits.set(trait, [first, second]));
    // A variable may have the name of a property, and so stand between two words.
    const plain = shared.filter((word) => !OPERATORS.has(word));
    const follows = (word: number, at: number): boolean =>
      [1, 2].some((back) => this.#traits.has(combine(plain[at - back] ?? 0, word)));
    const found = plain.filter(follows).length;
    return { traits, share: found / (shared.length || 1), lacking: words.length - shared.length };
  }
}

export function isOperator(word: number): boolean {
  return OPERATORS.has(word);
}

/** An operator makes a trait with the word on each side of it, and does not part the two. */
function forEachTrait(words: number[], visit: (trait: number, first: number, second: number) => void): void {
  let [word, operator] = [0, 0];
  for (const next of words) {
    visit(combine(word, next), word, next);
    if (OPERATORS.has(next)) operator = next;
    else {
      if (operator) visit(combine(operator, next), operator, next);
      [word, operator] = [next, 0];
    }
  }
}
