import type { CutCode } from "../outcome/reason.ts";
import { NAME } from "../profile/profile.ts";
import type { Tally } from "../syntax/tally.ts";
import { isTelling, type Pair } from "./anchors.ts";
import type { BlockSteps, Direction, Held } from "./block-steps.ts";
import {
  foreignIn,
  isAlike,
  isCompiled,
  isSame,
  isTallied,
  lacksSome,
  sharedBy,
  steadyWordsOf,
  wordsOf,
} from "./likeness.ts";
import type { ScriptNames } from "./names.ts";
import type { Placer } from "./place.ts";
import type { Found } from "./source.ts";
import { type IsKnown, outermostOf, type Step } from "./steps.ts";

/** What both ends of a file are sought with. */
export interface EdgeSearch {
  found: Found;
  /** The file's steps. */
  steps: Step[];
  isKnown: IsKnown;
  block: BlockSteps;
  placer: Placer;
  names: ScriptNames;
}

// How far beyond an edge the file's steps are looked for, in case a tool has put a step of its own between.
const STEPS_AHEAD = 4;
// A statement with fewer words than this may be in any file.
const MOVED_WORDS = 3;

/** One end of a file's code in a block. It starts at an anchor, and moves outwards over the steps that it can pair. */
export class Edge {
  /** The outermost pair so far. */
  own: Step;
  held: Held;
  /** The file's steps beyond that pair, from the inside out. */
  pending: Step[];
  #search: EdgeSearch;
  #outwards: Direction;

  constructor(search: EdgeSearch, anchor: Pair<Held>, outwards: Direction) {
    this.#search = search;
    this.#outwards = outwards;
    this.own = anchor.own;
    this.held = anchor.held;
    this.pending = after(outwards > 0 ? search.steps : search.steps.toReversed(), anchor);
  }

