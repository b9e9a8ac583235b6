// Coverage alone cannot tell a right answer from a wrong one. What matters is where the unexplained words are:
// whole statements between two files are other code, and words scattered inside one file mean that the file differs.
import type { Version } from "../checkout/checkout.ts";
import { type Location, type Locator, wrappingOf } from "../compare/locator.ts";
import { CALLED, MAY_COME, type Profile } from "../profile/profile.ts";

/** A file, and where its words stand in the bundle. */
export interface Match extends Location {
  version: Version;
  profile: Profile;
  /** How badly it fits, in words; and the same with what else speaks against the file. */
  misfit: number;
  cost: number;
  /** The other files and versions that fit the same place as well. */
  rivals?: Version[];
}

/** A chosen match, with the statements of the bundle that it accounts for. */
export interface Part extends Match {
  /** The number of words in those statements. */
  size: number;
  /** The positions there of words that no chosen file has. */
  foreign: number[];
  owns(position: number): boolean;
}

/** Positions of words in the bundle. `end` is the first that is no part of the stretch. */
export interface WordRange {
  start: number;
  end: number;
}

export interface Layout {
  parts: Part[];
  /** Code that belongs to no file. */
  gaps: WordRange[];
  /** The bundle holds the files inside a function of its own. */
  isWrapped: boolean;
}

interface Statement extends WordRange {
  /** The index of the match that has most of the statement. */
  owner?: number;
}

/** `isFlavour` says that the one file may be another flavour of the bundle, which sets its switches otherwise. */
export function layOut({ profile: bundle }: Locator, matches: Match[], isFlavour = false): Layout {
  const { words, flags, kind, offsets } = bundle;
  const { owners, level, statements } = divide(bundle, matches);
  const held = new Int32Array(words.length).fill(-1);
  for (const { start, end, owner = -1 } of statements) held.fill(owner, start, end);
  adoptEnclosed(statements, matches, words.length);
  const known = new Set<number>();
  const spare = new Map<number, number>();
  for (const { profile, places } of matches) {
    for (let at = 0; at < places.length; at++) {
      const word = profile.words[at] as number;
      known.add(word);
      if (places[at] === -1) spare.set(word, (spare.get(word) ?? 0) + 1);
    }
  }
  const isKnown = (at: number): boolean => known.has(words[at] as number);

  /** A minifier may have moved a word here from a file that lacks a place for it. */
  function takeSpare(at: number): boolean {
    const left = spare.get(words[at] as number) ?? 0;
    spare.set(words[at] as number, left - 1);
    return left > 0;
  }

  /** One selector of a rule that a minifier has gathered from several. */
  function isSharedRule(open: number[]): boolean {
    const [before, after] = [(open[0] ?? 0) - 1, (open.at(-1) ?? 0) + 1];
    const isNearFile = held.subarray(Math.max(0, before - 8), after + 8).some((owner) => owner !== -1);
    return isNearFile && [before, after].some((at) => offsets[at] === offsets[before + 1]) && open.every(isKnown);
  }

  /** A statement that calls nothing, and sets something that the file knows. */
  const isSwitch = (open: number[]): boolean =>
    open.length <= 6 && open.every((at) => isKnown(at) && !((flags[at] as number) & CALLED));

  const parts = matches.map(
    (match, index): Part => ({ ...match, size: 0, foreign: [], owns: (at) => held[at] === index }),
  );
  const gaps: WordRange[] = [];
  for (const { start, end, owner } of statements) {
    const open: number[] = [];
    for (let at = start; at < end; at++) if (owners[at] === -1 && !((flags[at] as number) & MAY_COME)) open.push(at);
    const part = parts[owner ?? -1];
    if (part) {
      part.size += end - start;
      for (const at of open) if (!isKnown(at)) part.foreign.push(at);
    } else if (open.every(takeSpare) || (kind === "css" && isSharedRule(open))) continue;
    else if (isFlavour && kind === "js" && isSwitch(open)) parts[0]?.foreign.push(...open);
    else addRange(gaps, { start, end });
  }
  return { parts, gaps, isWrapped: level > 0 };
}

function addRange(ranges: WordRange[], range: WordRange): void {
  const previous = ranges.at(-1);
  if (previous?.end === range.start) previous.end = range.end;
  else ranges.push(range);
}

/** Marks with 1 the positions that no file claims, in statements that none owns. */
export function unownedPositions(bundle: Profile, matches: Match[]): Uint8Array {
  const { owners, statements } = divide(bundle, matches);
  const free = new Uint8Array(owners.length);
  for (const { start, end, owner } of statements) if (owner === undefined) free.fill(1, start, end);
  return free.map((isFree, at) => (owners[at] === -1 ? isFree : 0));
}

/** Divides a bundle into statements, at the `level` of nesting where its files stand. `owners` is by position. */
function divide(bundle: Profile, matches: Match[]): { owners: Int32Array; level: number; statements: Statement[] } {
  const owners = new Int32Array(bundle.words.length).fill(-1);
  for (const [index, { claimed }] of matches.entries()) for (const place of claimed) owners[place] = index;
  const level = wrappingOf(matches, bundle);
  return { owners, level, statements: statementsOf(bundle, level, owners) };
}

function statementsOf({ breaks, flags }: Profile, level: number, owners: Int32Array): Statement[] {
  const statements: Statement[] = [];
  for (let start = 0, end = 1; start < breaks.length; start = end++) {
    while (end < breaks.length && (breaks[end] as number) > level) end++;
    const claims = new Map<number, number>();
    for (let at = start; at < end; at++) {
      const owner = owners[at] as number;
      if (owner >= 0 || !((flags[at] as number) & MAY_COME)) claims.set(owner, (claims.get(owner) ?? 0) + 1);
    }
    const unclaimed = claims.get(-1) ?? 0;
    claims.delete(-1);
    const [owner, most = 0] = [...claims].sort(([, a], [, b]) => b - a)[0] ?? [];
    statements.push({ start, end, owner: most >= unclaimed ? owner : undefined });
  }
  return statements;
}

/** Statements between two that are neighbours in one file were that file's too, before it was edited. */
function adoptEnclosed(statements: Statement[], matches: Match[], length: number): void {
  // For each position, the index of the word that its file has there.
  const origins = new Int32Array(length).fill(-1);
  for (const { places } of matches) for (let at = 0; at < places.length; at++) origins[places[at] as number] = at;
  const originsIn = ({ start, end }: Statement): Int32Array => origins.slice(start, end).filter((at) => at >= 0);
  let previous = -1;
  for (const [index, statement] of statements.entries()) {
    if (statement.owner === undefined) continue;
    const before = statements[previous];
    const between = before?.owner === statement.owner ? statements.slice(previous + 1, index) : [];
    previous = index;
    if (!before || between.length === 0) continue;
    const step = (originsIn(statement).sort()[0] ?? 0) - (originsIn(before).sort().at(-1) ?? 0);
    if (step <= 0 || step > (statement.start - before.end) * 3 + 200) continue;
    for (const enclosed of between) enclosed.owner = statement.owner;
  }
}
