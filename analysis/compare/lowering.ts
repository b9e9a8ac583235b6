import type { Profile } from "../profile/profile.ts";
import { hashesOf, hashOf } from "../syntax/hashes.ts";
import type { Side } from "./change.ts";

// What classes, generators, loops, spreads and modules turn into when they are compiled for older browsers.
export const LOWERED =
  hashesOf(`key value get set default s n e f p v a d m w i r done prev next sent abrupt return stop end mark wrap
  catch finish continue break throw label trys ops pop push keys delegateYield t0 t1 t2 t3 t4 t5 t6 t7 t8 t9
  defineProperty enumerable configurable writable constructor slice bind assign create raw freeze hasOwnProperty
  WeakMap WeakSet add Symbol iterator error _ __esModule exports require this`);

const HELPER = /^(_|ownKeys$|asyncGeneratorStep$)/;

/** The names of a compiler's helpers, and a 1 at each position in their declarations. */
export function helpersIn(
  { script, words, breaks }: Profile,
  files: Side[],
): { names: Set<number>; marked: Uint8Array } {
  const isHelper = (name: string): boolean =>
    HELPER.test(name) && !files.some(({ profile }) => profile.script?.mentioned.has(name));
  const names = new Set([...(script?.declared ?? [])].filter(isHelper).map((name) => hashOf(name)));
  const marked = new Uint8Array(words.length);
  for (let at = 0; at < words.length && names.size > 0; at++) {
    marked[at] = breaks[at] === 0 ? Number(names.has(words[at] as number)) : (marked[at - 1] as number);
  }
  return { names, marked };
}
