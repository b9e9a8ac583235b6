// Two builds of one commit differ in hashes, numbers and settings. A difference in the sources' own code is more.
import { addTo } from "../../common/collections.ts";
import { type BuiltCode, RUN } from "./built-code.ts";
import type { Listed } from "./built-map.ts";
import { UNPAIRED } from "./carry.ts";
import type { Lexemes } from "./lexemes.ts";

const WORD = /[A-Za-z]{4,}|\b\d{2,}\b/g;
/** The names of chunks, hashes, and the keywords that a minifier brings in. */
const MADE_UP =
  /(["'`])[\w./@-]+\.\w{2,5}\1|\b(?=\w*\d)(?=\w*[a-z])\w{5,}|\b(const|function|return|void|else|typeof)\b/g;
const PROPERTY_OR_STRING = /(?<=\.)[A-Za-z]{4,}|[A-Za-z]{4,}(?=:)|(?<=(["'`]))[^"'`(){}]{8,}(?=\1)/g;
/** In lexemes: a setting's value, such as a string or `void 0`, is no longer. */
const LONGEST_VALUE = 3;

export const wordsOf = (text: string): Set<string> => new Set(text.match(WORD));

/** How one source's code in the bundle differs from its code in the build. */
export interface Difference {
  /**
   * The words that the bundle has in place of some of the code, and the source lacks; and those of the source that it
   * lacks.
   */
  gained: string[];
  lost: string[];
  /** Words show that the source was another. Without any, it may be another version of the compiler. */
  isTelling: boolean;
}

/** Some lexemes in a row that the other side lacks. */
interface Gap {
  code: string;
  length: number;
  /** The source's code goes on after it. */
  isInside: boolean;
}

/**
 * Of the sources that `isOwn`, those that differ in more than a value. `surplus` counts the build's unpaired lexemes.
 */
export function differencesOf(
  text: string,
  lexemes: Lexemes,
  paired: Int32Array,
  built: BuiltCode,
  isOwn: (source: Listed) => boolean,
): { differences: Map<Listed, Difference>; surplus: number } {
  const { inBundle, located } = gapsInBundle(text, lexemes, paired, built);
  const inBuild = gapsInBuild(paired, located, built);
  const wordsIn = (gaps: Gap[]): string[] => [...wordsOf(gaps.map(({ code }) => code.replace(MADE_UP, " ")).join(" "))];
  const unpaired = new Set(wordsIn([...inBundle.values()].flat()));
  const [differences, own] = [new Map<Listed, Difference>(), [...located].filter(([source]) => isOwn(source))];
  for (const [source, place] of own) {
    const [ours = [], theirs = []] = [inBundle, inBuild].map((gaps) =>
      gaps.get(source)?.filter((gap) => !isSetting(gap)),
    );
    if (ours.length + theirs.length === 0 || source.text === undefined) continue;
    const written = wordsOf(source.text);
    // The site's settings may have kept code of this very source that the build has dropped.
    const isDropped = (code: string): boolean =>
      source.text?.includes(code) === true && !built.codeAround(place).includes(code);
    if (ours.some(({ code }) => code.replace(MADE_UP, " ").match(PROPERTY_OR_STRING)?.some(isDropped))) continue;
    const isCode = ({ code, length, isInside }: Gap): boolean =>
      isInside && length > LONGEST_VALUE && /[(;=]/.test(code);
    const inTheirs = new Set(wordsIn(theirs));
    const isNew = (word: string): boolean => !written.has(word) && !inTheirs.has(word);
    const lost = [...inTheirs].filter((word) => written.has(word) && !unpaired.has(word));
    const isTelling = lost.length > 0 || wordsIn(ours.filter(isCode)).some((word) => /\D/.test(word) && isNew(word));
    if (isTelling || [...ours, ...theirs].some(isCode))
      differences.set(source, { gained: wordsIn(ours).filter(isNew), lost, isTelling });
  }
  const surplus = own.flatMap(([source]) => inBuild.get(source) ?? []).reduce((sum, { length }) => sum + length, 0);
  return { differences, surplus };
}

/** A build that lacks a setting keeps its name, as in `process.env.API_URL`. Or it puts all of them in as an object. */
function isSetting({ code, length }: Gap): boolean {
  const bare = code.replace(/(["'`]).*?\1/g, "");
  return (
    /\b[A-Z]+_[A-Z_]+ ?:/.test(bare) || (length <= RUN && /\benv\b|\b(?!JSON|URL\b)[A-Z][A-Z_\d]{2,}\b/.test(bare))
  );
}

/**
 * A gap counts to the sources on both sides of it. `located` has a position in the build for each source of the bundle.
 */
function gapsInBundle(
  text: string,
  { starts, ends }: Lexemes,
  paired: Int32Array,
  built: BuiltCode,
): { inBundle: Map<Listed, Gap[]>; located: Map<Listed, number> } {
  const [inBundle, located] = [new Map<Listed, Gap[]>(), new Map<Listed, number>()];
  const pending: Omit<Gap, "isInside">[] = [];
  let last: Listed | undefined;
  for (let at = 0; at <= paired.length; at++) {
    const from = at;
    while (paired[at] === UNPAIRED) at++;
    if (at > from) pending.push({ code: text.slice(starts[from], ends[at - 1]), length: at - from });
    const place = paired[at];
    const source = place === undefined ? undefined : built.originalAt(place)?.source;
    if (place !== undefined && !source) continue;
    if (source && source !== last) located.set(source, place as number);
    for (let gap = pending.pop(); gap; gap = pending.pop())
      for (const one of new Set([last, source])) if (one) addTo(inBundle, one, { ...gap, isInside: source === last });
    last = source;
  }
  return { inBundle, located };
}

function gapsInBuild(paired: Int32Array, located: Map<Listed, number>, built: BuiltCode): Map<Listed, Gap[]> {
  const [gaps, isTaken] = [new Map<Listed, Gap[]>(), new Uint8Array(built.keys.length)];
  for (const at of paired) isTaken[at] = 1;
  for (const [from, to] of new Map([...located.values()].map((place) => built.rangeAround(place)))) {
    let [last, gap]: [Listed?, Gap?] = [];
    for (let at = from; at < to; at++) {
      const source: Listed | undefined = built.originalAt(at)?.source ?? last;
      if (gap && (isTaken[at] || source !== last)) [gap.isInside, gap] = [source === last, undefined];
      last = source;
      if (isTaken[at] || !source || !located.has(source)) continue;
      if (!gap) {
        gap = { code: "", length: 0, isInside: false };
        addTo(gaps, source, gap);
      }
      const lexeme = built.textAt(at);
      // Bundlers number their modules, so a number counts only if its line has it.
      const isNumbering =
        /^\[?\d/.test(lexeme) && !source.text?.split("\n")[built.originalAt(at)?.line ?? 0]?.includes(lexeme);
      gap.code += isNumbering ? "0 " : `${lexeme} `;
      gap.length++;
    }
  }
  return gaps;
}
