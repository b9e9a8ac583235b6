import type { BrowserContext } from "playwright";
import { count } from "../../common/count.ts";
import { inputError } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { withoutLogin } from "../http/hosts.ts";
import type { LiveProject } from "../live/project.ts";
import { findCulprits } from "./blame.ts";
import { agree, compare, type Difference } from "./compare.ts";
import { coverageOf, type Uncompared } from "./coverage.ts";
import { PageLoader, type Setup } from "./loader.ts";
import { type Evidence, type Fault, findRemedies, type Remedy } from "./remedies.ts";

export interface Culprit {
  bundle: Bundle;
  /** The URL under which the page asks for the bundle. */
  requestedAs?: string;
  remedy?: Remedy;
}

export interface Finding extends Difference {
  /** The bundles that cause the difference. */
  culprits: Culprit[];
}

export interface Verdict {
  url: string;
  /** Where redirects led. */
  finalUrl: string;
  /** The bundles that were compared with their sources. */
  switched: string[];
  uncompared: Uncompared[];
  findings: Finding[];
  screenshots: { bundles?: Buffer; sources?: Buffer };
}

interface VerifyOptions {
  wantsScreenshots: boolean;
  onProgress: (step: string) => void;
}

export function hasPassed({ switched, findings }: Verdict): boolean {
  return switched.length > 0 && findings.length === 0;
}

// A difference must hold in this many loads of each mode. A coin that the page tosses does so once in 2,000 runs.
const LOADS = 6;
const NONE: Setup = { switched: [] };

/** Compares one page with bundles and with sources. `context` must be new, and is of no use afterwards. */
export async function verifyPage(
  context: BrowserContext,
  project: LiveProject,
  url: string,
  { wantsScreenshots, onProgress }: VerifyOptions,
): Promise<Verdict> {
  const { composition } = project.snapshot;
  const all = { switched: composition.bundles.map((bundle) => bundle.url) };
  onProgress("loading it with bundles, then with sources");
  const loader = await PageLoader.start(context, project, url, wantsScreenshots);
  const [firstWithBundles, bundlesOverview] = await loader.loadWithOverview(NONE);
  const [firstWithSources, sourcesOverview] = await loader.loadWithOverview(all);
  const { switched, requested, uncompared } = coverageOf(loader.site, bundlesOverview, sourcesOverview);
  const { status, finalUrl } = sourcesOverview;
  if (status >= 400 && switched.length + requested.size === 0) {
    throw inputError(
      `${withoutLogin(url)} answers ${status}.`,
      "Check the URL. If the page needs a login, pass --storage-state.",
    );
  }

  const evidence: Evidence = {
    composition,
    loader,
    bundles: [firstWithBundles],
    sources: [firstWithSources],
    onProgress,
  };
  // With nothing switched, nothing can be blamed.
  const differences = switched.length > 0 ? await lastingDifferences(evidence, all) : [];
  // A frame or a web worker may have got sources without a report, so every requested bundle is a suspect.
  const faults = await findFaults(differences, [...new Set([...switched, ...requested.keys()])], evidence);
  const remedies = faults.length > 0 ? await findRemedies(faults, evidence) : undefined;

  const culprits = new Map(
    faults.map((fault) => {
      const { bundle } = fault;
      return [fault, { bundle, requestedAs: requested.get(bundle.url), remedy: remedies?.get(bundle.url) }];
    }),
  );
  const findings = differences.map((difference) => ({
    ...difference,
    culprits: [...culprits].flatMap(([fault, culprit]) => (fault.differences.has(difference) ? culprit : [])),
  }));
  const screenshots = { bundles: bundlesOverview.screenshot, sources: sourcesOverview.screenshot };
  return { url: withoutLogin(url), finalUrl: withoutLogin(finalUrl), switched, uncompared, findings, screenshots };
}

/** Adds loads of each mode to the evidence for as long as some difference holds in all of them. */
async function lastingDifferences(
  { loader, bundles, sources, onProgress }: Evidence,
  all: Setup,
): Promise<Difference[]> {
  let differences = compare(bundles, sources);
  while (differences.length > 0 && bundles.length < LOADS) {
    onProgress(`loading it again, to see which of ${count(differences.length, "difference")} last`);
    // In turns, so that a clock which stands still for every load of one mode does so for the other too.
    if (bundles.length % 2 === 0) bundles.push(await loader.load(NONE));
    sources.push(await loader.load(all));
    if (bundles.length < sources.length) bundles.push(await loader.load(NONE));
    differences = compare(bundles, sources);
  }
  return differences;
}

async function findFaults(differences: Difference[], suspects: string[], evidence: Evidence): Promise<Fault[]> {
  const { composition, loader, bundles, sources, onProgress } = evidence;
  let loads = 0;
  const blamed = await findCulprits({
    suspects,
    differences,
    withBundles: bundles[0],
    withSources: sources[0],
    agree,
    load: (switched, narrowedTo) => {
      onProgress(`finding the cause, load ${++loads}: down to ${count(narrowedTo, "bundle")}`);
      return loader.load({ switched });
    },
  });
  return composition.bundles
    .map((bundle) => ({ bundle, differences: new Set(differences.filter((one) => blamed.get(one)?.has(bundle.url))) }))
    .filter((fault) => fault.differences.size > 0);
}
