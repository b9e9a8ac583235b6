// The rules of a stylesheet in CSS, Sass or Less, with nesting resolved. Nothing is compiled, so any text will do.
import { hashOf } from "../syntax/hashes.ts";

export const STYLE_FILE = /\.(p?css|s[ac]ss|less|vue|svelte)$/i;

/** Stands for what only compiling would tell: an interpolation, or the selector at which a mixin is included. */
export const ANYTHING = "\0";

export interface Selector {
  /** In one spelling, whatever its quotes, case and white space. */
  text: string;
  offset: number;
}

export interface Declaration {
  property: string;
  /** The hash of the property with its value. */
  key: number;
  offset: number;
}

export interface Rule {
  selectors: Selector[];
  declarations: Declaration[];
  /** The preludes of the `@media` and like rules around it, with their offsets. */
  conditions: Selector[];
  /** It includes a mixin, and so has declarations that are written elsewhere. */
  includes: boolean;
  end: number;
}

// Comments, strings, URLs and interpolations are passed over whole, since they may hold the marks that follow.
const MARKS =
  /\/\*.*?(?:\*\/|$)|\/\/[^\n]*|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|url\([^"'()]*\)|[#@]\{[^{}]*\}|\\.|[{};\ufdd0-\ufdef]/gs;
/** The first of the code points that Unicode reserves for a program's own use. */
const CLOSERS = 0xfdd0;
// In plain CSS, two slashes start no comment.
const CSS_MARKS = new RegExp(MARKS.source.replace(String.raw`|\/\/[^\n]*`, ""), "gs");
const CONDITION = /^@(media|supports|container|layer)\b/i;
const OWN_DECLARATIONS = /^@(font-face|page|property|counter-style)\b/i;
const MIXIN = /^@mixin\b|^=|^%|^[.#][\w-]+\s*\(|^@[\w-]+\s*:/;
// Each level of nesting multiplies both.
const MOST_SELECTORS = 200;
const LONGEST_SELECTOR = 500;
const DEEPEST = 30;

export function readRules(path: string, written: string): Rule[] {
  const marks = /\.css$/i.test(path) ? CSS_MARKS : MARKS;
  const text = bracedText(path, written, marks);
  const top: Rule = { selectors: [], declarations: [], conditions: [], includes: false, end: 0 };
  const rules: Rule[] = [];
  const open = [top];
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(marks)) {
    if (mark.length > 1) continue;
    const statement = text.slice(start, index).trimStart();
    const offset = index - statement.length;
    const outer = open.at(-1) ?? top;
    start = index + 1;
    if (mark === "{") {
      const rule = open.length < DEEPEST ? openRule(statement, offset, outer) : { ...top, declarations: [] };
      open.push(rule);
      rules.push(rule);
      continue;
    }
    addStatement(statement, offset, outer);
    const closed = mark === "}" ? 1 : Math.max(0, mark.charCodeAt(0) - CLOSERS);
    for (const rule of open.splice(Math.max(1, open.length - closed))) rule.end = index;
  }
  // A CSS module's classes get a prefix and a hash.
  if (/\.module\.\w+$/.test(path)) {
    const hashed = ({ text, offset }: Selector): Selector => ({
      text: text.replace(/\.([\w-]+)/g, `.${ANYTHING}$1${ANYTHING}`),
      offset,
    });
    for (const rule of rules) rule.selectors = rule.selectors.map(hashed);
  }
  return rules.filter(
    ({ selectors, declarations, includes }) => selectors.length > 0 && (declarations.length > 0 || includes),
  );
}

/** The stylesheet with braces and without comments. No offset moves. */
function bracedText(path: string, written: string, marks: RegExp): string {
  const blank = (text: string): string => text.replace(/./g, " ");
  const styles = /\.(vue|svelte)$/i.test(path)
    ? written.replace(/(^|<\/style>).*?(<style\b[^>]*>|$)/gs, blank)
    : written;
  const text = styles.replace(marks, (mark) => (/^\/[/*]/.test(mark) ? blank(mark) : mark));
  return /\.sass$/i.test(path) ? withBraces(text) : text;
}

/**
 * Writes a mark over each line end of indented Sass. One character must do, so a line that closes several blocks gets
 * `CLOSERS` plus their number.
 */
function withBraces(text: string): string {
  const depths = [0];
  return `${text}\n`.replace(/(?<=[^\s,])[ \t\r]*\n(?:\s*\n)?([ \t]*)/g, (space, indent: string) => {
    if (indent.length > (depths.at(-1) ?? 0)) {
      depths.push(indent.length);
      return "{".padEnd(space.length);
    }
    const closed = depths.splice(depths.findLastIndex((depth) => depth <= indent.length) + 1).length;
    return String.fromCharCode(CLOSERS + closed).padEnd(space.length);
  });
}

function openRule(prelude: string, offset: number, outer: Rule): Rule {
  const rule: Rule = { ...outer, declarations: [], includes: false };
  const head = { text: spelling(prelude), offset };
  // Every animation has a step `0%`, so its name is made part of the selector.
  if (/^@(-\w+-)?keyframes/i.test(prelude))
    return { ...rule, selectors: [{ offset, text: head.text.replace(/^@-\w+-/, "@") }] };
  if (CONDITION.test(prelude)) return { ...rule, conditions: [...outer.conditions, head] };
  if (OWN_DECLARATIONS.test(prelude)) return { ...rule, selectors: [head] };
  if (MIXIN.test(prelude)) return { ...rule, selectors: [{ text: ANYTHING, offset }] };
  if (/^@at-root\s+\S/.test(prelude))
    return openRule(prelude.replace("@at-root", " ".repeat(8)), offset, {
      ...outer,
      selectors: prelude.includes("&") ? outer.selectors : [],
    });
  // `@if`, `@each`, an `@include` with a block and the like leave the selector as it is.
  if (/^[@+][a-z]/i.test(prelude)) return rule;
  const own = [
    ...prelude
      .replace(/\swhen\s.*|:extend\([^)]*\)/gs, (guard) => " ".repeat(guard.length))
      .matchAll(/(?=\S)(?:\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\]|[^,])+/g),
  ];
  const selectors = (outer.selectors.length > 0 ? outer.selectors : [{ text: "" }]).flatMap(({ text: parent }) =>
    own.map(({ 0: written, index }) => {
      const text = written.replaceAll("#{&}", "&").replace(/[#@]\{[^}]*\}/g, ANYTHING);
      return {
        text: spelling(text.includes("&") ? text.replaceAll("&", () => parent) : `${parent} ${text}`),
        offset: offset + index,
      };
    }),
  );
  return { ...rule, selectors: selectors.slice(0, outer.selectors.length > 0 ? MOST_SELECTORS : undefined) };
}

function addStatement(statement: string, offset: number, rule: Rule): void {
  const [, name, value] = /^([*_]?(?:[\w-]|[#@]\{[^}]*\})+)\s*:(.*)/s.exec(statement) ?? [];
  if (name === undefined) rule.includes ||= /^(@include|@extend|@apply|[.#+&])/.test(statement);
  else {
    const property = name.toLowerCase().replace(/^-[a-z]+-/, "");
    rule.declarations.push({
      property,
      key: hashOf(`${property}:${value?.toLowerCase().replace(/[\s"']|\b0(?=\.)/g, "")}`),
      offset,
    });
  }
}

const RESPELLINGS: [RegExp, string][] = [
  // Vue and Svelte mark the rules of a component.
  [/\[data-v-\w+\]|:where\(\.svelte-\w+\)|\.svelte-\w+|["'\\]/g, ""],
  [/:(?:global|deep)\((.*)\)/g, "$1"],
  [/\s+/g, " "],
  [/ ?([>+~,=(]) ?| (?=[)\]])|(?<=:) /g, "$1"],
  [/::/g, ":"],
  [/\*(?=[.#:[])/g, ""],
  [/(?<=^@.* )from$/, "0%"],
  [/(?<=^@.* )to$/, "100%"],
  [/\(even\)/g, "(2n)"],
  [/\(2n\+1\)/g, "(odd)"],
  [/:nth-child\(1\)/g, ":first-child"],
];

/** Discovery's spelling drops all white space, but here `a b` must stay apart from `ab`, which `a { &b {} }` gives. */
function spelling(selector: string): string {
  return RESPELLINGS.reduce(
    (text, [long, short]) => text.replace(long, short),
    selector.trim().slice(-LONGEST_SELECTOR).toLowerCase(),
  ).trim();
}
