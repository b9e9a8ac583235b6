import { resolve } from "node:path";
import { count } from "../../common/count.ts";
import { displayPath } from "../../common/node/problems.ts";
import { uninstall } from "../support/installation.ts";
import { print } from "../support/terminal.ts";

export function run(options: { root: string }): void {
  const root = resolve(options.root);
  const removed = uninstall(root).length;
  const where = root === process.cwd() ? "this folder" : displayPath(root);
  if (removed === 0) print(`rejuice is not installed in ${where}.`);
  else print(`Removed ${count(removed, "file")} from ${where}. Each browser drops its worker at its next page.`);
}
