// One spelling for selectors and conditions, whatever a minifier or a prefixer has made of them.

/** Builds add and remove vendor prefixes. */
export const PREFIXED = /(?:^|[\s:@(,])-(webkit|moz|ms|o|khtml)-/i;

/** Splits at the commas that are in no brackets or quotes. */
export function splitList(list: string): { text: string; offset: number }[] {
  const items = list.matchAll(/(?=\S)(?:\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\]|\\.|[^,])+/g);
  return Array.from(items, ({ 0: text, index: offset }) => ({ text: text.trimEnd(), offset }));
}

/** Tools gather selectors into `:is()`, and spell it out for older browsers. */
export function withoutIs(selector: string): string[] {
  const [, before, list, after] =
    (selector.includes(":is(") && /^([^(]*(?:\([^()]*\)[^(]*)*?):is\(((?:[^()]|\([^()]*\))*)\)(.*)$/s.exec(selector)) ||
    [];
  const items = list === undefined || selector.split(":is(").length > 4 ? [] : splitList(list);
  return items.length > 0 ? items.flatMap((item) => withoutIs(`${before}${item.text}${after}`)) : [selector];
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

export function selectorOf(text: string): string {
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

export function conditionOf(prelude: string): string {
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
  const queries = splitList(text.slice(name.length))
    .map((query) => query.text)
    .filter((query) => !/device-pixel-ratio/.test(query));
  const isDense = /device-pixel-ratio|resolution/.test(text);
  return (
    name +
    [...new Set(queries.filter((query) => !isDense || !query.includes("resolution")))].sort() +
    (isDense ? "resolution" : "")
  );
}
