import { HOISTABLE, MAY_COME, type Profile } from "../profile/profile.ts";
import { LOWERED } from "../syntax/helpers.ts";
import type { Placed } from "./change.ts";
import { wrappingOf } from "./locator.ts";
import { helpersIn } from "./lowering.ts";

export const NOBODY = -1;

/** Which file each position of a bundle belongs to. */
export interface Extents {
  /** The index of the file whose code stands there, or `NOBODY`. */
  owners: Int32Array;
  /** The index of the file that has a word there, or `NOBODY`. */
  claims: Int32Array;
  /** How many functions the bundle has put around the files. */
  wrapping: number;
}

interface Statement {
  start: number;
  end: number;
  owner: number;
  /** The least and the greatest index, in the owner's file, of the words that it has here. */
  first: number;
  last: number;
}

// How many words of a file may lie between two statements that still count as neighbours.
const NEIGHBOURING = 200;
const FAR = 24;

/** A file owns the statements or rules of which it has most words, and those that stand between two of them. */
export function extentsIn(bundle: Profile, files: Placed[]): Extents {
  const claims = new Int32Array(bundle.words.length).fill(NOBODY);
  const origins = new Int32Array(bundle.words.length);
  // Where two files claim one position, the word that follows its neighbour has the better right.
  for (const isInRun of [false, true]) {
    for (const [index, { places }] of files.entries()) {
      for (let at = 0; at < places.length; at++) {
        const place = places[at] as number;
        if (place < 0 || (isInRun && (places[at - 1] !== place - 1 || places[at + 1] !== place + 1))) continue;
        claims[place] = index;
        origins[place] = at;
      }
    }
  }
  const mayBeWrapped = files.filter(({ profile }) => !keepsGlobals(profile, bundle));
  const wrapping = wrappingOf(mayBeWrapped, bundle);
  const owners = new Int32Array(claims.length).fill(NOBODY);
  const helpers = helpersIn(bundle, files);
  const madeUp = new Set([...LOWERED, ...helpers.names]);
  let previous: Statement | undefined;
  for (const statement of ownedStatements(bundle, wrapping, claims, origins, madeUp)) {
    // A few of a file's words may be found in a helper by chance.
    if (helpers.marked[statement.start]) continue;
    const length = files[statement.owner]?.places.length ?? 0;
    const start = previous && isFollowedBy(previous, statement, bundle, length) ? previous.end : statement.start;
    owners.fill(statement.owner, start, statement.end);
    previous = statement;
  }
  for (let at = 0; at < owners.length; at++) {
    if (helpers.marked[at]) owners[at] = NOBODY;
    // Each file was placed by itself, so it may have taken a word that its neighbour needs.
    else if (owners[at] !== NOBODY && claims[at] !== owners[at]) claims[at] = NOBODY;
  }
  return { owners, claims, wrapping };
}

/** Whether all between two statements is their file's, which has `length` words. */
function isFollowedBy(before: Statement, after: Statement, { flags }: Profile, length: number): boolean {
  // A file's first or last few words may have been found far off, in other code that has the same.
  if (after.start - before.end > FAR && Math.min(before.last + 1, length - after.first) < 4) return false;
  const step = after.first - before.last;
  // Functions may be gathered at the bundle's start, with anything between them and the rest of their file.
  const isHoisted = (flags[before.start] as number) & ~(flags[after.start] as number) & HOISTABLE;
  return before.owner === after.owner && step > 0 && step < NEIGHBOURING && !(isHoisted && after.first < before.first);
}

/** A lowered class is inside a function too, but is no wrapped file: the class keeps its global name. */
function keepsGlobals(file: Profile, { script }: Profile): boolean {
  return [...(file.script?.declared ?? [])].some((name) => name.length > 2 && script?.declared.has(name));
}

function* ownedStatements(
  { breaks, flags, words }: Profile,
  level: number,
  claims: Int32Array,
  origins: Int32Array,
  madeUp: Set<number>,
): Generator<Statement> {
  const counts = new Map<number, number>();
  for (let start = 0, end = 1; start < breaks.length; start = end++) {
    while (end < breaks.length && (breaks[end] as number) > level) end++;
    counts.clear();
    let [owner, most] = [NOBODY, 0];
    for (let at = start; at < end; at++) {
      const claim = claims[at] as number;
      if (claim === NOBODY && ((flags[at] as number) & MAY_COME || madeUp.has(words[at] as number))) continue;
      const count = (counts.get(claim) ?? 0) + 1;
      counts.set(claim, count);
      if (claim !== NOBODY && count > most) [owner, most] = [claim, count];
    }
    if (owner === NOBODY || most < (counts.get(NOBODY) ?? 0)) continue;
    const own = origins.subarray(start, end).filter((_, step) => claims[start + step] === owner);
    yield { start, end, owner, first: own[0] as number, last: own.at(-1) as number };
  }
}

/** For each of a file's words and for its end, the position in the bundle that the placed words before it point to. */
export function expectedPlaces(places: Int32Array): Int32Array {
  const expected = new Int32Array(places.length + 1);
  expected[0] = places.find((place) => place >= 0) ?? 0;
  for (const [at, place] of places.entries()) expected[at + 1] = place < 0 ? (expected[at] as number) : place + 1;
  return expected;
}
