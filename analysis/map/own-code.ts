// Any two scripts share idioms, and people start a file by copying another. So a file enters a map only on code that is
// its own, and each stretch of the bundle must speak for it more than against it.
import { addTo } from "../../common/collections.ts";
import type { Version } from "../checkout/checkout.ts";
import { type Tokens, WORD } from "../syntax/token-list.ts";
import { isPlatformWord, wordsOfSource } from "../syntax/traits.ts";
import { type Alignment, FREE } from "./alignment.ts";
import type { ScriptSource } from "./links.ts";

/** What the checkout knows of the sources. */
export interface Evidence {
  text: string;
  /** How many of the project's files have a word. */
  countHolders(word: number): number;
  importsOf(version: Version): Version[];
  isProven(version: Version): boolean;
}

/** Tokens of the bundle that are linked to one file, with no longer gap than this between them. */
interface Stretch {
  file: number;
  first: number;
  last: number;
}
const LONGEST_GAP = 40;
/** How many tokens on each side of a stretch are read with it, as far as its functions reach. */
const MARGIN = 20;

/** Unlinks the stretches that are only like their files. */
export function keepOwnCode(bundle: Tokens, alignment: Alignment, sources: ScriptSource[], evidence: Evidence): void {
  const { links } = alignment;
  const holders = new Map<number, number>();
  const keysOf = sources.map(({ tokens }) => new Set(tokens.keys));
  for (const keys of keysOf) for (const key of keys) holders.set(key, (holders.get(key) ?? 0) + 1);
  const functions = innermostFunctions(bundle);
  const isTelling = (token: number): boolean =>
    bundle.kinds[token] === WORD &&
    !isPlatformWord(bundle.keys[token] as number) &&
    wordsAt(evidence.text, bundle.offsets[token] as number).length > 0;
  const vocabularies = new Map<number, Set<number>>();

  const weighed = stretchesOf(alignment).map((stretch) => {
    const { file, first, last } = stretch;
    const vocabulary = vocabularies.get(file) ?? new Set(sources[file]?.version.content.words);
    vocabularies.set(file, vocabulary);
    const from = Math.max(first - MARGIN, functions[first]?.first ?? first);
    const to = Math.min(last + MARGIN, (functions[last]?.end ?? last + 1) - 1);
    const [shared, foreign] = [new Set<number>(), new Set<number>()];
    let own = 0;
    for (let token = from; token <= to; token++) {
      const key = bundle.keys[token] as number;
      if (bundle.kinds[token] !== WORD) continue;
      if (links[token] === FREE) {
        // A component's template is in its text, though not among its tokens.
        const isKnown =
          keysOf[file]?.has(key) ||
          wordsAt(evidence.text, bundle.offsets[token] as number).every((word) => vocabulary.has(word));
        if (!isKnown) foreign.add(key);
      } else if (token >= first && token <= last && !shared.has(key)) {
        shared.add(key);
        if (isTelling(token)) own += 1 / Math.max(holders.get(key) ?? 1, evidence.countHolders(key));
      }
    }
    return { ...stretch, own, shared: shared.size, foreign: foreign.size };
  });

  const byFile = new Map<number, typeof weighed>();
  for (const one of weighed) if (one.foreign <= one.shared / 4 + 2 * one.own) addTo(byFile, one.file, one);
  const versionOf = (file: number): Version => (sources[file] as ScriptSource).version;
  const entered = new Set(
    [...byFile].flatMap(([file, all]) => {
      const own = all.reduce((sum, one) => sum + one.own, 0);
      return evidence.isProven(versionOf(file)) || own >= 1 ? versionOf(file) : [];
    }),
  );
  const linked = new Set([...byFile.keys()].map(versionOf));
  for (const version of entered)
    for (const other of evidence.importsOf(version)) if (linked.has(other)) entered.add(other);
  for (const one of weighed) {
    if (process.env.DEBUG_OWN && !versionOf(one.file).isPackage)
      console.error(
        entered.has(versionOf(one.file)) && byFile.get(one.file)?.includes(one) ? "KEPT" : "DROP",
        versionOf(one.file).path,
        one.last - one.first,
        "own",
        one.own.toFixed(1),
        "shared",
        one.shared,
        "foreign",
        one.foreign,
        evidence.text.substr(bundle.offsets[one.first] as number, 70),
      );
    if (entered.has(versionOf(one.file)) && byFile.get(one.file)?.includes(one)) continue;
    for (let token = one.first; token <= one.last; token++) if (links[token] !== FREE) alignment.unlink(token);
  }
}

function stretchesOf({ links, files }: Alignment): Stretch[] {
  const stretches: Stretch[] = [];
  for (let token = 0; token < links.length; token++) {
    if (links[token] === FREE) continue;
    const [file, last] = [files[links[token] as number] as number, stretches.at(-1)];
    if (last?.file === file && token - last.last <= LONGEST_GAP) last.last = token;
    else stretches.push({ file, first: token, last: token });
  }
  return stretches;
}

/** For each token, the innermost function that it is in. */
function innermostFunctions({ functions, keys }: Tokens): (Tokens["functions"][number] | undefined)[] {
  const innermost = new Array(keys.length).fill(undefined);
  for (const one of functions) innermost.fill(one, one.first, one.end);
  return innermost;
}

/** The words of the name or the string at an offset. */
function wordsAt(text: string, offset: number): number[] {
  const token = /["'`]?[^"'`]{0,80}/y;
  token.lastIndex = offset;
  const written = token.exec(text)?.[0] ?? "";
  const isString = /["'`]/.test(text.charAt(offset)) || /[`}]/.test(text.charAt(offset - 1));
  return wordsOfSource(isString ? written.replace(/\$\{.*/s, "") : (/^[a-z_$][\w$]*/i.exec(written)?.[0] ?? ""), "js");
}
