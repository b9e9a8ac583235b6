import type { AssetKind } from "../../common/urls.ts";

// People put white space after most of these, and minifiers after almost none.
const SEPARATORS: Record<AssetKind, string> = { js: "{;=", css: "{;}" };
const TIGHT_SHARE = 0.85;
// Fewer say nothing: anyone may write `a{top:0}`.
const FEWEST_SEPARATORS = 6;

/** Whether a script or stylesheet is minified, by its layout. Comments and strings do not count. */
export function isMinified(text: string, kind: AssetKind): boolean {
  let [tight, spaced, rules, rulesOnOwnLine] = [0, 0, 0, 0];
  const marks = /[{};=/"'`]/g;
  for (let at = 0; marks.test(text); marks.lastIndex = at + 1) {
    at = marks.lastIndex - 1;
    const char = text.charAt(at);
    const next = text.charAt(at + 1);
    if (char === "/" && (next === "*" || (next === "/" && kind === "js"))) {
      at = endOf(text, next === "*" ? "*/" : "\n", at + 2);
      continue;
    }
    const startsRegExp =
      char === "/" && kind === "js" && /(^|[(,=:[!&|?{;])\s*$/.test(text.slice(Math.max(0, at - 40), at));
    if (char === '"' || char === "'" || char === "`" || startsRegExp) at = endOfLiteral(text, at);
    else if (SEPARATORS[kind].includes(char) && next && !"=>".includes(next)) {
      if (next > " ") tight++;
      else if (at < text.length - 2) spaced++;
      if (char === "}") rules++;
      if (char === "}" && next <= " ") rulesOnOwnLine++;
    }
  }
  // A rule to a line is a style that people write too.
  if (rules > 2 && rulesOnOwnLine > rules / 2) return false;
  return tight >= FEWEST_SEPARATORS && tight >= TIGHT_SHARE * (tight + spaced);
}

/** The index of the last character of `closer`, or the text's end. */
function endOf(text: string, closer: string, from: number): number {
  const found = text.indexOf(closer, from);
  return found < 0 ? text.length : found + closer.length - 1;
}

function endOfLiteral(text: string, start: number): number {
  const quote = text[start];
  let isInClass = false;
  for (let at = start + 1; at < text.length; at++) {
    const char = text[at];
    if (char === "\\") at++;
    else if (quote === "/" && (char === "[" || char === "]")) isInClass = char === "[";
    else if ((char === quote && !isInClass) || (char === "\n" && quote !== "`")) return at;
  }
  return text.length;
}
