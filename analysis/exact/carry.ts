// Carries maps over from the files that they were written for to a bundle that has the same code.
import { runsOf } from "../syntax/hashes.ts";
import { type BuiltCode, RUN } from "./built-code.ts";
import type { Entry, Listed } from "./built-map.ts";
import { diff, extend, type Match, type Pair, withGapsFilled, withoutOverlaps } from "./diff.ts";
import type { Lexemes } from "./lexemes.ts";

/** In lexemes. Matches that are no further apart, in the bundle and in the build, are one chain. */
const LONGEST_GAP = 200;
/** A shorter chain may be an idiom that some other code has too. */
const SHORTEST_CHAIN = 3 * RUN;
export const UNPAIRED = -1;

/** For each of the bundle's lexemes, its position in the build, or `UNPAIRED`. `name` is the bundle's. */
export function pairLexemes({ keys }: Lexemes, name: string, built: BuiltCode): Int32Array {
  const pair: Pair = [keys, built.keys];
  const runs = runsOf(keys, RUN);
  const isUnique = (at: number): boolean => built.placesOf(runs[at] as number).length === 1;
  const chains = chainsOf(longestMatches(pair, runs, name, built), built)
    .filter((chain) => lengthOf(chain) >= Math.min(SHORTEST_CHAIN, keys.length / 2))
    .map((chain) => withTextEnds(withSureEnds(chain, built, isUnique), pair, built));
  const matches = chains.flatMap((chain) => withGapsFilled(chain, (ours, theirs) => diff(pair, ours, theirs, [4])));

  // A second copy of some code in the bundle is a lookalike that the build lacks, so the longer match has it.
  const [paired, isTaken] = [new Int32Array(keys.length).fill(UNPAIRED), new Uint8Array(built.keys.length)];
  for (const { ours, theirs, length } of withoutOverlaps(matches).sort((a, b) => b.length - a.length)) {
    for (let step = 0; step < length; step++) {
      if (isTaken[theirs + step] || paired[ours + step] !== UNPAIRED) continue;
      paired[ours + step] = theirs + step;
      isTaken[theirs + step] = 1;
    }
  }
  return withoutLookalikes(paired, isTaken, built);
}

/**
 * A compiler starts and ends each component alike. So a file counts only if the bundle has most of its chunk's code of
 * it.
 */
function withoutLookalikes(paired: Int32Array, isTaken: Uint8Array, built: BuiltCode): Int32Array {
  const [balance, chunks] = [new Map<Listed | undefined, number>(), new Map<number, number>()];
  for (let index = 0, [from, to] = [0, 0]; index < paired.length; index++) {
    const at = paired[index] as number;
    if (at === UNPAIRED || (at >= from && at < to)) continue;
    [from, to] = built.rangeAround(at);
    chunks.set(from, to);
  }
  for (const [from, to] of chunks) {
    for (let at = from; at < to; at++) {
      const source = built.originalAt(at)?.source;
      balance.set(source, (balance.get(source) ?? 0) + (isTaken[at] ? 1 : -1));
    }
  }
  const isLookalike = (source: Listed | undefined): boolean => source !== undefined && (balance.get(source) ?? 0) < 0;
  return paired.map((at) => (at === UNPAIRED || isLookalike(built.originalAt(at)?.source) ? UNPAIRED : at));
}

/** What the build's maps say of the paired lexemes. */
export function entriesOf(text: string, { starts, ends }: Lexemes, paired: Int32Array, built: BuiltCode): Entry[] {
  const entries: Entry[] = [];
  let lineEnd = -1;
  for (const [index, at] of starts.entries()) {
    const original = paired[index] === UNPAIRED ? undefined : built.originalAt(paired[index] as number);
    // A map's segment ends with its line.
    const [last, isGlue] = [entries.at(-1), !original && paired[index] !== UNPAIRED];
    if (original !== last?.original || isGlue !== last?.isGlue || at > lineEnd) entries.push({ at, original, isGlue });
    if (at > lineEnd) lineEnd = (text.indexOf("\n", at) + 1 || text.length + 1) - 1;
  }
  return [...entries, { at: ends.at(-1) ?? 0 }];
}

function lengthOf(matches: Match[]): number {
  return matches.reduce((sum, { length }) => sum + length, 0);
}

/** In the bundle's order. Of the places that have a run, the one wins that goes on agreeing for longest. */
function longestMatches(pair: Pair, runs: Int32Array, name: string, built: BuiltCode): Match[] {
  const matches: Match[] = [];
  for (let at = 0; at < runs.length; at++) {
    const all = built
      .placesOf(runs[at] as number)
      .map((place) => extend(pair, at, place, [0, pair[0].length], built.rangeAround(place)))
      .filter(({ ours, length }) => ours + length >= at + RUN);
    const most = Math.max(...all.map(({ length }) => length));
    const longest = all.filter(({ length }) => length === most);
    const [first] = longest;
    if (!first) continue;
    const match = chooseAmong(longest, name, built);
    if (match) matches.push(match);
    at = first.ours + first.length - RUN;
  }
  return matches;
}

