import type { BrowserContext, Page } from "playwright";
import { decodePath } from "../../common/urls.ts";
import { type Settings, whyKept } from "../../sw/core/protocol.ts";
import { supplyByRouting, switchSite } from "../browser/supply.ts";
import { DiskFiles } from "../live/disk-files.ts";
import type { LiveProject } from "../live/project.ts";
import { Supplier } from "../live/supplier.ts";
import { Inputs } from "../watch.ts";
import { compare, type Difference, valueIn } from "./compare.ts";
import { askWorker, type Observation, observe } from "./observe.ts";

export interface Verdict {
  url: string;
  /** Where redirects led. */
  finalUrl: string;
  /** The bundles that were compared with their sources. */
  switched: string[];
  /** Why others on the page were not. */
  notes: string[];
  differences: Difference[];
  screenshots: { bundles?: Buffer; sources?: Buffer };
}

export function hasPassed({ switched, differences }: Verdict): boolean {
  return switched.length > 0 && differences.length === 0;
}

// A difference must hold in this many rounds of two loads a mode. A coin that the page tosses does so once in 2,000 runs.
const ROUNDS = 3;

/** Compares one page with bundles and with sources. `context` is new, and is used up. */
export async function verifyPage(
  context: BrowserContext,
  project: LiveProject,
  url: string,
  wantsScreenshots: boolean,
): Promise<Verdict> {
  const { origin } = new URL(url);
  const { composition } = project.snapshot;
  const all = composition.bundles.map((bundle) => bundle.url);
  const supplier = new Supplier(project);
  await supplyByRouting(context, supplier, origin);
  const panel: Page = await context.newPage();
  await switchSite(panel, origin, "on");
  const builtIns: string[] = await panel.evaluate("Object.getOwnPropertyNames(window)");

  async function load(switched: string[], isFirst = false): Promise<Observation> {
    const isSwitched = new Set(switched);
    // What the server lacks for a bundle must not come from disk while that bundle is in use.
    supplier.disk = new DiskFiles(composition, new Inputs(), (bundle) => isSwitched.has(bundle));
    const change: Settings = {
      mode: switched.length > 0 ? "on" : "off",
      disabled: all.filter((bundle) => !isSwitched.has(bundle)),
      badge: false,
    };
    await askWorker(panel, { type: "settings", change });
    return observe(context, url, builtIns, isFirst && wantsScreenshots);
  }

  const bundles: Observation[] = [];
  const sources: Observation[] = [];
  let differences: Difference[] = [];
  for (let round = 0; round === 0 || (round < ROUNDS && differences.length > 0); round++) {
    // In this order, a clock that stands still for both loads of the bundles does so for the sources too.
    bundles.push(await load([], round === 0));
    sources.push(await load(all, round === 0), await load(all));
    bundles.push(await load([]));
    differences = compare(bundles, sources);
  }

  const [{ record, finalUrl, screenshot }] = sources as [Observation];
  const outcomes = Object.entries(record?.bundles ?? {});
  const switched = outcomes.flatMap(([key, { action }]) => (action === "kept" ? [] : key));
  for (const bundle of differences.length > 0 ? switched : []) {
    const alone = switched.length === 1 ? (sources[0] as Observation) : await load([bundle]);
    for (const difference of differences)
      if (valueIn(alone, difference) !== difference.bundles) difference.culprits.push(bundle);
  }
  const notes = outcomes.flatMap(([key, outcome]) =>
    whyKept(outcome) ? `${decodePath(key)} stayed a bundle: ${whyKept(outcome)}.` : [],
  );
  return {
    url,
    finalUrl,
    switched,
    notes,
    differences,
    screenshots: { bundles: bundles[0]?.screenshot, sources: screenshot },
  };
}
