// The worker must stay under 100 kB. A second minifier, after esbuild, finds 5 kB more.
import { readFileSync } from "node:fs";
import { minify } from "terser";

/** These declare all that is stored, or sent to or from the worker. */
const CONTRACTS = ["sw/core/protocol.ts", "common/manifest-format.ts"];

const matchesIn = (files, pattern) =>
  files.flatMap((file) => [...readFileSync(file, "utf8").matchAll(pattern)].map(([, name]) => name));

/** `inputs` are the files that `code` was bundled from. */
export async function shrinkWorker(code, inputs) {
  // Only names that never leave the worker are shortened: the members of our own types, and CSS token types.
  const ours = inputs.filter((file) => !file.includes("node_modules"));
  const members = matchesIn(ours, /^ {2}(?:get |async |readonly )?(\w+)(?:\(.*\): .*\{$| = |\??: .*;$)/gm);
  const regex = new RegExp(`^(${members.join("|")}|_[a-z]\\w+|(Open|Close|At|Bad)[A-Z]\\w+)$`);
  // terser also keeps each name that the browser's own objects have.
  const properties = { regex, reserved: matchesIn(CONTRACTS, /(\w+)/g) };
  const compress = { passes: 2, unsafe_arrows: true };
  return (await minify(code, { ecma: 2022, compress, mangle: { properties } })).code;
}
