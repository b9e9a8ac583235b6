import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { openCheckout } from "../../analysis/index.ts";
import { addTo } from "../../common/collections.ts";
import { describeError, inputError, printable } from "../../common/node/problems.ts";
import { decode } from "../../common/text.ts";
import { type Frame, readFrame } from "../maps/frames.ts";
import { trace } from "../maps/tracer.ts";
import type { DownloadOptions } from "../pages/downloader.ts";
import { Downloader } from "../pages/downloader.ts";
import { commitLine, deployedCommits, mapWarnings } from "../support/reasons.ts";
import { note, paint, print, report } from "../support/terminal.ts";

export async function run(
  file: string | undefined,
  options: DownloadOptions & { json?: boolean; rev?: string },
): Promise<void> {
  const lines = decode(await readInput(file))
    .text.trimEnd()
    .split(/\r?\n/);
  const frames = lines.map(readFrame);
  const byUrl = new Map<string, Frame[]>();
  for (const frame of frames) if (frame) addTo(byUrl, frame.url, frame);
  if (byUrl.size === 0) {
    throw inputError(
      "No line is a stack frame with a URL, a line and a column.",
      "Give the error's `stack`, as the browser wrote it.",
    );
  }
  const analysis = await openCheckout({ folder: process.cwd(), rev: options.rev });
  const { traced: results, outcomes, warnings } = await trace(byUrl, analysis, new Downloader(options));
  const commits = deployedCommits(outcomes);
  for (const commit of commits) note(printable(commitLine(commit)));
  report([...mapWarnings(outcomes), ...warnings]);

  const traced = frames.map((frame) => frame && results.get(frame));
  const first = traced.findIndex((one) => one && "file" in one);
  if (first < 0) process.exitCode = 1;
  if (options.json) {
    const list = frames.flatMap((frame, index) => (frame ? { text: lines[index], ...traced[index] } : []));
    return print(JSON.stringify({ frames: list, commits }, null, 2));
  }
  for (const [index, text] of lines.entries()) {
    const [frame, one] = [frames[index], traced[index]];
    if (!frame || !one) print(printable(text));
    else if ("reason" in one) print(`${printable(text)}  ${paint("yellow", "[not placed]")}`);
    else {
      const doubt = one.isSure ? "" : `  ${paint("yellow", "[only if the trace is of this deployment]")}`;
      print(printable(frame.rewrite(one.function, `${one.file}:${one.line}:${one.column}`)) + doubt);
      if (index === first)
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
