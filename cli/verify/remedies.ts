// Advice is given only after a trial: the page is loaded with the remedy in place, and the differences must be gone.
import type { BuildSettings, Bundle, Composition } from "../../manifest-builder/model.ts";
import { agree, compare, type Difference } from "./compare.ts";
import type { PageLoader } from "./loader.ts";
import type { Observation, Observations } from "./observation.ts";

export type Remedy = "rebuild" | "mangle" | "cache_buster" | "target" | "always_merged";

export interface Fault {
  bundle: Bundle;
  /** The differences that switching this bundle changes. */
  differences: Set<Difference>;
}

export interface Evidence {
  composition: Composition;
  loader: PageLoader;
  bundles: Observations;
  sources: Observations;
  onProgress: (step: string) => void;
}

/** The remedies that rebuild a bundle. Each gives the settings to change, or undefined if it does not apply. */
const BUILDS: [Remedy, (bundle: Bundle) => Partial<BuildSettings> | undefined][] = [
  ["rebuild", () => ({})],
  ["mangle", ({ kind, settings }) => (kind === "js" && settings.mangle !== false ? { mangle: false } : undefined)],
  [
    "cache_buster",
    ({ kind, settings }) => (kind === "css" && settings.cacheBuster !== "none" ? { cacheBuster: "none" } : undefined),
  ],
  ["target", ({ settings }) => (settings.target ? { target: undefined } : undefined)],
];

/** What mends each faulty bundle, by its URL. A remedy is tried on all those bundles in one load. */
export async function findRemedies(faults: Fault[], evidence: Evidence): Promise<Map<string, Remedy>> {
  const { composition, loader, onProgress } = evidence;
  const onTrial = (remedy: Remedy): void => onProgress(`trying a remedy: ${remedy}`);
  const [withBundles, withSources] = [evidence.bundles[0], evidence.sources[0]];
  const remedies = new Map<string, Remedy>();
  const unmended = (): Fault[] => faults.filter(({ bundle }) => !remedies.has(bundle.url));
  const judge = (remedy: Remedy, tried: Fault[], trial: Observation, goal: Observation): void => {
    if (isBroken(trial, evidence)) return;
    for (const fault of tried) {
      if (tellingDifferences(fault, faults).every((fact) => agree(fact, trial, goal)))
        remedies.set(fault.bundle.url, remedy);
    }
  };

  for (const [remedy, changeFor] of BUILDS) {
    const replaced = await buildAll(composition, unmended(), changeFor);
    if (replaced.size === 0) continue;
    onTrial(remedy);
    const switched = faults.flatMap(({ bundle }) => (replaced.has(bundle.url) ? [] : bundle.url));
    const tried = faults.filter(({ bundle }) => replaced.has(bundle.url));
    judge(remedy, tried, await loader.load({ switched, replaced }), withSources);
  }

  // Here the bundle is right, and it is the sources that behave otherwise, once each has a tag and URL of its own.
  const split = unmended().filter(({ bundle }) => !bundle.alwaysMerged);
  if (split.length > 0) {
    onTrial("always_merged");
    const trial = await loader.load({ switched: split.map(({ bundle }) => bundle.url), isMerged: true });
    judge("always_merged", split, trial, withBundles);
  }
  return remedies;
}

async function buildAll(
  composition: Composition,
  faults: Fault[],
  changeFor: (bundle: Bundle) => Partial<BuildSettings> | undefined,
): Promise<Map<string, Buffer>> {
  const { compileBundle } = await import("../bundling/build.ts");
  const built = new Map<string, Buffer>();
  for (const { bundle } of faults) {
    // `build` would leave it alone, so no build setting can help.
    const change = bundle.switchOnly ? undefined : changeFor(bundle);
    const outputs =
      change && (await compileBundle(composition, { ...bundle, settings: { ...bundle.settings, ...change } }));
    const content = outputs?.at(-1)?.content;
    if (content) built.set(bundle.url, content);
  }
  return built;
}

/** The differences that only this fault causes, if any. A shared difference goes only when both bundles are mended. */
function tellingDifferences(fault: Fault, faults: Fault[]): Difference[] {
  const all = [...fault.differences];
  const own = all.filter((difference) => !faults.some((other) => other !== fault && other.differences.has(difference)));
  return own.length > 0 ? own : all;
}

/** An error also goes away if its script never runs, as when `integrity` blocks the trial's build. */
function isBroken(trial: Observation, { bundles, sources }: Evidence): boolean {
  return compare([trial], [...bundles, ...sources]).some(
    ({ kind, bundles: inTrial }) => kind === "error" || (kind === "global" && inTrial === undefined),
  );
}
