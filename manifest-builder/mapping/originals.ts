// A checkout often holds a bundle's code several times: as written, compiled, joined and copied. Only the first counts.
import type { Original } from "./placement.ts";

/** A file, and the hashes of the stretches of code in it that a minifier would keep. */
export interface Candidate {
  original: Original;
  runs: Int32Array;
}

const COMPILED_LANGUAGE = /\.([cm]?ts|[jt]sx|vue|svelte|s[ac]ss|less)$/i;
const OUTPUT =
  /(^|\/)(dist|build|out|compiled|bundles?|cjs|esm?|umd|public|docs?)\/|[.-](bundle|umd|esm|all|[\da-f]{8,})\./i;

/** Lower for a file that is likelier to be the one that a person edits. */
function rankOf({ path, isIgnored }: Original): number {
  const isPackage = path.includes("node_modules/");
  return (isPackage ? 8 : isIgnored ? 4 : 0) + (COMPILED_LANGUAGE.test(path) ? 0 : OUTPUT.test(path) ? 2 : 1);
}

/**
 * The candidates less the copies. Files take their runs out of the bundle's in order of rank, and one that finds most
 * of its own gone is a copy. Two originals that look alike both stay, since the bundle then has those runs twice.
 */
export function chooseOriginals<Kind extends Candidate>(bundleRuns: Int32Array, candidates: Kind[]): Kind[] {
  const left = new Map<number, number>();
  for (const run of bundleRuns) left.set(run, (left.get(run) ?? 0) + 1);
  const entries = candidates.map((candidate) => {
    const distinct = new Set(candidate.runs);
    const shared = [...distinct].filter((run) => left.has(run));
    return {
      candidate,
      shared,
      fit: shared.length / (distinct.size || 1),
      rank: rankOf(candidate.original),
      isJoin: false,
    };
  });

  // A join holds the whole of several smaller files, in runs that the bundle has only once.
  const holders = new Map<number, typeof entries>();
  for (const entry of entries) {
    for (const run of entry.shared)
      if (left.get(run) === 1) holders.set(run, [...(holders.get(run) ?? []).slice(-8), entry]);
  }
  const parts = new Map<(typeof entries)[number], number[]>();
  for (const part of entries) {
    const overlaps = new Map<(typeof entries)[number], number>();
    for (const run of part.shared)
      for (const holder of holders.get(run) ?? []) overlaps.set(holder, (overlaps.get(holder) ?? 0) + 1);
    for (const [whole, overlap] of overlaps) {
      const isPart =
        overlap >= 0.6 * (overlaps.get(part) ?? 0) && overlap >= 5 && part.shared.length < 0.9 * whole.shared.length;
      if (isPart && part.fit > 0.3 && part.rank <= whole.rank) parts.set(whole, [...(parts.get(whole) ?? []), overlap]);
    }
  }
  for (const [whole, sizes] of parts)
    whole.isJoin = sizes.length > 1 && sizes.reduce((sum, size) => sum + size) > 0.25 * whole.shared.length;

  const order = entries.toSorted(
    (a, b) =>
      Number(a.isJoin) - Number(b.isJoin) ||
      a.rank - b.rank ||
      b.shared.length * b.fit - a.shared.length * a.fit ||
      a.candidate.original.path.length - b.candidate.original.path.length,
  );
  const chosen = new Set<Kind>();
  for (const { candidate, shared, isJoin, fit } of order) {
    const fresh = shared.filter((run) => (left.get(run) as number) > 0);
    if (fresh.length < (isJoin ? 0.75 : 0.4) * shared.length) continue;
    chosen.add(candidate);
    // A file that merely shares some idioms with the bundle must not use them up.
    if (fit > 0.2) for (const run of fresh) left.set(run, (left.get(run) as number) - 1);
  }
  return candidates.filter((candidate) => chosen.has(candidate));
}
