// A minifier merges a rule with its neighbour, and drops a rule that a later file repeats. Either can lead a
// stylesheet's stretch over rules that are not the file's, and those would be lost.

import type { CutCode } from "../outcome/reason.ts";
import { MAY_GO, NO_BREAK } from "../profile/profile.ts";
import { readSheet } from "../syntax/rules.ts";
import { type Placed, vocabularyOf } from "./groups.ts";
import type { Unit } from "./outline.ts";
import type { Placer } from "./place.ts";

/** Why a stylesheet's stretch may hold more than its rules. `group` has the files that are switched with it. */
export function whyRulesKept(one: Placed, group: Placed[], placer: Placer): CutCode | undefined {
  const { units, verbatim } = one.stretch;
  if (verbatim) return undefined;
  const known = vocabularyOf(group);
  const { words, flags, breaks } = placer.profile;
  const isOwn = (at: number): boolean => known.has(words[at] as number);
  const isSteady = (at: number): boolean => !((flags[at] as number) & MAY_GO);
  const ends = [units[0], units.at(-1)] as Unit[];
  if (ends.some((unit) => isNestedOtherwise(placer.text.slice(unit.start, unit.end), one.text))) return "mixed code";

  // A minifier that has taken some of the file's rules elsewhere may have brought others here.
  const inStretch = new Set(units.flatMap((unit) => [...placer.wordsIn(unit)].map((at) => words[at])));
  const isMoved = (word: number, at: number): boolean =>
    !((one.profile.flags[at] as number) & MAY_GO) && !inStretch.has(word) && placer.countOf(word) > 0;
  if (one.isExact || one.profile.words.some(isMoved)) {
    const hasForeignWord = (unit: Unit) => placer.steadyWordsIn(unit).some((at) => !isOwn(at) && isSteady(at));
    return units.some(hasForeignWord) ? "mixed code" : undefined;
  }

  // In an edited file, only a whole selector tells of a foreign rule, and an edit may have renamed or removed that one.
  for (const unit of units) {
    const selectors: number[][] = [];
    for (const at of placer.wordsIn(unit)) {
      if (breaks[at] !== NO_BREAK || selectors.length === 0) selectors.push([]);
      if (isSteady(at)) selectors.at(-1)?.push(at);
    }
    if (selectors.every((selector) => selector.length === 0 || selector.some(isOwn))) continue;
    if (ends.includes(unit)) return "mixed code";
    const { before, after, isRenamed } = wordsAround(unit, one, placer);
    if (!isRenamed && selectors.flat().some(isOwn)) return "mixed code";
    // A few rules beyond it may be a later file's copies of the file's last ones.
    if (Math.min(before, after) * 2 <= Math.max(before, after)) return "unsure edge";
  }
  return undefined;
}

/** Whether a unit has the file's rules under a condition that the file has not, or the other way round. */
function isNestedOtherwise(unit: string, file: string): boolean {
  const selectorsIn = (css: string): [top: Set<string>, nested: Set<string>] => {
    const rules = readSheet(css).rules.filter(({ declarations }) => declarations.length > 0);
    const at = (isNested: boolean) =>
      rules.flatMap((rule) => (rule.conditions.length > 0 === isNested ? rule.selectors.map(({ text }) => text) : []));
    return [new Set(at(false)), new Set(at(true))];
  };
  const [[top, nested], [ownTop, ownNested]] = [selectorsIn(unit), selectorsIn(file)];
  const meet = (some: Set<string>, others: Set<string>): boolean => [...some].some((one) => others.has(one));
  return !meet(top, ownTop) && !meet(nested, ownNested) && (meet(top, ownNested) || meet(nested, ownTop));
}

/** How many of the file's words stand before and after a unit, and whether one between them is not in the bundle. */
function wordsAround({ start, end }: Unit, { stretch, profile }: Placed, placer: Placer) {
  const unitOffsets = [...stretch.places].map((place) => placer.unitOffsets[place] ?? Number.NaN);
  const [from, to] = [
    unitOffsets.findLastIndex((unitOffset) => unitOffset < start) + 1,
    unitOffsets.findIndex((unitOffset) => unitOffset >= end),
  ];
  const isLost = (place: number, at: number) => place < 0 && !((profile.flags[from + at] as number) & MAY_GO);
  return {
    before: unitOffsets.filter((unitOffset) => unitOffset < start).length,
    after: unitOffsets.filter((unitOffset) => unitOffset >= end).length,
    isRenamed: stretch.places.subarray(from, to).some(isLost),
  };
}
