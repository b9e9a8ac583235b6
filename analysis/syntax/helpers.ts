// What compilers such as Babel and TypeScript add to a script when they lower it for older browsers.
import { hashesOf } from "./hashes.ts";

/** A name that is a helper's if no source mentions it, and one that is a helper's in any case. */
export const MAY_BE_HELPER = /^(_|ownKeys$|asyncGeneratorStep$)/;
export const HELPER =
  /^(__[a-z]|_(typeof|class|create|define|sliced|to[A-Z]|async|regenerator|object|inherits|extends|tagged))/;

/** What is left of helpers in minified code. */
export const HELPER_CODE =
  /Cannot call a class as a function|@babel\/helpers|Symbol\.iterator.{0,40}"symbol"|__(awaiter|extends)\b|^.{0,30}=\s*Object\.defineProperty[,;]/;

/** What helpers are called with, and what they give. */
export const HELPER_WORDS = hashesOf(
  "key value get set s n e f done next prev p v a m w sent label trys mark wrap stop end abrupt return",
);

/** What classes, generators, loops, spreads and modules turn into. */
export const LOWERED = new Set([
  ...HELPER_WORDS,
  ...hashesOf(`default d i r catch finish continue break throw ops pop push keys delegateYield t0 t1 t2 t3 t4 t5 t6 t7 t8 t9
  defineProperty enumerable configurable writable constructor slice bind assign create raw freeze hasOwnProperty
  WeakMap WeakSet add Symbol iterator error _ __esModule exports require this`),
]);
