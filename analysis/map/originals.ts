// A checkout often holds a bundle's code several times: as written, compiled, joined and copied. Only the first counts.
import { addTo } from "../../common/collections.ts";
import { languageOf } from "../languages/extensions.ts";
import type { Original } from "./placement.ts";

/** The hashes of the stretches of some code that a minifier would keep. */
export interface Runs {
  runs: Int32Array;
  /** Those that tell a file from its earlier versions. Few files need them. */
  finerRuns: () => Int32Array;
}

export interface Candidate extends Runs {
  original: Original;
}

interface Claim<Read = Candidate> {
  candidate: Read;
  /** Its runs that the bundle has too, and their share of all its runs. */
  shared: number[];
  fit: number;
  /** Lower for a file that is likelier to be the one that a person edits. */
  rank: number;
}

const OUTPUT = /(^|\/)(dist|build|out|compiled|bundles?|cjs|esm?|umd|public|docs?)\/|[.-](bundle|umd|esm|all)\./i;
const MOST_HOLDERS = 10;

function rankOf({ path, isCopy }: Original): number {
  const place = path.includes("node_modules/") ? 4 : isCopy ? 8 : 0;
  return place + (languageOf(path) ? 0 : OUTPUT.test(path) ? 2 : 1);
}

/**
 * The candidates less the copies. Files take their runs out of the bundle's in order of rank, and one that finds too
 * many of its own gone is a copy. Two originals that look alike both stay, since the bundle then has those runs twice.
 */
export function chooseOriginals<Read extends Candidate>(bundleRuns: Int32Array, candidates: Read[]): Read[] {
  const left = new Map<number, number>();
  for (const run of bundleRuns) left.set(run, (left.get(run) ?? 0) + 1);
  const claims = candidates.map((candidate): Claim<Read> => {
    const distinct = new Set(candidate.runs);
    const shared = [...distinct].filter((run) => left.has(run));
    return { candidate, shared, fit: shared.length / (distinct.size || 1), rank: rankOf(candidate.original) };
  });
  const joins = findJoins(claims, left);
  const order = claims.toSorted(
    (a, b) =>
      Number(joins.has(a)) - Number(joins.has(b)) ||
      a.rank - b.rank ||
      b.shared.length * b.fit - a.shared.length * a.fit ||
      a.candidate.original.path.length - b.candidate.original.path.length,
  );
  const chosen = new Set<Read>();
  const compiled = new Set<number>();
  for (const claim of order) {
    const { candidate, shared, fit } = claim;
    const fresh = shared.filter((run) => (left.get(run) as number) > 0);
    if (fresh.length < (joins.has(claim) ? 0.9 : 0.4) * shared.length) continue;
    // Much of a compiled stylesheet comes from loops and mixins, so a small part of it is all that its sources claim.
    const { path } = candidate.original;
    if (path.endsWith(".css") && shared.filter((run) => compiled.has(run)).length > 5 + 0.1 * shared.length) continue;
    if (languageOf(path)) for (const run of shared) compiled.add(run);
    chosen.add(candidate);
    // A file that merely shares some idioms with the bundle must not use them up.
    if (fit > 0.2) for (const run of fresh) left.set(run, (left.get(run) as number) - 1);
  }
  return candidates.filter((candidate) => chosen.has(candidate));
}

/** A join holds nearly the whole of several smaller files, in runs that the bundle has only once. */
function findJoins(claims: Claim[], counts: Map<number, number>): Set<Claim> {
  const holders = new Map<number, Claim[]>();
  for (const claim of claims) for (const run of claim.shared) if (counts.get(run) === 1) addTo(holders, run, claim);
  const parts = new Map<Claim, number[]>();
  for (const part of claims.filter(({ fit }) => fit > 0.3)) {
    const overlaps = new Map<Claim, number>();
    for (const run of part.shared) {
      const all = holders.get(run) ?? [];
      if (all.length <= MOST_HOLDERS) for (const holder of all) overlaps.set(holder, (overlaps.get(holder) ?? 0) + 1);
    }
    for (const [whole, overlap] of overlaps) {
      const isInside = overlap >= Math.max(5, 0.6 * (overlaps.get(part) ?? 0));
      if (isInside && part.shared.length < 0.9 * whole.shared.length && part.rank <= whole.rank)
        addTo(parts, whole, overlap);
    }
  }
  const isJoin = ([whole, sizes]: [Claim, number[]]): boolean =>
    sizes.length > 1 && sizes.reduce((sum, size) => sum + size) > 0.1 * whole.shared.length;
  return new Set([...parts].filter(isJoin).map(([whole]) => whole));
}
