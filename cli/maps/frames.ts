// The frames of a stack trace, as Chrome, Firefox and Safari write them.
import { codeTokens } from "../../sw/core/merge/tokens.ts";

export interface Frame {
  url: string;
  /** Both are counted from 1. */
  line: number;
  column: number;
  /** The frame in its browser's notation, with another name and place. */
  rewrite: (name: string | undefined, place: string) => string;
}

const LOCATION = String.raw`(?<url>\S+?):(?<line>\d+):(?<column>\d+)`;
const CHROME = new RegExp(String.raw`^(?<lead>\s*at (?:async )?(?:new )?)(?:(?!eval at ).*? \()?${LOCATION}\)?\s*$`);
const OTHERS = new RegExp(String.raw`^(?<lead>\s*(?:[\w. ]+\*)?)(?:[^@:]*@|(?=\w+://))${LOCATION}\s*$`);

export function readFrame(text: string): Frame | undefined {
  // The position in a frame of evaluated code is not in the file that the frame names.
  if (text.length > 10_000 || text.includes("eval at ")) return undefined;
  const inChrome = CHROME.exec(text);
  const { lead, url, line, column } = (inChrome ?? OTHERS.exec(text))?.groups ?? {};
  if (!url) return undefined;
  const rewrite: Frame["rewrite"] = (name, place) => {
    if (!inChrome) return `${lead}${name ?? ""}@${place}`;
    return name ? `${lead}${name} (${place})` : lead + place;
  };
  return { url, line: Number(line), column: Number(column), rewrite };
}

/**
 * Whether frames at these offsets can be of this very bundle. Browsers point at a call, a property or `new`; only the
 * frame that threw may be at any token. Offsets from another build fall anywhere, and few such places are either.
 */
export function fitOf(code: string, offsets: number[]): "sure" | "possible" | "no" {
  const pending = new Set(offsets);
  const last = offsets.reduce((a, b) => Math.max(a, b));
  let [calls, others] = [0, 0];
  for (const { type, value, start } of codeTokens(code)) {
    if (start > last) break;
    if (!pending.delete(start)) continue;
    const isName =
      type === "word" &&
      (code[start - 1] === "." || /^\s*(\?\.)?[(`]/.test(code.slice(start + value.length, start + value.length + 4)));
    const isBracket = value === "(" && /[\w$)\].]/.test(code[start - 1] ?? "");
    if (isName || isBracket || /^(new|throw|await)$/.test(value)) calls++;
    else others++;
  }
  if (pending.size > 0 || others > Math.max(1, calls)) return "no";
  return calls > others ? "sure" : "possible";
}
