import { sourceKind } from "../../common/urls.ts";
import { unquote } from "./parse.ts";

/** Splits at white space, except inside quotes. */
export function splitWords(text: string): string[] {
  return (text.match(/["“][^"”]*["”]|['‘][^'’]*['’](?!\S)|\S+/g) ?? []).map(unquote);
}

/** `splitWords` for a line that starts with a file's name, which may have unquoted spaces and ends at its extension. */
export function splitFileWords(text: string): string[] {
  const words = splitWords(text);
  const first = words.findIndex((word) => sourceKind(word));
  if (first > 0) words.unshift(words.splice(0, first + 1).join(" "));
  return words;
}
