import { constants } from "node:os";
import type { MappingOptions } from "../../common/mapping.ts";
import { note, progress } from "../support/terminal.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs `work` with options that show the build of `--exact`. Ctrl-C ends the command once that build is tidied away. */
export async function withBuildShown<Options extends MappingOptions, Result>(
  options: Options,
  work: (options: Options) => Promise<Result>,
): Promise<Result> {
  if (!options.exact) return work(options);
  const stopping = new AbortController();
  const stop = (signal: (typeof SIGNALS)[number]): void => {
    // A second Ctrl-C does not wait. The build's own process still tidies up.
    for (const one of SIGNALS) process.off(one, stop);
    stopping.abort(128 + constants.signals[signal]);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work({ ...options, onBuildNews: note, onBuildProgress: progress, signal: stopping.signal });
  } finally {
    if (stopping.signal.aborted) process.exit(stopping.signal.reason);
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
