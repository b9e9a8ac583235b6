// Any two scripts share idioms, and people start a file by copying another. So a file enters a map only on code that is
// its own, and each stretch of the bundle must speak for it more than against it.

import { basename } from "node:path";
import { addTo } from "../../common/collections.ts";
import type { Version } from "../checkout/checkout.ts";
import { languageOf } from "../languages/extensions.ts";
import { LOWERED } from "../syntax/helpers.ts";
import { Tally } from "../syntax/tally.ts";
import { type Tokens, WORD } from "../syntax/token-list.ts";
import { isPlatformWord } from "../syntax/traits.ts";
import { type Alignment, FREE } from "./alignment.ts";
import type { ScriptSource } from "./links.ts";

/** The bundle's text, and what the checkout knows of the sources. */
export interface Evidence {
  text: string;
  /** How many of the project's files have a word. */
  countHolders(word: number): number;
  importsOf(version: Version): Version[];
  isProven(version: Version): boolean;
}

/** Tokens of the bundle that are linked to one file, with no long gap between them. */
interface Stretch {
  source: ScriptSource;
  first: number;
  last: number;
}

/** In tokens: the longest gap in a stretch, and how far around it words are read. */
const [LONGEST_GAP, MARGIN] = [40, 20];
/** A file's own word may also be in its test, and in a file that uses it. */
const MOST_HOLDERS = 3;
/**
 * The own words that a file needs if hardly any of it is linked: a bundler may keep one function of a module. The more is
 * linked, the fewer it needs, and none if it is there nearly whole and is no mere idiom.
 */
const OWN_WORDS = { module: 2.5, script: 6 };
const FEWEST_TOKENS = 40;
/** Shares of a file's tokens, and of a bundle's. */
const [WHOLE, MOST, REMNANT, SMALL_PART] = [0.8, 0.6, 0.25, 0.05];

/** Unlinks the stretches that are only like their files. Returns the sources less those that had no others. */
export function keepOwnCode(
  bundle: Tokens,
  alignment: Alignment,
  sources: ScriptSource[],
  evidence: Evidence,
): ScriptSource[] {
  const stretches = weighed(stretchesOf(alignment, sources), bundle, alignment, sources, evidence);
  const fitting = new Map<ScriptSource, typeof stretches>();
  for (const stretch of stretches) if (stretch.isFitting) addTo(fitting, stretch.source, stretch);
  const linkedIn = (all: Stretch[]): number =>
    all.reduce(
      (sum, { first, last }) => sum + alignment.links.subarray(first, last + 1).filter((link) => link !== FREE).length,
      0,
    );
  function hasOwnCode([{ version, tokens }, all]: [ScriptSource, typeof stretches]): boolean {
    const share = linkedIn(all) / Math.max(tokens.keys.length, FEWEST_TOKENS);
    // A library's words are also in a file that uses it. What a bundler has left of a file has no other words.
    const own = ownWordsIn(share < REMNANT ? all.filter(({ isClean }) => isClean) : all);
    const needed = version.content.isModule || languageOf(version.path) ? OWN_WORDS.module : OWN_WORDS.script;
    return evidence.isProven(version) || own >= needed * (1 - share / WHOLE);
  }
  const owning = [...fitting].filter(hasOwnCode);
  // Pieces of files, which are a small part of the bundle too, are what a library has in common with those who use it.
  const isOurs =
    owning.some(
      ([{ version, tokens }, all]) => evidence.isProven(version) || linkedIn(all) >= MOST * tokens.keys.length,
    ) || linkedIn(owning.flatMap(([, all]) => all)) >= SMALL_PART * bundle.keys.length;
  const linkedVersions = new Set([...fitting.keys()].map(({ version }) => version));
  const reachedFrom = (versions: Version[]): Set<Version> => withImports(versions, evidence, linkedVersions);
  const entered = reachedFrom(isOurs ? owning.map(([{ version }]) => version) : []);
  // Nothing imports an entry, so one word of its own must do, and that it leads to the others.
  const entries = [...fitting].flatMap(([{ version }, all]) => {
    const isEntry = !version.isPackage && !entered.has(version) && ownWordsIn(all) >= 1;
    return isEntry && [...reachedFrom([version])].some((one) => !one.isPackage && entered.has(one)) ? version : [];
  });
  for (const version of reachedFrom(entries)) entered.add(version);
  for (const stretch of stretches) {
    const { source, first, last, isFitting } = stretch;
    const [from = 0, to = 0] =
      isFitting && entered.has(source.version) ? trimmed(stretch, bundle, alignment, evidence.text) : [last + 1, last];
    for (let token = first; token <= last; token++)
      if (alignment.links[token] !== FREE && (token < from || token > to)) alignment.unlink(token);
  }
  const linked = new Set(stretches.map(({ source }) => source));
  return sources.filter((source) => (entered.has(source.version) && fitting.has(source)) || !linked.has(source));
}

