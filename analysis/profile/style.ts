import { findCssReferences } from "../../common/css-references.ts";
import { combine, hashOf } from "../syntax/hashes.ts";
import { type Declaration, GROUPING, KEYFRAMES, type Rule, readSheet } from "../syntax/rules.ts";
import { PREFIXED } from "../syntax/selectors.ts";
import { termsOf } from "../syntax/style-values.ts";
import { MAY_COME, MAY_GO, type Profile } from "./profile.ts";
import { WordList } from "./word-list.ts";

const LOOSE = MAY_GO | MAY_COME;
// Longhands that minifiers merge into a shorthand of another name.
const FAMILIES = new Map(
  Object.entries({ top: "inset", right: "inset", bottom: "inset", left: "inset", line: "font" }),
);
// Initial values, which shorthands imply, and keywords that have a shorter form.
const IMPLIED = new Set(
  `none normal bold 400 700 initial auto 0,0,0,0# medium currentcolor center top left right bottom 50% 100% repeat scroll 1
  no-repeat repeat-x repeat-y ease all linear to inline block flow visible baseline stretch progid url`.split(/\s+/),
);

/**
 * A stylesheet's words pair each selector with each property and value in its rule, in sorted order.
 * So they stay the same when a minifier merges rules, or sorts selectors and declarations.
 */
export function profileStyle(css: string): Profile {
  const words = new WordList();
  const known = new Map<string, [word: number, flags: number][]>();
  for (const rule of readSheet(css).rules) {
    const { prelude, start, selectors, conditions, declarations } = rule;
    const isPrefixed = conditions.some(({ text }) => /^@-/.test(text));
    if (rule.brace === undefined || GROUPING.test(prelude)) addAtRule(rule, words, isPrefixed ? LOOSE : MAY_GO);
    // By word, so that a repeated declaration counts once.
    const own = new Map<number, number>();
    for (const declaration of declarations) {
      const key = `${declaration.property}:${declaration.value}`;
      if (!known.has(key)) known.set(key, wordsOf(declaration));
      for (const [word, flags] of known.get(key) ?? []) own.set(word, (own.get(word) ?? LOOSE) & flags);
    }
    const sorted = [...own].sort(([a], [b]) => a - b);
    const animation = conditions.find(({ text }) => KEYFRAMES.test(text))?.text ?? "";
    for (const text of selectors.map(({ text }) => text).sort()) {
      const [selector, shared] = [hashOf(animation + text), isPrefixed || PREFIXED.test(text) ? LOOSE : 0];
      words.addBreak();
      for (const [word, flags] of sorted) words.add(combine(selector, word), shared | flags, start);
    }
  }
  const imports = /@import/i.test(css) ? findCssReferences(css).imports : [];
  return { ...words.finish("css"), imports: imports.map(({ url }) => url) };
}

/** A rule with no declarations of its own: a condition, or a statement such as `@import`. */
function addAtRule({ prelude, start }: Rule, words: WordList, flags: number): void {
  const [name = ""] = /^@[-\w]+/.exec(prelude.toLowerCase()) ?? [];
  if (name === "@charset") return;
  words.addBreak();
  // An import may be inlined, or moved to the bundle's start. Inlined, it leaves its conditions as a rule of their own.
  const isLoose = name === "@import" || PREFIXED.test(prelude);
  for (const { text } of partsOf(prelude.slice(name.length).replace(/[():<>=]/g, " "))) {
    if (!/^(and|only|all)$|-/.test(text))
      words.add(hashOf((name === "@import" ? "@media" : name) + text), isLoose ? LOOSE : flags, start);
  }
}

function wordsOf({ property, value }: Declaration): [word: number, flags: number][] {
  const isCustom = property.startsWith("--");
  // Builds add and remove vendor prefixes and Internet Explorer's hacks.
  const isHack = !isCustom && (/^[-*_]|^(filter|zoom)$/.test(property) || value.includes("\\9"));
  const [stem = ""] = property.split("-");
  const family = hashOf(isCustom || isHack ? property : (FAMILIES.get(stem) ?? stem));
  // A value may be overridden, and dropped for that.
  const words = partsOf(value).map(({ text, isLoose }): [number, number] => [
    combine(family, hashOf(text)),
    isLoose ? LOOSE : MAY_GO,
  ]);
  // It may go into a shorthand, but no minifier turns one side into another, as a right-to-left sheet does.
  if (/\b(left|right)\b/.test(property) && !isCustom) words.push([hashOf(property), MAY_GO]);
  return [[family, 0] as [number, number], ...words].map(([word, flags]) => [word, isHack ? LOOSE : flags]);
}

/** What a value says, part by part. A minifier may drop or bring in a loose part, as it rewrites a function's arguments. */
function partsOf(value: string): { text: string; isLoose: boolean }[] {
  let depth = 0;
  return termsOf(value).flatMap(({ name, numbers }) => {
    if (/^[^"].*\($|^\)$/.test(name)) depth += name === ")" ? -1 : 1;
    const amounts = numbers.map((number) => Number(number.toPrecision(name === "#" && number < 1 ? 1 : 3)));
    const texts = name.startsWith('"') ? name.slice(1).toLowerCase().split(/\s+/) : [amounts + name];
    return texts
      .filter((text) => /[^\s0(),/:]$/.test(text) || Number(text) > 0)
      .map((text) => ({
        text,
        isLoose: IMPLIED.has(text) || /^-[a-z]|=/.test(text) || (depth > 0 && !/^--|#$/.test(text)),
      }));
  });
}
