// What two sequences have in common, in order: a patience diff that leaves out whatever could be paired in two ways.
import { indexFrom, type Range } from "../../common/collections.ts";
import { runsOf } from "../syntax/hashes.ts";

/** So many items from `ours` on equal those from `theirs` on. */
export interface Match {
  ours: number;
  theirs: number;
  length: number;
}

/** The two sequences' keys. */
export type Pair = [ours: Int32Array, theirs: Int32Array];

const REPEATED = -1;

/** The match around two positions, as far as it goes within the ranges. */
export function extend([a, b]: Pair, ours: number, theirs: number, [aFrom, aTo]: Range, [bFrom, bTo]: Range): Match {
  let [back, ahead] = [0, 0];
  while (ours - back > aFrom && theirs - back > bFrom && a[ours - back - 1] === b[theirs - back - 1]) back++;
  while (ours + ahead < aTo && theirs + ahead < bTo && a[ours + ahead] === b[theirs + ahead]) ahead++;
  return { ours: ours - back, theirs: theirs - back, length: back + ahead };
}

/**
 * Matches start from the ranges' ends, and from runs that stand once in each. `lengths` are the runs', longest first.
 */
export function diff(pair: Pair, ours: Range, theirs: Range, lengths: number[]): Match[] {
  const [length, ...shorter] = lengths;
  if (!length || ours[0] >= ours[1] || theirs[0] >= theirs[1]) return [];
  const [inOurs, inTheirs] = [uniqueRuns(pair[0], ours, length), uniqueRuns(pair[1], theirs, length)];
  const anchors = [...inOurs].flatMap(([run, at]): [number, number][] => {
    const other = inTheirs.get(run) ?? REPEATED;
    return at === REPEATED || other === REPEATED ? [] : [[at, other]];
  });
  const matches: Match[] = [];
  for (const [at, other] of [[ours[0], theirs[0]], ...inOrder(anchors), [ours[1], theirs[1]]] as [number, number][]) {
    const last = matches.at(-1);
    if (last && at <= last.ours + last.length && at - other === last.ours - last.theirs) continue;
    matches.push(extend(pair, at, other, ours, theirs));
  }
  const filled = withGapsFilled(matches, (gap, others) => diff(pair, gap, others, shorter));
  return withoutOverlaps(filled);
}

/** `fill` gives the matches between two neighbours. */
export function withGapsFilled(matches: Match[], fill: (ours: Range, theirs: Range) => Match[]): Match[] {
  return matches.flatMap((match, index) => {
    const next = matches[index + 1];
    const { ours, theirs, length } = match;
    return next ? [match, ...fill([ours + length, next.ours], [theirs + length, next.theirs])] : match;
  });
}

/**
 * Beside an inserted statement that starts like its neighbour, the matches on both sides reach over the same items.
 * Either may be right, so neither keeps them.
 */
export function withoutOverlaps(matches: Match[]): Match[] {
  const overlap = (one: Match | undefined, next: Match | undefined): number => {
    if (!one || !next) return 0;
    const inTheirs = next.theirs >= one.theirs ? one.theirs + one.length - next.theirs : 0;
    return Math.max(0, one.ours + one.length - next.ours, inTheirs);
  };
  return matches.flatMap((match, index) => {
    const [head, tail] = [overlap(matches[index - 1], match), overlap(match, matches[index + 1])];
    const length = match.length - head - tail;
    return length > 0 ? { ours: match.ours + head, theirs: match.theirs + head, length } : [];
  });
}

function uniqueRuns(keys: Int32Array, [from, to]: Range, length: number): Map<number, number> {
  const places = new Map<number, number>();
  for (const [at, run] of runsOf(keys.subarray(from, to), length).entries())
    places.set(run, places.has(run) ? REPEATED : from + at);
  return places;
}

/** The longest series of the anchors, which ascend in ours, that ascends in theirs too. */
function inOrder(anchors: [number, number][]): [number, number][] {
  const [tops, topIndexes, before] = [[] as number[], [] as number[], [] as (number | undefined)[]];
  for (const [index, [, theirs]] of anchors.entries()) {
    const pile = indexFrom(tops, theirs);
    [tops[pile], topIndexes[pile], before[index]] = [theirs, index, topIndexes[pile - 1]];
  }
  const series: [number, number][] = [];
  for (let index = topIndexes.at(-1); index !== undefined; index = before[index])
    series.push(anchors[index] as [number, number]);
  return series.reverse();
}
