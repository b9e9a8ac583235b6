// Pairs steps by their words: the places from which a file's ends are sought.
import { addTo } from "../../common/collections.ts";
import { encloses, foreignIn, isAlike, mayChangeKind } from "./likeness.ts";
import { FEW_WORDS, type Placer } from "./place.ts";
import type { Found } from "./source.ts";
import { type IsKnown, outermostOf, type Step } from "./steps.ts";

export interface Pair<Held extends Step> {
  own: Step;
  held: Held;
}

interface WordPair<Held extends Step> extends Pair<Held> {
  /** The positions in the bundle of the words that the two share. */
  shared: number[];
}

/** The pairs of steps that share many words, or a rare one. They are in the order of `held`. */
export function pairsByWords<Held extends Step>(
  found: Found,
  own: Step[],
  held: Held[],
  placer: Placer,
): WordPair<Held>[] {
  const originAt = new Map<number, Step>();
  for (const step of own.filter(({ profile }) => profile === found.profile)) {
    for (const at of step.words) originAt.set(found.stretch.places[at] as number, step);
  }
  return held.flatMap((step) => {
    const byOrigin = new Map<Step, number[]>();
    for (const place of step.words) {
      const origin = originAt.get(place);
      if (!origin) continue;
      // A run comes last in its function, but has the values of mangled variables from anywhere in that function.
      const isOfWhole = step.kind === "iife" && origin.kind !== "iife";
      addTo(byOrigin, (isOfWhole && origin.within.at(-1)) || origin, place);
    }
    const pairs = [...byOrigin].map(([origin, shared]) => ({ own: origin, held: step, shared }));
    return pairs.filter(({ shared }) => isTelling(shared, placer));
  });
}

/** Whether it is no chance that a file has the bundle's words at these positions. */
export function isTelling(places: number[], placer: Placer): boolean {
  return places.length >= FEW_WORDS || places.some((place) => placer.isRare(place));
}

/**
 * The pairs that leave no doubt, or else the one that shares most. Many common words may be boilerplate, and a minifier
 * moves a value from one step to another.
 */
export function anchorsAmong<Held extends Step>(
  pairs: WordPair<Held>[],
  placer: Placer,
  isKnown: IsKnown,
): Pair<Held>[] {
  const fitting = pairs.filter(({ own, held }) => {
    const isSameKind = isAlike(own, held) || (own.kind === "iife" && held.kind === "iife");
    return isSameKind || (held.kind !== "class" && (mayChangeKind(own) || encloses(own, held)));
  });
  const sure = fitting.filter(
    ({ held, shared }) =>
      shared.some((place) => placer.isRare(place)) && foreignIn(held, isKnown).length < shared.length,
  );
  return sure.length > 0 ? sure : fitting.sort((a, b) => b.shared.length - a.shared.length).slice(0, 1);
}

/** Whether the bundle does under a condition, or in a function, what the file does without one. */
export function isWrapped({ own, held }: Pair<Step>): boolean {
  if (mayChangeKind(own) || own.kind === "iife" || encloses(own, held)) return false;
  return held.within.length > 0 ? own.within.length === 0 : held.kind === "branch";
}

/** Whether the bundle's function around a pair is the file's own, and no wrapper in which the file's was unwrapped. */
export function isInOwnFunction({ own, held }: Pair<Step>, pairs: Pair<Step>[]): boolean {
  const [mine, theirs] = [outermostOf(own), outermostOf(held)];
  const isElsewhere = (other: Pair<Step>) => outermostOf(other.held) === theirs && outermostOf(other.own) !== mine;
  return mine.kind === "iife" && theirs.kind === "iife" && !pairs.some(isElsewhere);
}
