// The one reader of stylesheets: CSS, and Sass and Less as they are written. Nothing is compiled, so any text will do.
import type { Range } from "../../common/collections.ts";
import { conditionOf, selectorOf, splitList, withoutIs } from "./selectors.ts";

/** Stands for what only compiling would tell: an interpolation, or the selector at which a mixin is included. */
export const ANYTHING = "\0";

/** A selector or a condition, in one spelling. */
export interface Selector {
  text: string;
  offset: number;
}

export interface Declaration {
  property: string;
  value: string;
  isImportant: boolean;
  offset: number;
  /** All that stands between its colon and its end. */
  valueRange: Range;
}

/** A rule with a block, or an at-rule without one. */
export interface Rule {
  prelude: string;
  start: number;
  end: number;
  /** The offset of its opening brace. */
  brace?: number;
  outer?: Rule;
  /** What its declarations apply to, with nesting spelt out. */
  selectors: Selector[];
  /** Its own and those around it, outermost first: `@media`, `@keyframes` and their like. */
  conditions: Selector[];
  declarations: Declaration[];
  /** It includes a mixin, and so has declarations that are written elsewhere. */
  includes?: boolean;
}

// Comments, strings, URLs and interpolations are passed over whole, since they may hold the marks that follow.
const CSS_MARKS =
  /\/\*.*?(?:\*\/|$)|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|url\([^"'()]*\)|\\.|[{};]/gis;
export const MARKS = new RegExp(String.raw`\/\/[^\n]*|[#@]\{[^{}]*\}|[\ufdd0-\ufdef]|${CSS_MARKS.source}`, "gis");
/** This code point plus a number closes so many blocks. Unicode reserves it for a program's own use. */
export const CLOSERS = 0xfdd0;

export const GROUPING = /^@(media|supports|container|layer|scope|starting-style|[-\w]*document)\b/i;
export const KEYFRAMES = /^@[-\w]*keyframes\b/i;
const OWN_DECLARATIONS =
  /^@(font-face|page|property|counter-style|[-\w]*viewport|font-[-\w]+|view-transition|position-try)\b/i;
const MIXIN = /^@mixin\b|^=|^%|^[.#][\w-]+\s*\(|^@[\w-]+\s*:/;
// Each level of nesting multiplies both.
const [MOST_SELECTORS, LONGEST_SELECTOR, DEEPEST] = [200, 500, 30];

/** A sheet's rules, each before those inside it, and the comments between rules. */
export function readSheet(written: string, isPlain = true): { rules: Rule[]; comments: Range[] } {
  const marks = isPlain ? CSS_MARKS : MARKS;
  const [rules, open, comments]: [Rule[], Rule[], Range[]] = [[], [], []];
  let [pending, start, copied] = ["", 0, 0];
  for (const { 0: mark, index } of `${written};`.matchAll(marks)) {
    const [outer, isComment] = [open.at(-1), /^\/[/*]/.test(mark)];
    if (mark.length > 1 && !isComment) continue;
    pending += written.slice(copied, index);
    copied = index + mark.length;
    if (isComment) {
      if (!outer?.selectors.length) comments.push([index, Math.min(copied, written.length)]);
      pending += " ".repeat(mark.length);
      continue;
    }
    const text = pending.trim();
    const offset = start + pending.length - pending.trimStart().length;
    [pending, start] = ["", copied];
    const inherited = { selectors: outer?.selectors ?? [], conditions: outer?.conditions ?? [] };
    const rule: Rule = {
      prelude: text,
      start: offset,
      end: Math.min(copied, written.length),
      outer,
      ...inherited,
      declarations: [],
    };
    if (mark === "{") {
      const own = open.length < DEEPEST ? meaningOf(text, offset, rule) : { selectors: [] };
      rules.push(Object.assign(rule, own, { brace: index, end: written.length }));
      open.push(rule);
      continue;
    }
    if (text.startsWith("@") && !outer?.selectors.length) rules.push(rule);
    else if (outer) addStatement(text, offset, index, outer);
    const closed = mark === "}" ? 1 : Math.max(0, mark.charCodeAt(0) - CLOSERS);
    for (const one of open.splice(Math.max(0, open.length - closed))) one.end = copied;
  }
  return { rules, comments };
}

function meaningOf(prelude: string, offset: number, outer: Pick<Rule, "selectors" | "conditions">): Partial<Rule> {
  if (GROUPING.test(prelude) || KEYFRAMES.test(prelude)) {
    const text = conditionOf(prelude);
    return {
      conditions: text === "@media" ? outer.conditions : [...outer.conditions, { text, offset }],
      ...(KEYFRAMES.test(prelude) && { selectors: [] }),
    };
  }
  if (OWN_DECLARATIONS.test(prelude)) return { selectors: [{ text: selectorOf(prelude), offset }] };
  if (MIXIN.test(prelude)) return { selectors: [{ text: ANYTHING, offset }] };
  if (/^@at-root\s+\S/.test(prelude))
    return meaningOf(prelude.replace("@at-root", " ".repeat(8)), offset, {
      ...outer,
      selectors: prelude.includes("&") ? outer.selectors : [],
    });
  // `@if`, `@each`, an `@include` with a block and the like leave the selector as it is.
  if (
    /^[@+][a-z]/i.test(prelude) &&
    !(prelude[0] === "+" && outer.selectors.length > 0 && /^\+[a-z]{1,2}\b/.test(prelude))
  )
    return {};
  const own = splitList(prelude.replace(/\swhen\s.*|:extend\([^)]*\)/gs, (guard) => " ".repeat(guard.length)));
  const parents = outer.selectors.length > 0 ? outer.selectors.map(({ text }) => text.slice(-LONGEST_SELECTOR)) : [""];
  const selectors = parents.flatMap((parent) =>
    own.flatMap((item) => {
      const text = item.text.replaceAll("#{&}", "&").replace(/[#@]\{[^}]*\}/g, ANYTHING);
      const whole = text.includes("&") && parent ? text.replaceAll("&", () => parent) : `${parent} ${text}`.trim();
      return withoutIs(whole).map((one) => ({ text: selectorOf(one), offset: offset + item.offset }));
    }),
  );
  return { selectors: parents[0] ? selectors.slice(0, MOST_SELECTORS) : selectors };
}

function addStatement(text: string, offset: number, end: number, rule: Rule): void {
  const [head, name] = /^((?:[#@]\{[^}]*\}|[^\s:@$(.&])+)\s*:/.exec(text) ?? [];
  if (!head || !name) rule.includes ||= /^(@include|@extend|@apply|[.#+&])/.test(text);
  else {
    const given = text.slice(head.length);
    const value = given.replace(/!\s*important$/i, "");
    const property = name.startsWith("--") ? name : name.toLowerCase();
    rule.declarations.push({
      property,
      value: value.trim(),
      isImportant: value !== given,
      offset,
      valueRange: [offset + head.length, end],
    });
  }
}
