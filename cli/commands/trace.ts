import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { openCheckout } from "../../analysis/index.ts";
import { describeError, inputError, printable } from "../../common/node/problems.ts";
import { decode } from "../../common/text.ts";
import { offerOfExact } from "../exact/offer.ts";
import { framesIn } from "../maps/frames.ts";
import { debugIdsIn, linesOf } from "../maps/pasted.ts";
import { withBuildShown } from "../maps/terminal-build.ts";
import { type TraceOptions, trace } from "../maps/tracer.ts";
import { commitLine, deployedCommits, mapWarnings } from "../support/reasons.ts";
import { note, paint, print, report } from "../support/terminal.ts";

export async function run(file: string | undefined, options: TraceOptions & { json?: boolean }): Promise<void> {
  const { text: pasted } = decode(await readInput(file));
  const lines = linesOf(pasted);
  const frames = lines.map((line) => framesIn(line)[0]);
  const all = frames.filter((frame) => frame !== undefined);
  if (all.length === 0) {
    throw inputError(
      "No line is a stack frame with a URL, a line and a column.",
      "Give the error's `stack`, as the browser wrote it.",
    );
  }
  const analysis = await openCheckout({ folder: process.cwd(), rev: options.rev, maps: options.maps });
  const {
    traced: results,
    outcomes,
    warnings,
  } = await withBuildShown(options, (shown) => trace(all, analysis, { ...shown, debugIds: debugIdsIn(pasted) }));
  const commits = deployedCommits(outcomes);
  for (const commit of commits) note(printable(commitLine(commit)));
  report([...mapWarnings(outcomes), ...warnings]);

  const traced = frames.map((frame) => frame && results.get(frame));
  const kinds = new Set(traced.flatMap((one) => (one && "map" in one ? one.map : [])));
  if (kinds.size > 0)
    note(kinds.size > 1 ? "The places are exact, but for those that are marked." : `The places are ${[...kinds]}.`);
  const offer = options.exact ? undefined : offerOfExact(outcomes);
  if (offer) note(offer);

  const first = traced.findIndex((one) => one && "file" in one);
  if (first < 0) process.exitCode = 1;
  if (options.json) {
    const list = frames.flatMap((frame, index) => (frame ? { text: lines[index], ...traced[index] } : []));
    return print(JSON.stringify({ frames: list, commits }, null, 2));
  }
  const mark = (text: string): string => `  ${paint("yellow", `[${text}]`)}`;
  for (const [index, text] of lines.entries()) {
    const [frame, one] = [frames[index], traced[index]];
    if (!frame || !one) print(printable(text));
    else if ("reason" in one) print(printable(text) + mark("not placed"));
    else {
      const doubt = one.isSure ? "" : mark("only if the trace is of this deployment");
      const estimate = kinds.size > 1 && one.map === "estimated" ? mark("estimated") : "";
      print(printable(frame.rewrite(one.function, `${one.file}:${one.line}:${one.column}`)) + estimate + doubt);
      if (index === first && one.source)
        print(paint("dim", `${/^\s*/.exec(text)?.[0]}  ${one.line} | ${printable(one.source.trim(), 160)}`));
    }
  }
}

async function readInput(file = "-"): Promise<Buffer> {
  if (file === "-") {
    if (process.stdin.isTTY) note("Paste the stack trace, then press Ctrl-D.");
    return buffer(process.stdin);
  }
  try {
    return readFileSync(file);
  } catch (error) {
    throw inputError(
      `Cannot read it: ${describeError(error)}.`,
      "Name a file that holds a stack trace, or pipe one in.",
      { file: resolve(file) },
    );
  }
}