/** A module may be in several chunks, and then any will do. Twins in different files are told by their chunk's name. */
function chooseAmong(equals: Match[], name: string, built: BuiltCode): Match | undefined {
  const [first] = equals as [Match];
  const leadsAlike = ({ theirs }: Match): boolean => {
    for (let step = 0; step < first.length; step++) {
      const [one, other] = [built.originalAt(theirs + step), built.originalAt(first.theirs + step)];
      if (one && other && (one.line !== other.line || !isSameFile(one.source, other.source))) return false;
    }
    return true;
  };
  if (equals.slice(1).every(leadsAlike)) return first;
  const stemOf = (file: string): string => file.replace(/[.-][\w-]{8,}\.\w+$/, "");
  const [named, other] = equals.filter(({ theirs }) => stemOf(built.nameAt(theirs)) === stemOf(name));
  return other ? undefined : named;
}

/** Chunks in different folders name a file differently. */
function isSameFile(one: Listed, other: Listed): boolean {
  const bareOf = ({ name }: Listed): string => name.replace(/^(\.+\/)+|\?.*/g, "");
  return one === other || (one.text === other.text && bareOf(one) === bareOf(other));
}

/** A chain goes on over a stray match, which some changed code has with another part of the build by chance. */
function chainsOf(matches: Match[], built: BuiltCode): Match[][] {
  const chains: Match[][] = [];
  for (const match of matches) {
    const isContinued = (chain: Match[]): boolean => {
      const { ours, theirs, length } = chain.at(-1) as Match;
      return (
        match.theirs > theirs &&
        Math.max(match.ours - ours, match.theirs - theirs) - length <= LONGEST_GAP &&
        match.theirs < built.rangeAround(theirs)[1]
      );
    };
    let index = chains.length - 1;
    while (index >= 0 && !isContinued(chains[index] as Match[]) && lengthOf(chains[index] as Match[]) < SHORTEST_CHAIN)
      index--;
    const chain = chains[index];
    if (chain && isContinued(chain)) {
      chain.push(match);
      chains.length = index + 1;
    } else chains.push([match]);
  }
  return chains;
}

/**
 * Where the bundle has another module next, which starts like the build's, a chain runs a little way into the wrong
 * file. So a chain may end in the middle of a file only if it has a run there that the build has nowhere else.
 */
function withSureEnds(chain: Match[], built: BuiltCode, isUnique: (ours: number) => boolean): Match[] {
  const sourceAt = (at: number): Listed | undefined => built.originalAt(at)?.source;
  /** How many lexemes to take off the chain's start (1) or end (-1). */
  function unsure(direction: 1 | -1): number {
    const [inward, outermost] = direction === 1 ? [chain, chain[0]] : [chain.toReversed(), chain.at(-1)];
    const endOf = ({ length }: Match): number => (direction === 1 ? 0 : length - 1);
    const edge = (outermost as Match).theirs + endOf(outermost as Match);
    const [[from, to], source] = [built.rangeAround(edge), sourceAt(edge)];
    if (!source || edge - direction < from || edge - direction >= to || sourceAt(edge - direction) !== source) return 0;
    let count = 0;
    for (const match of inward) {
      for (let step = 0; step < match.length; step++, count++) {
        const offset = endOf(match) + direction * step;
        if ((sourceAt(match.theirs + offset) ?? source) !== source) return count;
        if (step >= RUN - 1 && isUnique(match.ours + offset - (direction === 1 ? RUN - 1 : 0))) return 0;
      }
    }
    // The whole chain is in one file, and no other place matched for as long.
    return 0;
  }
  let [head, left] = [unsure(1), lengthOf(chain) - unsure(-1)];
  return chain.flatMap(({ ours, theirs, length }) => {
    const [from, to] = [Math.max(0, head), Math.min(length, left)];
    [head, left] = [head - length, left - length];
    return to > from ? { ours: ours + from, theirs: theirs + from, length: to - from } : [];
  });
}

/** Beyond a setting near the bundle's start or end, too little may be left for a run. That end then stands for one. */
function withTextEnds(chain: Match[], [ours]: Pair, built: BuiltCode): Match[] {
  const [first, last] = [chain[0], chain.at(-1)];
  if (!first || !last) return chain;
  const [from, to] = built.rangeAround(first.theirs);
  const isNearStart = Math.max(first.ours, first.theirs - from) <= SHORTEST_CHAIN;
  const isNearEnd = Math.max(ours.length - last.ours, to - last.theirs) - last.length <= SHORTEST_CHAIN;
  return [
    ...(isNearStart ? [{ ours: 0, theirs: from, length: 0 }] : []),
    ...chain,
    ...(isNearEnd ? [{ ours: ours.length, theirs: to, length: 0 }] : []),
  ];
}
