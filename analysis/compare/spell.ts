// A profile has only hashes and offsets. These read the few words and strings that are in doubt from the text again.

import { isNumber } from "../profile/script-words.ts";
import { hashOf } from "../syntax/hashes.ts";
import type { Side } from "./change.ts";

const MOST_WORDS = 2000;

/** A script's word, and its own offset rather than that of the string that it is in. */
export function spell(
  { text, profile: { words, flags, offsets } }: Side,
  at: number,
): { text: string; offset: number } {
  const offset = offsets[at] ?? 0;
  if (isNumber(words[at] as number, flags[at] as number)) {
    return { text: /[\w.]*/.exec(text.slice(offset, offset + 24))?.[0] ?? "", offset };
  }
  const pattern = /\\(?:u\w{4}|x\w\w|.)|[\w$]+/g;
  pattern.lastIndex = offset;
  for (let count = 0, match = pattern.exec(text); match && count < MOST_WORDS; match = pattern.exec(text), count++) {
    if (hashOf(match[0]) === words[at]) return { text: match[0], offset: match.index };
  }
  return { text: "", offset };
}

/** The string or the piece of a template at an offset, without what depends on its quotes and escapes. */
export function stringAt(text: string, offset: number): string {
  const isTemplate = /`|\}[^"']/.test(text.slice(offset - 1, offset + 1).replace(/^[^`}].*/s, ""));
  const pattern = isTemplate ? /(?:\\.|\$(?!\{)|[^\\`$]+)*/sy : /"(?:\\.|[^\\"]+)*|'(?:\\.|[^\\']+)*/sy;
  pattern.lastIndex = offset;
  return (pattern.exec(text)?.[0] ?? "")
    .replace(/\\x([2-7]\w)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    .replace(/\\(\\|u\{\w+\}|u\w{4}|x\w\w|[nrtfvb0])|[\\"'`]|[^ -~]/g, "");
}
