/** Property tests are seeded and quick. SEED and RUNS make a long run of them. */
export function seeded(numRuns) {
  return { seed: Number(process.env.SEED ?? 20261217), numRuns: Number(process.env.RUNS ?? numRuns) };
}
