// How alike a step of a file (`own`) and a step of the bundle (`held`) are.
import { MAY_COME, MAY_GO, NAME } from "../profile/profile.ts";
import type { IsKnown, Step } from "./steps.ts";

/** Whether the two do the same kind of thing to the same name, whatever their values. */
export function isAlike(own: Step, held: Step): boolean {
  if (own.kind === "iife") return Boolean(own.isDeclared && (held.name ? held.name === own.name : held.isDeclared));
  if (own.kind !== held.kind || own.kind === "class") return false;
  if (held.isDeclared && !held.name && !own.isDeclared) return false;
  const [mine = "", theirs = ""] = [own.name, held.name];
  const isProperty = mine[0] === ".";
  // A name that is computed or made up may be any.
  const unknown = isProperty ? "." : "";
  return isProperty === (theirs[0] === ".") && (mine === theirs || mine === unknown || theirs === unknown);
}

/** Whether the bundle's step is the file's, with no value changed. */
export function isSame(own: Step, held: Step, isKnown: IsKnown): boolean {
  const isOtherCall = own.arguments !== undefined && held.arguments !== undefined && own.arguments !== held.arguments;
  return isAlike(own, held) && !isOtherCall && !lacksSome(own, held) && foreignIn(held, isKnown).length === 0;
}

/** Whether the file's step has a word that the bundle's has not. */
export function lacksSome({ words, profile }: Step, held: Step): boolean {
  const present = new Set(wordsOf(held));
  return words.some(
    (at) => !((profile.flags[at] as number) & (MAY_GO | NAME)) && !present.has(profile.words[at] as number),
  );
}

/** The positions of the bundle's words that the file's step has too. */
export function sharedBy(own: Step, { words, profile }: Step): number[] {
  const present = new Set(wordsOf(own));
  return words.filter((at) => present.has(profile.words[at] as number));
}

/** The positions of the words that neither the file nor a minifier accounts for. */
export function foreignIn({ words, profile }: Step, isKnown: IsKnown): number[] {
  return words.filter((at) => !((profile.flags[at] as number) & MAY_COME) && !isKnown(profile.words[at] as number));
}

/** Whether a tool may turn it into steps of any kind: `if (a) f(1); else f(2)` into a call, a class into several. */
export function mayChangeKind(own: Step): boolean {
  return own.kind === "branch" || isCompiled(own);
}

export function isCompiled({ kind }: Step): boolean {
  return kind === "class" || kind === "async";
}

/** Whether the file has all of the bundle's step in a callback, where an edit may have put it. */
export function encloses(own: Step, held: Step): boolean {
  const { depths } = own.profile;
  const inner = own.words.filter((at) => (depths[at] as number) > (depths[own.words[0] as number] as number));
  const [present, words] = [new Set(wordsOf({ ...own, words: inner })), steadyWordsOf(held)];
  return !isDeclaration(own) && words.length > 0 && words.every((word) => present.has(word));
}

/** Whether its words are those of functions and classes, which a minifier may move to where they are used. */
function isDeclaration({ kind, isDeclared }: Step): boolean {
  return kind === "iife" || kind === "class" || (kind === "set" && Boolean(isDeclared));
}

/** Whether both sides have its words in steps, whatever a minifier has inlined. */
export function isTallied(step: Step): boolean {
  return !isDeclaration(step) && !step.within.some(({ isDeclared }) => isDeclared);
}

/** The words of a step of the bundle that no minifier brings in. */
export function steadyWordsOf({ words, profile }: Step): number[] {
  return words.flatMap((at) => ((profile.flags[at] as number) & MAY_COME ? [] : (profile.words[at] as number)));
}

export function wordsOf({ words, profile }: Step): number[] {
  return words.map((at) => profile.words[at] as number);
}