/** A small file may have no word of its own. That the others import it is evidence enough. */
function withImports(versions: Version[], { importsOf }: Evidence, linked: Set<Version>): Set<Version> {
  const reached = new Set(versions);
  // A package may pass on thousands of files.
  for (const version of reached)
    for (const other of importsOf(version)) if (!other.isPackage || linked.has(other)) reached.add(other);
  return reached;
}

function ownWordsIn(stretches: { own: Map<number, number> }[]): number {
  return [...new Map(stretches.flatMap(({ own }) => [...own])).values()].reduce((sum, weight) => sum + weight, 0);
}

function stretchesOf({ links, files }: Alignment, sources: ScriptSource[]): Stretch[] {
  const stretches: Stretch[] = [];
  for (let token = 0; token < links.length; token++) {
    const [source, last] = [sources[files[links[token] as number] as number], stretches.at(-1)];
    if (last && last.source === source && token - last.last <= LONGEST_GAP) last.last = token;
    else if (source) stretches.push({ source, first: token, last: token });
  }
  return stretches;
}

/** Adds to each stretch the words in and around it that are its file's own, and whether those outweigh the ones it lacks. */
function weighed(
  stretches: Stretch[],
  { keys, kinds, offsets, functions }: Tokens,
  { links }: Alignment,
  sources: ScriptSource[],
  evidence: Evidence,
) {
  const keysOf = new Map(sources.map((source) => [source, new Set(source.tokens.keys)]));
  const [inSources, inBundle] = [new Tally([...keysOf.values()].flatMap((own) => [...own])), new Tally(keys)];
  const innermost = new Int32Array(keys.length).fill(-1);
  for (const [index, { first, end }] of functions.entries()) innermost.fill(index, first, end);
  const startsIn = new Tally(stretches.map(({ first }) => innermost[first] as number));
  // A function in which many stretches start is a bundler's wrapper, and so is one around the whole bundle.
  function functionAt(token: number): Tokens["functions"][number] | undefined {
    const around = functions[innermost[token] as number];
    const isAll = around !== undefined && around.end - around.first >= keys.length - 2;
    return isAll || startsIn.countOf(innermost[token] as number) > 2 ? undefined : around;
  }
  return stretches.map(({ source, first, last }) => {
    const { content, path } = source.version;
    // The stretch is judged with the rest of the functions that it starts and ends in.
    const [from, to] = [functionAt(first)?.first ?? first, (functionAt(last)?.end ?? last + 1) - 1];
    const seen = new Set<number>();
    const own = new Map<number, number>();
    let [shared, foreign] = [0, 0];
    for (let token = Math.max(0, first - MARGIN); token <= last + MARGIN; token++) {
      const [key, isLinked] = [keys[token] as number, links[token] !== FREE];
      const isInside = token >= first && token <= last;
      if (kinds[token] !== WORD || (isLinked && !isInside) || seen.has(key)) continue;
      seen.add(key);
      if (isLinked) shared++;
      const word = wordAt(evidence.text, offsets[token] as number);
      if (!word) continue;
      // A component's template is in no token, and its compiler writes the file's name.
      if (
        isLinked ||
        keysOf.get(source)?.has(key) ||
        content.text.includes(word) ||
        basename(path).startsWith(`${word}.`)
      ) {
        const holders = Math.max(1, inSources.countOf(key), evidence.countHolders(key));
        if (holders <= MOST_HOLDERS && !isPlatformWord(key) && (isLinked || word.length > 8)) own.set(key, 1 / holders);
      } else if (token >= from && token <= to && (isInside || inSources.countOf(key) === 0))
        foreign += 1 / inBundle.countOf(key);
    }
    return {
      source,
      first,
      last,
      own,
      isClean: foreign < 1,
      isFitting: 3 * foreign <= [...own.values()].reduce((sum, weight) => sum + weight, shared / 4 + 1),
    };
  });
}

/**
 * Any call can be paired with any other. So a stretch's short ends count only up to a word that its file lacks there,
 * and that no compiler or bundler has written.
 */
function trimmed(
  { first, last }: Stretch,
  { keys, kinds, offsets }: Tokens,
  { links }: Alignment,
  text: string,
): number[] {
  return [1, -1].map((step) => {
    let end = step > 0 ? first : last;
    for (let token = end, linked = 0; token >= first && token <= last && linked < MARGIN; token += step) {
      if (links[token] !== FREE) linked++;
      if (kinds[token] !== WORD) continue;
      if (links[token] !== FREE) break;
      if (wordAt(text, offsets[token] as number) && !LOWERED.has(keys[token] as number)) end = token + step;
    }
    return end;
  });
}

/** The name at an offset, or the start of the string. Numbers and the names that minifiers make up say nothing. */
function wordAt(text: string, offset: number): string | undefined {
  const isString = /["'`/]/.test(text.charAt(offset)) || /[`}]/.test(text.charAt(offset - 1));
  const word = (isString ? /^["'`/]?(.[^"'`\\$]*)/ : /^([a-z_$][\w$]*)/i)
    .exec(text.slice(offset, offset + 60))?.[1]
    ?.trim();
  return word && word.length > 2 ? word : undefined;
}
