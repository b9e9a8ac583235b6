// Two builds of one commit differ in hashes, numbers and settings. A difference in the sources' own words is more.
import type { BuiltCode } from "./built-code.ts";
import type { Listed } from "./built-map.ts";
import { UNPAIRED } from "./carry.ts";
import type { Lexemes } from "./lexemes.ts";

const WORD = /[A-Za-z]{3,}|\d{2,}/g;
/** In lexemes: a setting's value, such as a string or `void 0`, is no longer. */
const LONGEST_VALUE = 3;

export type WordCounts = Map<string, number>;

export function countWords(text: string, step = 1, counts: WordCounts = new Map()): WordCounts {
  for (const word of text.match(WORD) ?? []) counts.set(word, (counts.get(word) ?? 0) + step);
  return counts;
}

/** How one source's code in the bundle differs from its code in the build. */
export interface Difference {
  /** How much more often the bundle has each word. */
  words: WordCounts;
  /** The build has a word of the source that the bundle lacks, or the bundle has code in words that the source lacks. */
  isTelling: boolean;
}

export function differencesOf(
  text: string,
  { starts, ends }: Lexemes,
  paired: Int32Array,
  built: BuiltCode,
): Map<Listed, Difference> {
  const [words, inside] = [new Map<Listed, WordCounts>(), new Map<Listed, WordCounts>()];
  const add = (to: Map<Listed, WordCounts>, source: Listed, code: string, step: number): unknown =>
    to.set(source, countWords(withoutMadeUpWords(code), step, to.get(source)));
  const [unpaired, located, chunks] = [new Map<string, number>(), new Set<Listed>(), new Map<number, number>()];
  const isTaken = new Uint8Array(built.keys.length);

  // Code with no source of its own counts to the sources on both sides of it.
  let [last, gaps]: [Listed | undefined, { code: string; isSetting: boolean }[]] = [undefined, []];
  for (let at = 0; at <= paired.length; at++) {
    const from = at;
    while (paired[at] === UNPAIRED) at++;
    if (at > from) {
      const code = text.slice(starts[from], ends[at - 1]);
      countWords(code, 1, unpaired);
      gaps.push({
        code,
        isSetting: /\b[A-Z]+_[A-Z_]+:/.test(code) || (at - from <= LONGEST_VALUE && /["'`]/.test(code)),
      });
    }
    const place = paired[at];
    const source = place === undefined ? undefined : built.originalAt(place)?.source;
    if (place !== undefined) isTaken[place] = 1;
    if (!source && place !== undefined) continue;
    if (source && !located.has(source) && located.add(source)) chunks.set(...built.rangeAround(place as number));
    for (const { code, isSetting } of gaps) {
      for (const one of new Set([last, source])) if (one) add(words, one, code, 1);
      if (source && source === last && !isSetting) add(inside, source, code, 1);
    }
    if (gaps.length > 0) gaps = [];
    last = source;
  }
  for (const [from, to] of chunks) {
    for (let at = from; at < to; at++) {
      last = built.originalAt(at)?.source ?? (at > from ? last : undefined);
      if (!isTaken[at] && last && located.has(last)) add(words, last, built.textAt(at), -1);
    }
  }

  return new Map(
    [...words].map(([source, counts]) => {
      const written = countWords(source.text ?? "");
      const isTelling = ([word, more]: [string, number]): boolean =>
        written.has(word)
          ? more < 0 && !unpaired.has(word)
          : more > 0 && /\D{4}/.test(word) && inside.get(source)?.has(word) === true;
      return [source, { words: counts, isTelling: source.text !== undefined && [...counts].some(isTelling) }];
    }),
  );
}

/** Leaves out the names of chunks, hashes, and the keywords and short names that a minifier chooses. */
function withoutMadeUpWords(code: string): string {
  return code.replace(
    /(["'`])[\w./@-]+\.\w{2,5}\1|\b(?=\w*\d)(?=\w*[a-z])\w{5,}|\b(const|function|return|void|else|typeof)\b|(?<![\w$.])(?<!["'`>][\w ]*)[A-Za-z]{3}\b/g,
    " ",
  );
}
