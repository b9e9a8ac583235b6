// What a stylesheet may do alone, but not when others stand before or after it.
import { type CssToken, closerOf, cssTokens, isNamed, isUnclosedComment, TokenType } from "../../common/css-tokens.ts";
import { placeAt } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import type { BuildContext } from "./context.ts";
import type { Sheet } from "./css-graph.ts";

/** The text that closes what a sheet leaves open, as a browser does at the end of the file. */
export function closingOf(css: string): string {
  const closers: string[] = [];
  let last: CssToken | undefined;
  for (const token of cssTokens(css)) {
    const closer = closerOf(token);
    if (closer) closers.push(closer);
    else if (token.text === closers.at(-1)) closers.pop();
    last = token;
  }
  return (last?.end === css.length ? endOfToken(last) : "") + closers.reverse().join("");
}

function endOfToken(token: CssToken): string {
  const { type, text } = token;
  if (type === TokenType.Comment) return isUnclosedComment(token) ? " */" : "";
  const isString = type === TokenType.String;
  const end = isString ? text.charAt(0) : type === TokenType.URL || type === TokenType.BadURL ? ")" : "";
  // A last backslash is nothing in a string, and U+FFFD elsewhere.
  if (endsInEscape(text)) return (isString ? "\n" : "fffd ") + end;
  return text.length > 1 && text.endsWith(end) && !endsInEscape(text.slice(0, -1)) ? "" : end;
}

function endsInEscape(text: string): boolean {
  let count = 0;
  while (text.at(-count - 1) === "\\") count++;
  return count % 2 === 1;
}

/** Warns of each rule that counts only at the start of a stylesheet, and so cannot stay where the cascade has it. */
export function warnOfMovedRules(bundle: Bundle, sheets: Map<string, Sheet>, { problems }: BuildContext): void {
  const seen = new Set<string>();
  const earlier: Sheet[] = [];

  function visit(url: string): void {
    const sheet = sheets.get(url);
    if (!sheet || seen.has(url)) return;
    seen.add(url);
    for (const { rule, sheets: inner } of sheet.imports) {
      for (const url of inner ?? []) visit(url);
      if (inner || !earlier.some(hasRules)) continue;
      problems.warn(
        `The @import of ${rule.url} moves to the top of ${bundle.url}, so it no longer overrides the rules before it.`,
        "If that matters, put it first in the bundle's first source, or give it a <link> of its own.",
        placeAt(sheet.file, sheet.text, rule.start),
      );
    }
    const namespace = sheet.isJoinable ? undefined : namespaceIn(sheet.text);
    if (namespace && (earlier.some(hasRules) || (namespace.isDefault && sheets.size > 1))) {
      problems.warn(
        `@namespace applies to one whole stylesheet, so it means something else in ${bundle.url}.`,
        "Give this sheet a bundle of its own.",
        placeAt(sheet.file, sheet.text, namespace.start),
      );
    }
    earlier.push(sheet);
  }

  for (const { url } of bundle.sources) visit(url);
}

function hasRules({ text }: Sheet): boolean {
  for (const { type } of cssTokens(text)) if (type === TokenType.OpenCurly) return true;
  return false;
}

function namespaceIn(css: string): { start: number; isDefault: boolean } | undefined {
  let keyword: CssToken | undefined;
  for (const token of cssTokens(css)) {
    if (keyword) return { start: keyword.start, isDefault: token.type !== TokenType.Ident };
    if (token.type === TokenType.OpenCurly) return undefined;
    if (isNamed(token, TokenType.AtKeyword, "namespace")) keyword = token;
  }
  return undefined;
}
