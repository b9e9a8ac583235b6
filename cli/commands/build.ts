import { count } from "../../common/count.ts";
import { displayPath, printable, RejuiceError } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { type BuildOptions, type BuildResult, type BuiltBundle, buildBundles } from "../bundling/build.ts";
import { warmUp } from "../bundling/script.ts";
import { interrupted, note, print, progress, report, reportError, table } from "../support/terminal.ts";
import { load } from "./load.ts";

type Options = LoadOptions & BuildOptions & { watch?: boolean; json?: boolean };

export function run(options: Options): Promise<void> {
  // esbuild's own command turns Go's garbage collector off. Its service would spend a fifth of its time collecting.
  process.env.GOGC ??= "250";
  if (options.minify) warmUp();
  return options.watch ? watch(options) : buildOnce(options);
}

async function buildOnce(options: Options): Promise<void> {
  const composition = load(options);
  const onProgress = (done: number, total: number): void => progress(`Built ${done} of ${count(total, "bundle")}`);
  const result = await buildBundles(composition, { ...options, onProgress });
  progress("");
  report(result.warnings);
  const warnings = [...composition.warnings, ...result.warnings];
  print(options.json ? JSON.stringify({ ...result, warnings }, null, options.watch ? 0 : 2) : summary(result));

  const stale = new Set(result.bundles.filter(({ status }) => status === "stale").map(({ url }) => url));
  if (stale.size === 0) return;
  throw new RejuiceError(
    composition.bundles
      .filter(({ url }) => stale.has(url))
      .map(({ file, place }) => ({
        severity: "error",
        cause: `${displayPath(file)} differs from what its sources build.`,
        fix: 'Run "rejuice build".',
        place,
      })),
  );
}

async function watch(options: Options): Promise<void> {
  const { Inputs, Watcher } = await import("../support/watch.ts");
  let building: Promise<void> | undefined;
  const watcher = new Watcher(rebuild);

  function rebuild(): void {
    const inputs = new Inputs();
    building ??= buildOnce({ ...options, onInput: inputs.add })
      .catch(reportError)
      .then(() => {
        building = undefined;
        watcher.follow(inputs);
        note("Watching for changes. Ctrl-C stops.");
      });
  }

  const alive = setInterval(() => {}, 2 ** 30);
  rebuild();
  await interrupted();
  await building;
  await watcher.close();
  clearInterval(alive);
}

function summary({ bundles, switchOnly }: BuildResult): string {
  if (switchOnly.length === 0) return sizeTable(bundles);
  const left = `Left ${count(switchOnly.length, "bundle")} alone, as switch_only or "..." says.`;
  return bundles.length > 0 ? `${sizeTable(bundles)}\n${left}` : left;
}

function sizeTable(bundles: BuiltBundle[]): string {
  const size = (bytes: number): string => (bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(1)} kB`);
  const rows = bundles.map(({ file, sources, sourceBytes, bytes, gzipBytes, milliseconds, status }) => [
    printable(displayPath(file)),
    String(sources),
    ...[sourceBytes, bytes, gzipBytes].map(size),
    `${milliseconds} ms`,
    status,
  ]);
  return table([["bundle", "sources", "before", "after", "gzip", "time", ""], ...rows], [1, 2, 3, 4, 5]);
}
