// Coverage alone cannot tell a right answer from a wrong one. What matters is where the unexplained words are:
// whole statements between two files mean a missing file, and words scattered inside one mean that it has changed.
import type { Entry } from "../catalogue.ts";
import { hashesOf, hashOf, MAY_COME, NAME, type Profile } from "../profile/profile.ts";
import type { Locator, Placement } from "./locate.ts";
import { Strays } from "./strays.ts";

/** A file, and where it stands in the bundle. */
export interface Piece extends Placement {
  entry: Entry;
  file: string;
  profile: Profile;
}

/** The statements of the bundle that a piece accounts for. */
export interface Part {
  piece: Piece;
  size: number;
  /** The positions there of words that no piece has. */
  foreign: number[];
  owns(position: number): boolean;
}

/** Positions in the bundle. `end` is the first that is no part of it. */
export interface Stretch {
  start: number;
  end: number;
}

export interface Audit {
  /** Code that belongs to no piece. */
  gaps: Stretch[];
  parts: Part[];
  /** The bundle holds the pieces inside a function of its own. */
  isWrapped: boolean;
  /** Its own code around the pieces, which offers them to module loaders. */
  moduleCode: Stretch[];
  /** The globals that a compiler added for its output to call. */
  helpers: Set<number>;
}

interface Statement extends Stretch {
  /** The index of the piece that has most of it. */
  owner?: number;
}

// What classes, generators and loops turn into when they are compiled for older browsers.
const COMPILED =
  hashesOf(`key value get set default s n e f done prev next sent abrupt return stop end mark wrap t0 t1 t2
  catch finish continue break label trys push defineProperty enumerable configurable constructor slice bind`);

/** `isFlavour` says that the one piece may be another flavour of the bundle, which sets its switches otherwise. */
export function audit(bundle: Locator, pieces: Piece[], isFlavour = false): Audit {
  const { words, flags } = bundle.profile;
  const { owners, level, statements } = divide(bundle.profile, pieces);
  const held = new Int32Array(words.length).fill(-1);
  for (const { start, end, owner = -1 } of statements) held.fill(owner, start, end);
  const known = new Set<number>();
  for (const { profile } of pieces) for (const word of profile.words) known.add(word);
  const helpers = takeHelpers(bundle.profile, statements, pieces);
  adoptEnclosed(statements, pieces, words.length);

  const isAccountedFor = (at: number): boolean => {
    const word = words[at] as number;
    if (owners[at] !== -1 || (flags[at] as number) & MAY_COME) return true;
    return helpers.size > 0 && (helpers.has(word) || COMPILED.has(word));
  };
  const [first, last] = [statements.find(isOwned), statements.findLast(isOwned)];
  const strays = new Strays(bundle.profile, pieces, known);
  const parts = pieces.map((piece, index): Part => ({ piece, size: 0, foreign: [], owns: (at) => held[at] === index }));
  const result: Audit = { gaps: [], parts, isWrapped: level > 0, moduleCode: [], helpers };

  for (const { start, end, owner } of statements) {
    const open: number[] = [];
    for (let at = start; at < end; at++) if (!isAccountedFor(at)) open.push(at);
    const part = parts[owner ?? -1];
    const isOutermost = first && last && (start < first.start || start > last.start);
    if (part) {
      part.size += end - start;
      for (const at of open) if (!known.has(words[at] as number)) part.foreign.push(at);
    } else if (open.length > 0 && isOutermost && strays.isModuleCode(open, level > 0))
      addStretch(result.moduleCode, { start, end });
    else if (strays.wasMoved(open) || strays.isSharedRule(open, held)) continue;
    else if (isFlavour && strays.isSwitch(open)) parts[0]?.foreign.push(...open);
    else addStretch(result.gaps, { start, end });
  }
  return result;
}

function addStretch(stretches: Stretch[], stretch: Stretch): void {
  const previous = stretches.at(-1);
  if (previous?.end === stretch.start) previous.end = stretch.end;
  else stretches.push(stretch);
}

/** Marks with 1 the positions that no piece claims, in statements that none owns. */
export function unownedPositions(bundle: Profile, pieces: Piece[]): Uint8Array {
  const { owners, statements } = divide(bundle, pieces);
  const free = new Uint8Array(owners.length);
  for (const { start, end, owner } of statements) if (owner === undefined) free.fill(1, start, end);
  return free.map((isFree, at) => (owners[at] === -1 ? isFree : 0));
}

/** Divides a bundle into statements, at the `level` of nesting where its pieces stand. `owners` is by position. */
function divide(bundle: Profile, pieces: Piece[]): { owners: Int32Array; level: number; statements: Statement[] } {
  const owners = new Int32Array(bundle.words.length).fill(-1);
  for (const [index, { claimed }] of pieces.entries()) for (const place of claimed) owners[place] = index;
  const level = Math.max(0, ...pieces.map((piece) => wrappingOf(piece, bundle)));
  return { owners, level, statements: statementsOf(bundle, level, owners) };
}

function isOwned({ owner }: Statement): boolean {
  return owner !== undefined;
}

function positions(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, step) => start + step);
}

/** How many more functions are around a piece in the bundle than in its file. */
function wrappingOf({ places, profile }: Piece, bundle: Profile): number {
  const added: number[] = [];
  for (const [at, place] of places.entries()) {
    if (place >= 0) added.push((bundle.depths[place] as number) - (profile.depths[at] as number));
  }
  // A minifier nests some code by inlining it, but not nearly all.
  return added.sort((a, b) => a - b)[added.length >> 3] ?? 0;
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

/** Statements between two that are neighbours in one piece were that piece's too, before it was edited. */
function adoptEnclosed(statements: Statement[], pieces: Piece[], length: number): void {
  // For each position, the index of the word that its piece has there.
  const origins = new Int32Array(length).fill(-1);
  for (const { places } of pieces) for (let at = 0; at < places.length; at++) origins[places[at] as number] = at;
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

/**
 * Removes the statements that declare a compiler's helpers, and returns their names. No source mentions a helper,
 * yet the code that was made from the sources calls it, or calls another helper that does.
 */
function takeHelpers(bundle: Profile, statements: Statement[], pieces: Piece[]): Set<number> {
  const { words, flags, depths, script } = bundle;
  const isMentioned = (name: string): boolean => pieces.some(({ profile }) => profile.script?.mentioned.has(name));
  const declared = new Set([...(script?.declared ?? [])].flatMap((name) => (isMentioned(name) ? [] : hashOf(name))));
  const helpers = new Set<number>();
  if (declared.size === 0) return helpers;
  const nameOf = ({ start }: Statement): number =>
    (flags[start] as number) & NAME && depths[start] === 0 ? (words[start] as number) : -1;
  const declarations = statements.filter((statement) => declared.has(nameOf(statement)));
  const callers = new Set(statements.filter((statement) => isOwned(statement) && !declared.has(nameOf(statement))));
  for (const { start, end } of callers) {
    for (const at of positions(start, end)) {
      const word = words[at] as number;
      if (!declared.has(word) || helpers.has(word) || !((flags[at] as number) & NAME)) continue;
      helpers.add(word);
      for (const statement of declarations) if (nameOf(statement) === word) callers.add(statement);
    }
  }
  for (const statement of declarations) {
    if (helpers.has(nameOf(statement)) && !isOwned(statement)) statements.splice(statements.indexOf(statement), 1);
  }
  return helpers;
}
