import { gzipSync } from "node:zlib";
import { mapAtOnce } from "../../common/collections.ts";
import { realPath } from "../../common/node/paths.ts";
import { type Problem, Problems } from "../../common/node/problems.ts";
import type { Bundle, CacheBuster, Composition } from "../../manifest-builder/model.ts";
import { isCurrent, type Output, writeAll } from "../support/files.ts";
import type { BuildContext } from "./context.ts";
import { checkTargets, outputsOf, removeStaleCopies, staleCopies, warnOfLikeNames } from "./outputs.ts";
import { ScriptBuilder } from "./scripts.ts";
import { twinsOf, warnOfLeftovers } from "./twins.ts";

export interface BuildOptions {
  /** Write nothing, and mark each bundle that is out of date as `stale`. */
  check?: boolean;
  /** Default: true. */
  minify?: boolean;
  sourcemap?: boolean;
  /** In place of the ini's `cache_buster`. */
  cacheBuster?: CacheBuster;
  onProgress?: (done: number, total: number) => void;
  /** Called with each file that the result depends on, even a missing one, before that file is read. */
  onInput?: (path: string) => void;
}

export interface BuiltBundle {
  url: string;
  file: string;
  status: "written" | "unchanged" | "stale";
  sources: number;
  sourceBytes: number;
  bytes: number;
  gzipBytes: number;
  milliseconds: number;
}

export interface BuildResult {
  bundles: BuiltBundle[];
  /** The URLs of the bundles that `switch_only` says to leave alone. */
  switchOnly: string[];
  warnings: Problem[];
}

interface Built {
  bundle: Bundle;
  outputs: Output[];
  figures: Omit<BuiltBundle, "status">;
}

// Enough to keep esbuild's threads busy, without holding every source of a large site at once.
const AT_ONCE = 16;

export async function buildBundles(composition: Composition, options: BuildOptions = {}): Promise<BuildResult> {
  const { check = false, minify = true, sourcemap = false, cacheBuster } = options;
  const problems = new Problems();
  const read = new Set<string>();
  const onInput = (path: string): void => {
    read.add(path);
    options.onInput?.(path);
  };
  const built = await compileAll(
    composition.bundles.filter(({ switchOnly }) => !switchOnly),
    { composition, problems, minify, sourcemap, cacheBuster, onInput },
    options.onProgress,
  );
  // The sources of a bundle that is left alone are not read, and must not be overwritten either.
  for (const { sources } of composition.bundles) for (const { file } of sources) read.add(file);
  const inputs = new Set([...read].map(realPath));
  for (const { bundle, outputs } of built) {
    warnOfLeftovers(bundle, outputs, problems);
    outputs.unshift(...(await twinsOf(outputs)));
  }
  checkTargets(built, inputs, problems);
  warnOfLikeNames(composition.bundles, problems);
  problems.throwIfErrors();

  const bundles = built.map(({ bundle, outputs, figures }): BuiltBundle => {
    const isUnchanged = outputs.every(isCurrent) && staleCopies(bundle, outputs, inputs).length === 0;
    return { ...figures, status: isUnchanged ? "unchanged" : check ? "stale" : "written" };
  });
  if (!check) {
    writeAll(built.flatMap(({ outputs }) => outputs));
    for (const { bundle, outputs } of built) removeStaleCopies(bundle, outputs, inputs, problems);
  }
  const switchOnly = composition.bundles.flatMap((bundle) => (bundle.switchOnly ? bundle.url : []));
  return { bundles, switchOnly, warnings: problems.list };
}

/** One bundle's files with its own content last, or undefined if it does not build. Nothing is written or reported. */
export async function compileBundle(composition: Composition, bundle: Bundle): Promise<Output[] | undefined> {
  const problems = new Problems();
  const context = { composition, problems, minify: true, sourcemap: false, onInput: (): void => {} };
  const [built] = await compileAll([bundle], context);
  return problems.list.some(({ severity }) => severity === "error") ? undefined : built?.outputs;
}

async function compileAll(
  bundles: Bundle[],
  context: BuildContext,
  onProgress?: BuildOptions["onProgress"],
): Promise<Built[]> {
  const scripts = new ScriptBuilder(context);
  let done = 0;

  async function compile(bundle: Bundle): Promise<Built | undefined> {
    const started = performance.now();
    const compiled = await (bundle.kind === "js"
      ? scripts.build(bundle)
      : (await import("./styles.ts")).buildStyles(bundle, context));
    onProgress?.(++done, bundles.length);
    if (!compiled) return undefined;
    const milliseconds = Math.round(performance.now() - started);
    const outputs = outputsOf(bundle, compiled);
    const { content } = outputs.at(-1) as Output;
    const { url, file, sources } = bundle;
    const sizes = {
      sourceBytes: compiled.sourceBytes,
      bytes: content.length,
      gzipBytes: gzipSync(content).length,
    };
    return { bundle, outputs, figures: { url, file, sources: sources.length, ...sizes, milliseconds } };
  }

  onProgress?.(0, bundles.length);
  const built = await mapAtOnce(bundles, AT_ONCE, compile);
  return built.flatMap((item) => item ?? []);
}
