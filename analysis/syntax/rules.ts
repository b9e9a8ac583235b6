export interface Declaration {
  property: string;
  value: string;
  isImportant: boolean;
}

export interface Rule {
  /** The conditions around it, outermost first, each followed by `{`. */
  conditions: string;
  /** The innermost of them, as it is written. */
  written: string;
  selectors: string[];
  /** Where it starts, as in `Profile.offsets`. */
  offset: number;
  /** Its declarations, with no more than is quick done to give them one spelling. */
  body: string;
}

// What may hold a brace or a semicolon that ends nothing, and those three themselves. Far quicker than a tokenizer.
const STOPS = /\/\*.*?(?:\*\/|$)|"(?:\\.|[^\\"\n])*"|'(?:\\.|[^\\'\n])*'|\\.|url\(\s*[^\s"')][^)]*\)|[{};]/gis;

// Spaces and zeros that every minifier drops, in a declaration with no string.
const SLACK = /(?<=^[-\w]+:)\s+|(?:(?<=,)\s+| (?=!)|(?<=[\s:,(-])0(?=\.\d))(?![^"']*["'])/g;
const SEPARATOR = "\0";

/** A sheet's rules, with nesting spelt out. */
export function rulesOf(css: string): Rule[] {
  const [rules, open]: [Rule[], Rule[]] = [[], []];
  let [pending, from, offset] = ["", 0, -1];
  for (const { 0: stop, index } of `${css};`.matchAll(STOPS)) {
    const isComment = stop.startsWith("/*");
    if (stop.length > 1 && !isComment) continue;
    const text = css.slice(from, index);
    if (offset < 0 && text.trim()) offset = from + text.length - text.trimStart().length;
    pending += text;
    from = index + stop.length;
    if (isComment) continue;
    const outer = open.at(-1);
    if (stop === "{") {
      const rule = ruleOf(pending.trim(), offset, outer);
      open.push(rule);
      rules.push(rule);
    } else if (outer && offset >= 0) outer.body += pending.trim().replace(SLACK, "") + SEPARATOR;
    if (stop === "}") open.pop();
    [pending, offset] = ["", -1];
  }
  return rules;
}

export function declarationsOf({ body }: Rule): Declaration[] {
  const found: Declaration[] = [];
  for (const text of body.split(SEPARATOR)) {
    const colon = text.indexOf(":");
    if (colon <= 0 || text.startsWith("@")) continue;
    const [name, given] = [text.slice(0, colon).trim(), text.slice(colon + 1)];
    const value = given.replace(/!\s*important$/i, "");
    found.push({
      property: name.startsWith("--") ? name : name.toLowerCase(),
      value: value.trim(),
      isImportant: value !== given,
    });
  }
  return found;
}

function ruleOf(prelude: string, offset: number, outer: Rule | undefined): Rule {
  const { conditions = "", written = "", selectors: parents = [] } = outer ?? {};
  if (/^@(media|supports|container|layer|scope|starting-style|[-\w]*(keyframes|document))\b/i.test(prelude)) {
    const own = conditionOf(prelude);
    return {
      conditions: own === "@media" ? conditions : `${conditions}${own}{`,
      written: prelude,
      selectors: parents,
      offset: parents.length > 0 ? (outer?.offset ?? offset) : offset,
      body: "",
    };
  }
  const own = splitList(prelude);
  const nested = parents.flatMap((parent) =>
    own.map((one) => (one.includes("&") ? one.replaceAll("&", parent) : `${parent} ${one}`)),
  );
  return {
    conditions,
    written,
    selectors: (parents.length > 0 ? nested : own).flatMap(alternativesOf).map(selectorOf),
    offset,
    body: "",
  };
}

/** Splits at the commas that are in no brackets or quotes. */
function splitList(text: string): string[] {
  if (!/["'(\\]/.test(text)) return text.split(",").map((item) => item.trim());
  const items: string[] = [];
  let [depth, from] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/"[^"]*"|'[^']*'|\\.|[(),]/g)) {
    if (token === "(") depth++;
    else if (token === ")") depth--;
    else if (token === "," && depth === 0) {
      items.push(text.slice(from, index));
      from = index + 1;
    }
  }
  return [...items, text.slice(from)].map((item) => item.trim());
}

/** Tools gather selectors into `:is()`, and spell it out for older browsers. */
function alternativesOf(selector: string): string[] {
  const [, before, list, after] =
    (selector.includes(":is(") && /^([^(]*(?:\([^()]*\)[^(]*)*?):is\(((?:[^()]|\([^()]*\))*)\)(.*)$/s.exec(selector)) ||
    [];
  const items = list === undefined || selector.split(":is(").length > 4 ? [] : splitList(list);
  return items.length > 0 ? items.flatMap((item) => alternativesOf(`${before}${item}${after}`)) : [selector];
}

function unescaped(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\r?\n|(.))/gis, (_, hex, plain) =>
    hex ? String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)) : (plain ?? ""),
  );
}

const SELECTOR_SPELLINGS: [RegExp, string][] = [
  [/["']/g, ""],
  [/\s+/g, " "],
  [/ ?([>+~,=|^$]|\*=) ?|([([]) | ([)\]])/g, "$1$2$3"],
  [/ ([is]\])/g, "$1"],
  [/::/g, ":"],
  [/\*(?=[.#:[])/g, ""],
  [/^(from|0)$/, "0%"],
  [/^to$/, "100%"],
  [/^0(\.\d)/, "$1"],
  [/\(even\)|\(2n\+0\)/g, "(2n)"],
  [/\(2n\+1\)/g, "(odd)"],
  [/n ?- ?(?=\d+\))/g, "n-"],
  [/(\(-?)1n/g, "$1n"],
  [/:nth-(child|of-type)\(1\)/g, ":first-$1"],
  [/:nth-last-(child|of-type)\(1\)/g, ":last-$1"],
];

function selectorOf(text: string): string {
  if (/^(?:[-a-z\d_]|[.#][-\w]+(?![-\w])|[ >:](?=[.#a-z]))+$/.test(text) && !/^(from|to|0)$| >/.test(text)) return text;
  // Only classes and ids keep their case.
  const lowered = unescaped(text).replace(/([.#][-\w]+)|[A-Z]+/g, (all, name) => name ?? all.toLowerCase());
  return SELECTOR_SPELLINGS.reduce((result, [long, short]) => result.replace(long, short), lowered);
}

const CONDITION_SPELLINGS: [RegExp, string][] = [
  [/\ball and\b|^(@media) all$|\bonly\b/g, "$1"],
  [/["'\s]/g, ""],
  [/\b0\./g, "."],
  [/(\.\d*[1-9])0+(?!\d)|\.0+(?!\d)/g, "$1"],
  [/(?<![\d.])0(px|r?em)/g, "0"],
  [/\(([^()<>]+)<=([a-z-]+)<=([^()<>]+)\)/g, "(min-$2:$1)and(max-$2:$3)"],
  [/\(([a-z-]+)>=/g, "(min-$1:"],
  [/\(([a-z-]+)<=/g, "(max-$1:"],
  [/not\(min-([a-z-]+):/g, "($1<"],
  [/not\(max-([a-z-]+):/g, "($1>"],
  [/dppx/g, "x"],
];

function conditionOf(prelude: string): string {
  const text = CONDITION_SPELLINGS.reduce(
    (result, [long, short]) => result.replace(long, short),
    prelude.toLowerCase(),
  );
  const [name = ""] = /^@(media|supports)/.exec(text) ?? [];
  // Prefixing adds alternatives to a condition.
  if (name === "@supports")
    return (
      name +
      [
        ...new Set(
          text
            .slice(name.length)
            .replace(/-(webkit|moz|ms|o)-/g, "")
            .split(/(?<=\))or(?=\()|[()]/)
            .filter((part) => part && part !== "or"),
        ),
      ].sort()
    );
  if (!name) return text;
  const queries = splitList(text.slice(name.length)).filter((query) => !/device-pixel-ratio/.test(query));
  const isDense = /device-pixel-ratio|resolution/.test(text);
  return (
    name +
    [...new Set(queries.filter((query) => !isDense || !query.includes("resolution")))].sort() +
    (isDense ? "resolution" : "")
  );
}
