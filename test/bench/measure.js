import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const BIN = resolve("dist/bin.js");

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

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

/** Starts a process that ends with the benchmark, and waits for `ready` in its output. Gives the match. */
export function startProcess(file, args, options, ready) {
  const child = spawn(file, args, options);
  process.on("exit", () => child.kill());
  let output = "";
  return new Promise((resolve, reject) => {
    child.on("exit", () => reject(new Error(`${file} has ended:\n${output}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (data) => {
        output = (output + data).slice(-10_000);
        if (ready.test(output)) resolve(output.match(ready));
      });
    }
  });
}

export function folderWith(files) {
  const dir = mkdtempSync(join(tmpdir(), "rejuice-bench-"));
  process.on("exit", () => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

const figure = (value, unit) => `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`;

/** Prints a row of a Markdown table. With `faster`, the ratio is a speed-up. */
export function row(work, ours, { beside, theirs, faster, unit = "ms" } = {}) {
  const ratio = faster ? `${(theirs / ours).toFixed(2)}x faster` : `${(ours / theirs).toFixed(2)}x`;
  const comparison = theirs === undefined ? ["", ""] : [`${beside}, ${figure(theirs, unit)}`, ratio];
  console.log(`| ${[work, figure(ours, unit), ...comparison].join(" | ")} |`);
}
