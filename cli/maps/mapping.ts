// How `sourcemap` and `trace` get their maps.
import type { Analysis, Asset, Outcome } from "../../analysis/index.ts";
import type { MappingOptions } from "../../common/mapping.ts";
import type { Problem } from "../../common/node/problems.ts";
import type { BuildReporter } from "../exact/exact-builds.ts";

/** Bundles of separate deployments would never agree on one commit. */
const ROUNDS = 3;

/** Each bundle's outcome, and warnings about the build. */
export async function mapBundles(
  assets: Asset[],
  folder: string,
  analysis: Analysis,
  options: MappingOptions,
): Promise<{ outcomes: Map<Asset, Outcome>; warnings: Problem[] }> {
  const [outcomes, warnings] = [new Map<Asset, Outcome>(), [] as Problem[]];
  async function map(some: Asset[]): Promise<void> {
    for (const asset of some) outcomes.set(asset, await analysis.map(asset));
    // A later bundle may show the commit that an earlier one was built from too.
    for (let round = 0; round < ROUNDS; round++)
      for (const asset of analysis.takeOutdated()) outcomes.set(asset, await analysis.map(asset));
  }

  const { exact, buildCommand, onBuildNews = () => {}, onBuildProgress = () => {}, signal } = options;
  const reporter: BuildReporter = {
    onNews: onBuildNews,
    onProgress: onBuildProgress,
    onProblems: (some) => warnings.push(...some),
  };
  const isBuilding = (exact || buildCommand !== undefined) && assets.length > 0;
  const builds = isBuilding
    ? new (await import("../exact/exact-builds.ts")).ExactBuilds(folder, options, analysis, reporter)
    : undefined;
  const stop = (): void => void builds?.close();
  signal?.addEventListener("abort", stop);
  try {
    if (!signal?.aborted) await builds?.tryFirst(() => analysis.prepare(assets));
    signal?.throwIfAborted();
    await map(assets);
    while (await builds?.next()) await map(analysis.takeOutdated());
    signal?.throwIfAborted();
  } finally {
    signal?.removeEventListener("abort", stop);
    await builds?.close();
  }
  analysis.save();
  return { outcomes, warnings };
}
