// Words find a script in a bundle, but cannot tell where its code ends. Code that is left over would run twice, and
// code that is taken along would be lost. So from the file's anchors outwards, each of its steps is paired in turn.

import { addTo } from "../../common/collections.ts";
import type { CutCode } from "../outcome/reason.ts";
import { Tally } from "../syntax/tally.ts";
import { anchorsAmong, isInOwnFunction, isWrapped, type Pair, pairsByWords } from "./anchors.ts";
import { BlockSteps, type Direction, type Held } from "./block-steps.ts";
import { Edge, type EdgeSearch } from "./edge.ts";
import { isAlike, isCompiled, isSame, isTallied, wordsOf } from "./likeness.ts";
import type { ScriptNames } from "./names.ts";
import { type Block, type Unit, unitFinder } from "./outline.ts";
import type { Placer } from "./place.ts";
import type { Found } from "./source.ts";
import { stepsOfFile } from "./steps.ts";

type Ends = [start: Edge, end: Edge];

const STEPS_TRIED = 20;

/** Settles which running units are each file's, and gives a file a reason to be kept if its ends cannot be shown. */
export function settleEdges(files: Found[], placer: Placer, names: ScriptNames): void {
  const byBlock = new Map<Block, Found[]>();
  for (const found of files) addTo(byBlock, found.stretch.block, found);
  for (const [statements, inBlock] of byBlock) {
    const unsettled = inBlock.filter(({ stretch }) => !stretch.verbatim);
    if (unsettled.length === 0) continue;
    const block = new BlockSteps(statements, { profile: placer.profile, names });
    const copies = inBlock.flatMap(({ stretch }) => (stretch.verbatim ? stretch.units : []));
    for (const step of block.in(copies)) block.own(step);

    const searches = unsettled.map((found) => {
      const search = { found, block, placer, names, ...stepsOfFile(found, files, names) };
      return { search, ends: anchor(search) };
    });
    const edges = searches.flatMap(({ ends }) => ends ?? []);
    // What is unchanged goes first, so that no file's new line is taken for an edit of its neighbour's.
    for (const edge of edges) edge.takeUnchanged();
    for (const { search, ends } of searches) {
      if (!ends) continue;
      const missing = missingWords(search, ends);
      for (const edge of ends) edge.takeMoved(missing);
      for (const edge of ends) edge.dropFound(missing);
    }
    for (const edge of edges) edge.takeEdited();
    for (const { search, ends } of searches) {
      const { found } = search;
      const code = ends ? whyEndsKept(search, ends) : whyIdleKept(search);
      if (code) found.whyKept ??= { code, file: found.file };
      if (ends) found.stretch.units = unitsBetween(search, ends);
    }
  }
}

/** The file's edges at its outermost anchors, if it has any. */
function anchor(search: EdgeSearch): Ends | undefined {
  const { found, steps, block, placer, isKnown } = search;
  const pairs = pairsByWords(found, steps, block.in(found.stretch.units), placer);
  const anchors = anchorsAmong(pairs, placer, isKnown);
  const first = anchors[0] ?? (standsElsewhere(search) ? undefined : onlyPair(search));
  const last = anchors.at(-1) ?? first;
  if (!first || !last) return undefined;
  const isOuter = ({ held }: Pair<Held>): boolean => held.at <= first.held.at || held.at >= last.held.at;
  if (pairs.filter(isOuter).some(isWrapped)) found.whyKept ??= { code: "mixed code", file: found.file };
  block.own(first.held, last.held);
  const edgeAt = (pair: Pair<Held>, outwards: Direction): Edge => {
    const edge = new Edge(search, pair, outwards);
    if (isCompiled(pair.own) || isInOwnFunction(pair, pairs)) edge.takeRestOfFunction();
    return edge;
  };
  return [edgeAt(first, -1), edgeAt(last, 1)];
}

/** Whether the bundle has a rare word of the file's steps outside the stretch, which common words alone have then found. */
function standsElsewhere({ found, steps, placer }: EdgeSearch): boolean {
  const unitAt = unitFinder(found.stretch.units);
  const isOutside = (place: number): boolean => placer.isRare(place) && unitAt(placer.unitOffsets[place] as number) < 0;
  const own = steps.filter(({ profile }) => profile === found.profile);
  return own.flatMap(wordsOf).some((word) => placer.placesOf(word).slice(0, 1).some(isOutside));
}

/** Without a word of its own, a step must be the only one like it that is in the stretch or uses the stretch's names. */
function onlyPair({ found, steps, block, names, isKnown }: EdgeSearch): Pair<Held> | undefined {
  const units = new Set(found.stretch.units);
  const mentionsIn = ({ start, end }: Unit) => names.mentionsIn([start, end]);
  const declared = new Set([...units].flatMap(mentionsIn).flatMap((one) => (one.declares ? one.binding : [])));
  const isNear = (unit: Unit) => units.has(unit) || mentionsIn(unit).some(({ binding }) => declared.has(binding));
  const near = block.in([...block.running].filter(isNear)).filter(({ isIncidental }) => !isIncidental);
  for (const own of steps.slice(0, STEPS_TRIED)) {
    const [held, second] = near.filter((step) => isSame(own, step, isKnown));
    if (held && !second) return { own, held };
  }
  return undefined;
}

/** The words of the file's own steps, less those between its edges. */
function missingWords(search: EdgeSearch, ends: Ends): Tally {
  const [{ found, steps, block, placer }, [start, end]] = [search, ends];
  const held = block.all.slice(start.held.at, end.held.at + 1);
  const missing = new Tally(steps.filter(isTallied).flatMap(wordsOf));
  missing.remove(held.filter(isTallied).flatMap(wordsOf));
  // The value of a variable whose name was mangled is in the stretch, though in no step.
  missing.limitTo(placer.lackingIn(unitsBetween(search, ends), found.profile.words));
  return missing;
}

function whyEndsKept(search: EdgeSearch, ends: Ends): CutCode | undefined {
  const [{ found, block }, [start, end]] = [search, ends];
  // A function that holds just the steps of the file's own may be that one, with the rest of the file around it.
  const isFilled = found.stretch.block.depth > 0 && start.held.at === 0 && end.held.at === block.all.length - 1;
  const isUnwrapped = ({ own, held }: Edge) =>
    own.within.length > 0 && held.within.length === 0 && held.kind !== "iife";
  const hasMore = [...start.pending, ...end.pending].some((step) => !step.isIncidental && step.within.length === 0);
  if (isFilled && isUnwrapped(start) && isUnwrapped(end) && hasMore) return "unsure edge";
  const missing = missingWords(search, ends);
  return start.whyKept(missing) ?? end.whyKept(missing);
}

/** A file without an anchor can only have declared names, whose values other files' steps may have taken in. */
function whyIdleKept({ found, steps, block }: EdgeSearch): CutCode | undefined {
  if (block.in(found.stretch.units).some(block.isFree)) return "mixed code";
  const mayBeOwn = (held: Held): boolean => block.isFree(held) && steps.some((own) => isAlike(own, held));
  return block.all.some(mayBeOwn) ? "unsure edge" : undefined;
}

/** The units from edge to edge, and the declarations elsewhere that words have given the file. */
function unitsBetween({ found: { stretch }, block }: EdgeSearch, [first, last]: Ends): Unit[] {
  const idle = new Set(stretch.units.filter((unit) => !block.running.has(unit)));
  const isBetween = ({ start }: Unit): boolean => start >= first.held.unit.start && start <= last.held.unit.start;
  return stretch.block.units.filter((unit) => idle.has(unit) || (isBetween(unit) && !unit.isHoisted));
}
