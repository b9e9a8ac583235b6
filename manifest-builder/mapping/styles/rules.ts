// The rules of a stylesheet in CSS, Sass or Less, with nesting resolved. Nothing is compiled, so any text will do.
import { hashOf } from "../../discover/profile/profile.ts";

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
  /\/\*.*?(?:\*\/|$)|\/\/[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|url\([^"')]*\)|[#@]\{[^}]*\}|\\.|[{};]/gs;
const CONDITION = /^@(media|supports|container|layer)\b/i;
const OWN_DECLARATIONS = /^@(font-face|page|property|counter-style)\b/i;
const MIXIN = /^@mixin\b|^=|^%|^[.#][\w-]+\s*\(|^@[\w-]+\s*:/;
const MOST_SELECTORS = 200;

export function readRules(path: string, written: string): Rule[] {
  const text = bracedText(path, written);
  const top: Rule = { selectors: [], declarations: [], conditions: [], includes: false, end: 0 };
  const rules: Rule[] = [];
  const open = [top];
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(MARKS)) {
    if (mark.length > 1) continue;
    const statement = text.slice(start, index).trimStart();
    const offset = index - statement.length;
    const outer = open.at(-1) ?? top;
    start = index + 1;
    if (mark === "{") {
      const rule = openRule(statement, offset, outer);
      open.push(rule);
      rules.push(rule);
      continue;
    }
    addStatement(statement, offset, outer);
    if (mark === "}" && outer !== top) (open.pop() as Rule).end = index;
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

/** The stylesheet with braces and without comments. No offset moves, but in indented Sass, where none of a rule's do. */
function bracedText(path: string, written: string): string {
  const blank = (text: string): string => text.replace(/./g, " ");
  const styles = /\.(vue|svelte)$/i.test(path)
    ? written.replace(/(^|<\/style>).*?(<style\b[^>]*>|$)/gs, blank)
    : written;
  const text = styles.replace(MARKS, (mark) => (/^\/[/*]/.test(mark) ? blank(mark) : mark));
  return /\.sass$/i.test(path) ? withBraces(text) : text;
}

/** Writes braces and semicolons over the line ends and indents of indented Sass, which always has room for them. */
function withBraces(text: string): string {
  const depths = [0];
  return `${text}\n`.replace(/(?<=[^\s,])[ \t\r]*\n(?:\s*\n)?([ \t]*)/g, (space, indent: string) => {
    if (indent.length > (depths.at(-1) ?? 0)) return depths.push(indent.length) ? "{".padEnd(space.length) : "";
    let closers = "";
    for (; indent.length < (depths.at(-1) ?? 0); depths.pop()) closers += "}";
    return (closers || ";").padEnd(space.length);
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
      .matchAll(/(?=\S)(?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]|[^,])+/g),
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
  return RESPELLINGS.reduce((text, [long, short]) => text.replace(long, short), selector.trim().toLowerCase()).trim();
}
