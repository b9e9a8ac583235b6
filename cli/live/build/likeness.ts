// Whether two builds are of one application. They are compared by what no minifier changes.
import type { AssetKind } from "../../../common/urls.ts";
import { codeTokens } from "../../../sw/core/merge/tokens.ts";

/** A property's name, a whole literal or a selector, as the hash of its one word or of each two words in a row. */
export type Term = number[];

/** Says whether some code has a term. */
export type Has = (term: Term) => boolean;

/** The share of a deployed file's terms that a build of the same project has, after a branch's worth of edits. */
export const ALIKE = 0.6;
/** A stylesheet with fewer selectors is known by its properties too. */
const FEWEST_SELECTORS = 8;
/** How far the missing terms at a file's end must outnumber half of the others. */
const FOREIGN = 3;

/** Hashes, versions, addresses and file names differ between two builds of the same code. */
const UNSTEADY = /\d|:\/\/|^.data:|\.(m?js|css|json|wasm|svg|png|jpe?g|woff2?)\W*$/;

/** The terms of the code that Vite adds to a build to preload its chunks. Its dev server adds no such code. */
const PRELOADER =
  `createElement link relList supports modulepreload querySelectorAll link[rel="modulepreload"] type childList
  addedNodes tagName LINK rel observe integrity referrerPolicy credentials crossOrigin use-credentials include anonymous omit
  same-origin href pathname endsWith then resolve length querySelector meta[property=csp-nonce] nonce getAttribute all map
  fulfilled rejected meta url getElementsByTagName add stylesheet [rel="stylesheet"] link[href=" styles has script setAttribute
  isConnected replaceWith head appendChild removeEventListener addEventListener load error filter vite:preloadError payload
  dispatchEvent defaultPrevented status reason catch allSettled`.split(/\s+/);

/** A file's terms in the order of their first use, so that a term of a library is never counted again after it. */
export function termsOf(text: string, kind: AssetKind): Term[] {
  const texts = new Set(kind === "js" ? scriptTerms(text) : styleTerms(text));
  const added = new Set(text.includes("modulepreload") ? PRELOADER : []);
  const isAdded = (one: string): boolean =>
    added.has(one.replace(/^["'`]|(["'`]|\$\{)$/g, "")) || one.includes("Unable to preload CSS");
  const steady = [...texts].filter((one) => one.length > 2 && !UNSTEADY.test(one) && !isAdded(one));
  const terms = steady
    .map(wordHashes)
    .map((words) => (words.length > 1 ? words.slice(1).map(pairsWith(words)) : words));
  return distinctTerms(terms.filter(({ length }) => length > 0));
}

export function distinctTerms(terms: Term[]): Term[] {
  return [...new Map(terms.map((term) => [term.join(), term])).values()];
}

function* scriptTerms(code: string): Generator<string> {
  let [second, last] = ["", ""];
  for (const { type, value } of codeTokens(code)) {
    const isSpecifier = last === "from" || last === "import" || (second === "import" && last === "(");
    if (type === "word" ? last === "." && second !== "." : /string|template/.test(type) && !isSpecifier) yield value;
    [second, last] = [last, value];
  }
}

function styleTerms(css: string): string[] {
  const parts = css.replace(/\/\*.*?\*\//gs, "").split(/(?<=[{};])/);
  const selectors = parts.flatMap((part) => (/^\s*[^@\s].*\{$/s.test(part) && part.match(/[a-z_][\w-]*/gi)) || []);
  if (new Set(selectors).size >= FEWEST_SELECTORS) return selectors;
  return [...selectors, ...parts.flatMap((part) => /^\s*([a-z-]+):.*[;}]$/s.exec(part)?.[1] ?? [])];
}

/** Every word of a text, and each two in a row. Code inside a string counts, as in a development build's `eval`. */
export function wordsOf(text: string): Set<number> {
  const hashes = wordHashes(text.replace(/base64,[\w+/=]+/g, ""));
  const words = new Set(hashes);
  const pair = pairsWith(hashes);
  for (let index = 1; index < hashes.length; index++) words.add(pair(hashes[index] as number, index - 1));
  return words;
}

export function hasIn(texts: Set<number>[]): Has {
  return (term) => term.every((hash) => texts.some((words) => words.has(hash)));
}

function wordHashes(text: string): number[] {
  // One build may escape what the other writes out.
  const plain = text.replace(/\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|[nrt])/g, " ");
  const hashes: number[] = [];
  for (let at = 0, hash = 0; at <= plain.length; at++) {
    const code = plain.charCodeAt(at);
    const isLetter = ((code | 32) >= 97 && (code | 32) <= 122) || (code >= 48 && code <= 57) || code === 95;
    if (!isLetter && hash !== 0) hashes.push(hash >> 2);
    hash = isLetter ? Math.imul((hash || 0x811c9dc5) ^ code, 0x01000193) : 0;
  }
  return hashes;
}

function pairsWith(words: number[]): (next: number, index: number) => number {
  return (next, index) => (Math.imul(words[index] as number, 0x9e3779b1) + (next << 2)) >> 2;
}

/** A file with no terms is known by its name alone. */
export function shareOf(terms: Term[], has: Has): number {
  return terms.length === 0 ? 1 : terms.filter(has).length / terms.length;
}

/**
 * Whether a script ends in code that the other lacks. A bundler puts libraries first and the application last, so two
 * applications with one library are alike as a whole, and differ there.
 */
export function hasForeignEnd(terms: Term[], has: Has): boolean {
  let score = 0;
  for (const term of terms.toReversed()) {
    score += has(term) ? -0.5 : 1;
    if (score >= FOREIGN) return true;
  }
  return false;
}
