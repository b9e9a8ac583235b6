import { type CssToken, closerOf, cssTokens, isNamed, isUnclosedComment, TokenType } from "./css-tokens.ts";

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
  /** Each `@import a.css`, which browsers ignore for its lack of quotes. */
  unquotedImports: CssUrl[];
  /** False if joining the sheet with others would change a meaning: it is unbalanced, or has `@namespace`. */
  isJoinable: boolean;
}

export function findCssReferences(css: string): CssReferences {
  const found: CssReferences = { imports: [], urls: [], unquotedImports: [], isJoinable: true };
  let importsAllowed = true;
  for (const rule of topLevelRules(css, () => (found.isJoinable = false))) {
    const [first] = rule;
    const hasBlock = rule.some(({ type }) => type === TokenType.OpenCurly);
    if (isNamed(first, TokenType.AtKeyword, "namespace")) found.isJoinable = false;
    if (isNamed(first, TokenType.AtKeyword, "import")) {
      const target = urlAt(rule, 1);
      if (!target) found.unquotedImports.push(...unquotedImport(rule, css));
      else if (importsAllowed && !hasBlock) found.imports.push(readImport(rule, target));
    }
    if (hasBlock) importsAllowed = false;
    for (const url of urlsInBlock(rule)) found.urls.push(url);
  }
  return found;
}

/**
 * The tokens of each rule, less comments. `onUnbalanced` is called for a stray bracket, and for anything that the text
 * leaves open.
 */
function* topLevelRules(css: string, onUnbalanced: () => void): Generator<CssToken[]> {
  const closers: string[] = [];
  let rule: CssToken[] = [];
  for (const token of cssTokens(css)) {
    const { type, text } = token;
    if (isUnclosedComment(token)) onUnbalanced();
    if (type === TokenType.Comment) continue;
    if (rule.length === 0 && (type === TokenType.CDO || type === TokenType.CDC)) continue;
    rule.push(token);
    const closer = closerOf(token);
    if (closer) closers.push(closer);
    else if (text === closers.at(-1)) closers.pop();
    else if (text === "}" || text === ")" || text === "]") onUnbalanced();
    const endsRule = text === "}" || (text === ";" && rule[0]?.type === TokenType.AtKeyword);
    if (!endsRule || closers.length > 0) continue;
    yield rule;
    rule = [];
  }
  if (rule.length === 0) return;
  // The last import may lack its semicolon, since whoever joins sheets replaces the whole rule.
  if (closers.length > 0 || !isNamed(rule[0], TokenType.AtKeyword, "import")) onUnbalanced();
  yield rule;
}

/** The `url(...)` or string that starts at a token. */
function urlAt(tokens: CssToken[], index: number): CssUrl | undefined {
  const token = tokens[index];
  if (!token) return undefined;
  const { type, value, start, end } = token;
  if (type === TokenType.URL || type === TokenType.String) return { url: value, start, end };
  if (!isNamed(token, TokenType.Function, "url")) return undefined;
  const [string, closer] = tokens.slice(index + 1, index + 3);
  if (string?.type !== TokenType.String || (closer && closer.type !== TokenType.CloseParen)) return undefined;
  return { url: string.value, start, end: (closer ?? string).end };
}

function readImport(rule: CssToken[], target: CssUrl): CssImport {
  const conditions = rule
    .filter(({ start }) => start >= target.end)
    .filter(({ type }, index, { length }) => type !== TokenType.Semicolon || index < length - 1)
    .map(({ text, start }, index, all) => (index > 0 && all[index - 1]?.end !== start ? ` ${text}` : text))
    .join("");
  return { url: target.url, start: rule[0]?.start ?? 0, end: rule.at(-1)?.end ?? 0, conditions };
}

function unquotedImport([keyword, next]: CssToken[], css: string): CssUrl[] {
  if (!keyword || !next || /^url\(/i.test(next.text)) return [];
  const path = /[^\s"';]+/y;
  path.lastIndex = next.start;
  const url = path.exec(css)?.[0];
  return url ? [{ url, start: keyword.start, end: path.lastIndex }] : [];
}

function* urlsInBlock(rule: CssToken[]): Generator<CssUrl> {
  const open: CssToken[] = [];
  let property = "";
  for (const [index, token] of rule.entries()) {
    if (token.type === TokenType.Colon) property = rule[index - 1]?.value ?? "";
    const isPlainString = token.type === TokenType.String && !/image-set$/i.test(open.at(-1)?.value ?? "");
    const url = open[0]?.type === TokenType.OpenCurly && !isPlainString && urlAt(rule, index);
    // Internet Explorer resolves `behavior` against the page, not the stylesheet.
    if (url && !/behavior$/i.test(property)) yield url;
    if (closerOf(token)) open.push(token);
    else if (token.text === closerOf(open.at(-1))) open.pop();
  }
}

export function cssUrl(url: string): string {
  return `url("${url.replace(/["\\\n\r\f]/g, (char) => `\\${char.charCodeAt(0).toString(16)} `)}")`;
}

/** Whether a URL's meaning depends on the folder of the stylesheet that holds it. */
export function isRelativeUrl(url: string): boolean {
  return !/^\s*($|[#/\\]|[a-z][a-z\d+.-]*:)/i.test(url);
}
