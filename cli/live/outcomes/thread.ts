// The thread that analyses bundles. That takes seconds of CPU time and calls of git, in which no request would be
// answered.
import { parentPort, workerData } from "node:worker_threads";
import {
  type Analysis,
  type Asset,
  type Build,
  type CompiledSheet,
  compiledSheet,
  openCheckout,
  rememberSheets,
  sourcesOf,
} from "../../../analysis/index.ts";
import { type Problem, RejuiceError } from "../../../common/node/problems.ts";
import { assetKind, isCompiledSheet } from "../../../common/urls.ts";
import { readUrls } from "../../support/references.ts";

/** `id` is the store's name for the asset. */
type Identified = Asset & { id: string };

let opening: Promise<Analysis> | undefined;

const jobsOf = (analysis: Analysis) => ({
  open(): void {},
  prepare: () => analysis.prepare(),
  ownShareOf: (asset: Asset): number => analysis.ownShareOf(asset),
  buildPlan: () => analysis.buildPlan(),
  hasBuild: (build: Omit<Build, "files">): boolean => analysis.hasBuild(build),
  addBuild: (build: Build): void => analysis.addBuild(build),

  /** `sheets` go both ways, and `named` back, since compiling and tokenizing would hold up requests too. */
  analyse({ sheets: compiled, ...asset }: Identified & { sheets: CompiledSheet[] }) {
    rememberSheets(compiled);
    const outcome = analysis.analyse(asset);
    const sources = asset.sources ? [] : sourcesOf(outcome);
    const sheets = sources.filter(isCompiledSheet).map((file) => compiledSheet(file, { lessMath: outcome.lessMath }));
    return { outcome, sheets, named: sources.filter(assetKind).map(readUrls) };
  },

  map: (asset: Identified) => analysis.map(asset),

  /** Looks at the disk again. Gives the time that took, and the assets whose outcome may have changed. */
  refresh(): { took: number; outdated: string[] } {
    const start = performance.now();
    analysis.refresh();
    const took = performance.now() - start;
    analysis.save();
    return { took, outdated: analysis.takeOutdated().map((asset) => (asset as Identified).id) };
  },

  close: (): void => analysis.save(),
});

export type Jobs = ReturnType<typeof jobsOf>;
export type Reply = { result: unknown } | { error: string; problems?: Problem[] };

// The command sends one job at a time.
parentPort?.on("message", async ([name, argument]: [keyof Jobs, never]) => {
  opening ??= openCheckout(workerData);
  const reply: Reply = await opening
    .then((analysis): unknown => jobsOf(analysis)[name](argument))
    .then(
      (result) => ({ result }),
      (error: Error) => ({
        error: error.message,
        problems: error instanceof RejuiceError ? error.problems : undefined,
      }),
    );
  parentPort?.postMessage(reply);
});