  /** Takes all else that is in the anchor's function, or in what a compiler made of its class. */
  takeRestOfFunction(): void {
    const { block } = this.#search;
    const anchor = this.held;
    for (const next of block.beyond(anchor, this.#outwards)) {
      if (isCompiled(this.own) ? next.unit !== anchor.unit : outermostOf(next) !== outermostOf(anchor)) break;
      const alike = this.pending.find((step) => step.within.length > 0 && isAlike(step, next));
      this.pending = this.pending.filter((step) => step !== alike);
      this.held = next;
    }
    block.own(anchor, this.held);
  }

  takeUnchanged(): void {
    this.#take(this.#pairsBeyond((own, held) => isSame(own, held, this.#search.isKnown)));
  }

  /**
   * A step that is like a pending one but for its values is that line before an edit, or foreign code that looks like
   * a new line. It is taken only if more speaks for the edit.
   */
  takeEdited(): void {
    const { block, placer } = this.#search;
    const isSure = ({ own, held }: Pair<Held>): boolean => {
      const shared = sharedBy(own, held);
      const isLast = block.freeBeyond(held, this.#outwards, 1).length === 0;
      const isMostlyShared = shared.length * 3 >= held.words.length * 2 && shared.length >= (isLast ? 2 : 3);
      return (
        held.statement === this.held.statement ||
        isMostlyShared ||
        isTelling(shared, placer) ||
        block.isOnlyOfItsName(held)
      );
    };
    const pairs = this.#pairsBeyond((own, held) => !block.isOwned(held) && isAlike(own, held));
    const last = pairs.findLast(isSure)?.held.statement;
    this.#take(pairs.slice(0, pairs.findLastIndex(({ held }) => held.statement === last) + 1));
  }

  /**
   * Takes the statements that consist of words which the file has and its stretch lacks. An edit may have moved a line,
   * or put it in a branch or a callback, and a minifier takes a `switch`'s default out.
   */
  takeMoved(missing: Tally): void {
    const { block, found } = this.#search;
    const mayStandApart = !found.isExact || this.own.kind === "branch";
    for (;;) {
      const steps = block.nextInOneUnit(this.held, this.#outwards);
      const [words, last] = [steps.flatMap(steadyWordsOf), steps.at(-1)];
      const isEnough = (mayStandApart && words.length >= MOVED_WORDS) || last?.unit === this.held.unit;
      if (!last || !isEnough || steps.some((step) => block.isOwned(step)) || !missing.hasAll(words)) return;
      missing.remove(steps.flatMap(wordsOf));
      block.own(this.held, last);
      this.held = last;
    }
  }

  /** A pending step of which few words are missing stands elsewhere in the stretch. */
  dropFound(missing: Tally): void {
    const isFound = (step: Step): boolean => {
      const lacking = wordsOf(step).filter((word) => missing.countOf(word) > 0);
      return step.words.length >= MOVED_WORDS && lacking.length * 4 < step.words.length;
    };
    this.pending = this.pending.filter((step) => !isTallied(step) || !isFound(step));
  }

  /** Why the file's code cannot be shown to end here. All files must have taken their steps. */
  whyKept(missing: Tally): CutCode | undefined {
    const { found, block, placer, names, isKnown } = this.#search;
    const { own, held, pending } = this;
    const { start, end } = held.unit;
    const ahead = block.freeBeyond(held, this.#outwards, STEPS_AHEAD);
    const [next] = ahead;
    if (next?.unit === held.unit || placer.outline.returns(found.stretch.block, [start, end])) return "mixed code";

    // A function of kept code's that the file calls may have been inlined, as any step.
    const isLocal = names.areLocalIn(found.stretch.block);
    const mayBeInlined = (step: Step) => isLocal && step.kind === "call" && step.isDeclared;
    const mayBeOwn =
      next && (this.#mayBeMoved(next, missing) || pending.some((step) => isAlike(step, next) || mayBeInlined(step)));
    if (mayBeOwn || ahead.some((later) => pending.some((step) => isSame(step, later, isKnown)))) return "unsure edge";

    // The bundle's step has a condition, an argument or a property more, and nothing in the file stands for that.
    const isEager = (at: number): boolean => held.profile.depths[at] === found.stretch.block.depth;
    const isAddedTo = foreignIn(held, isKnown).some(isEager) && (found.isExact || !lacksSome(own, held));
    return isAddedTo && !isCompiled(own) && own.kind !== "iife" ? "added code" : undefined;
  }

  /** The steps beyond, for as long as each has a pending one. A pending step that is passed over is new, or was dropped. */
  #pairsBeyond(isPair: (own: Step, held: Held) => boolean): Pair<Held>[] {
    const pairs: Pair<Held>[] = [];
    let { pending } = this;
    for (const held of this.#search.block.beyond(this.held, this.#outwards)) {
      const own = pending.find((step) => isPair(step, held));
      if (own) {
        pairs.push({ own, held });
        pending = after(pending, { own, held });
      } else if (!held.isIncidental) break;
    }
    return pairs;
  }

  #mayBeMoved(next: Held, missing: Tally): boolean {
    const words = steadyWordsOf(next);
    // What was taken out of a branch may have been edited, but for its first word.
    if (this.own.kind === "branch" && missing.countOf(words[0] ?? -1) > 0) return true;
    // Globals' names say little, and are no words of a file that has since declared them in a function.
    const names = next.words.filter((at) => (next.profile.flags[at] as number) & NAME);
    const others = steadyWordsOf({ ...next, words: next.words.filter((at) => !names.includes(at)) });
    if (others.length > 0) return missing.hasAll(others.length > 1 ? others : words);
    const { steps, block, isKnown } = this.#search;
    const isOwn = block.isOnlyOfItsName(next) || steps.some((step) => isSame(step, next, isKnown));
    return isOwn && words.length > 0 && missing.hasAll(words);
  }

  #take(pairs: Pair<Held>[]): void {
    for (const { own, held } of pairs) {
      this.#search.block.own(this.held, held);
      [this.own, this.held, this.pending] = [own, held, after(this.pending, { own, held })];
    }
  }
}

/** The steps after a pair. A call and the steps of its function are two forms of one thing, of which the bundle has one. */
function after(steps: Step[], { own, held }: Pair<Step>): Step[] {
  const isOtherForm = (step: Step) => own.within.includes(step) || (held.kind !== "iife" && step.within.includes(own));
  const rest = steps.slice(steps.indexOf(own) + 1);
  return own.within.length > 0 || own.kind === "iife" ? rest.filter((step) => !isOtherForm(step)) : rest;
}
