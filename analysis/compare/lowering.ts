import type { Profile } from "../profile/profile.ts";
import { hashOf } from "../syntax/hashes.ts";
import { MAY_BE_HELPER } from "../syntax/helpers.ts";
import type { Side } from "./change.ts";

/** The names of a compiler's helpers, and a 1 at each position in their declarations. */
export function helpersIn(
  { script, words, breaks }: Profile,
  files: Side[],
): { names: Set<number>; marked: Uint8Array } {
  const isHelper = (name: string): boolean =>
    MAY_BE_HELPER.test(name) && !files.some(({ profile }) => profile.script?.mentioned.has(name));
  const names = new Set([...(script?.declared ?? [])].filter(isHelper).map((name) => hashOf(name)));
  const marked = new Uint8Array(words.length);
  for (let at = 0; at < words.length && names.size > 0; at++) {
    marked[at] = breaks[at] === 0 ? Number(names.has(words[at] as number)) : (marked[at - 1] as number);
  }
  return { names, marked };
}
