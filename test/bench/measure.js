import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const BIN = resolve("dist/bin.js");

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const command = (file, args, cwd) => () => timed(() => execFileSync(file, args, { cwd, stdio: "ignore" }));

/** Runs the contenders in turn, so that all meet the same machine. Each returns its time; this returns the medians. */
export async function race(contenders, rounds, warmUps = 2) {
  const times = Object.keys(contenders).map(() => []);
  for (let round = -warmUps; round < rounds; round++) {
    for (const [index, run] of Object.values(contenders).entries()) {
      const time = await run();
      if (round >= 0) times[index].push(time);
    }
  }
  return Object.fromEntries(Object.keys(contenders).map((name, index) => [name, median(times[index])]));
}

export function folderWith(files) {
  const dir = mkdtempSync(join(tmpdir(), "rejuice-bench-"));
  process.on("exit", () => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

const figure = (value, unit) => `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`;

/** Prints a row of a Markdown table. `atMost` and `atLeast` are goals for the ratio; the latter is a speed-up. */
export function row(work, ours, { beside = "", theirs, atMost, atLeast, limit, unit = "ms" } = {}) {
  const ratio = atLeast ? theirs / ours : ours / theirs;
  const isMet = limit ? ours < limit : atLeast ? ratio >= atLeast : ratio <= atMost;
  const goal = limit ? `under ${limit} ${unit}` : atLeast ? `${atLeast}x faster` : atMost && `at most ${atMost}x`;
  const comparison =
    theirs === undefined
      ? ["", ""]
      : [`${beside}, ${figure(theirs, unit)}`, `${ratio.toFixed(2)}x${atLeast ? " faster" : ""}`];
  console.log(
    `| ${[work, figure(ours, unit), ...comparison, goal ? `${goal}: ${isMet ? "met" : "**missed**"}` : ""].join(" | ")} |`,
  );
}
