/** A URL in a stylesheet. `start` and `end` span the whole `url(...)` or string. */
export interface CssUrl {
  url: string;
  start: number;
  end: number;
}

/** An `@import` that browsers obey. Here `start` and `end` span the rule. */
export interface CssImport extends CssUrl {
  /** Its layer, supports and media conditions as written. */
  conditions: string;
}

export interface CssReferences {
  imports: CssImport[];
  urls: CssUrl[];
  /** False if the text would change the meaning of what follows it, or what precedes it would change its own. */
  isJoinable: boolean;
}

const STRING = String.raw`"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'`;
const TOKEN = new RegExp(
  String.raw`/\*[\s\S]*?(?:\*/|$)|${STRING}|url\(\s*(${STRING}|(?:[^\s"'()\\]|\\[\da-f]{1,6}\s?|\\[\s\S])*)\s*\)|<!--|-->|@?(?:[\w\u0080-\uffff-]|\\[\s\S])+\(?|\S`,
  "gi",
);
const CLOSERS: Record<string, string> = { "{": "}", "(": ")", "[": "]" };

export function findCssReferences(css: string): CssReferences {
  const found: CssReferences = { imports: [], urls: [], isJoinable: true };
  const open: string[] = [];
  /** The first token of the top-level rule being read. */
  let rule: { name: string; start: number; target?: CssUrl } | undefined;
  let importsAllowed = true;
  let property = "";
  let previous = "";

  const endRule = (bodyEnd: number, end: number): void => {
    if (rule?.name === "@import" && rule.target && importsAllowed) {
      const conditions = css
        .slice(rule.target.end, bodyEnd)
        .replace(/\/\*[\s\S]*?\*\//g, " ")
        .trim();
      found.imports.push({ url: rule.target.url, start: rule.start, end, conditions });
    }
    if (rule?.name === "@namespace") found.isJoinable = false;
    rule = undefined;
  };

  for (const { 0: token, 1: inUrl, index: start } of css.matchAll(TOKEN)) {
    if (token.startsWith("/*")) {
      if (token.length < 4 || !token.endsWith("*/")) found.isJoinable = false;
      continue;
    }
    if (!rule && (token === "<!--" || token === "-->")) continue;
    rule ??= { name: token.toLowerCase(), start };
    const end = start + token.length;
    const isString = token.length > 1 && (token[0] === '"' || token[0] === "'");

    if (inUrl !== undefined || isString) {
      const reference = { url: unescapeCss((inUrl ?? token).replace(/^["']([\s\S]*).$/, "$1")), start, end };
      if (rule.name === "@import" && previous.toLowerCase() === "@import") rule.target = reference;
      // Internet Explorer resolves `behavior` against the page, not the stylesheet.
      else if (
        open[0] === "{" &&
        (!isString || /image-set\($/i.test(open.at(-1) ?? "")) &&
        !/behavior$/i.test(property)
      ) {
        found.urls.push(reference);
      }
    } else if (token === "{" || token === "[" || token.endsWith("(")) {
      if (token === "{" && open.length === 0) importsAllowed = false;
      open.push(token);
    } else if (token === "}" || token === ")" || token === "]") {
      if (CLOSERS[open.at(-1)?.at(-1) ?? ""] === token) open.pop();
      else found.isJoinable = false;
      if (token === "}" && open.length === 0) endRule(start, end);
    } else if (token === ";" && open.length === 0 && rule.name.startsWith("@")) endRule(start, end);
    else if (token === ":") property = previous;
    previous = token;
  }
  if (rule && (rule.name !== "@import" || open.length > 0)) found.isJoinable = false;
  endRule(css.length, css.length);
  return found;
}

function unescapeCss(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|\r\n|[\n\r\f]|([\s\S]))/gi, (_, hex?: string, char?: string) =>
    hex ? String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)) : (char ?? ""),
  );
}

export function cssUrl(url: string): string {
  return `url("${url.replace(/["\\\n\r\f]/g, (char) => `\\${char.charCodeAt(0).toString(16)} `)}")`;
}

/** Whether a URL's meaning depends on the folder of the stylesheet that holds it. */
export function isRelativeUrl(url: string): boolean {
  return !/^\s*($|[#/\\]|[a-z][a-z\d+.-]*:)/i.test(url);
}
