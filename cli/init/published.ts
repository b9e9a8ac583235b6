import { basename, dirname } from "node:path";
import type { Analysis } from "../../analysis/index.ts";
import { isInside } from "../../common/node/paths.ts";
import type { PlanOptions } from "../draft/plan.ts";

export const GUESSED_PREFIX = "/static";

/** Guesses what is published where. Unless `folder` was named, a framework's `static` folders are likeliest. */
export function guessPublished(folder: string, isNamed: boolean, analysis: Analysis): PlanOptions["published"] {
  const found = isNamed ? [] : analysis.bundlesOnDisk().filter(({ outcome }) => outcome.status === "switched");
  const statics = found.map(({ file }) => staticFolderOf(file, folder));
  const folders = statics.length > 0 && statics.every((one) => one !== undefined) ? [...new Set(statics)] : [folder];
  const comment = 'This one is a guess. "rejuice explain --url URL" checks it against a page.';
  return folders.map((one) => ({ prefix: GUESSED_PREFIX, folder: one, comment }));
}

function staticFolderOf(file: string, top: string): string | undefined {
  let found: string | undefined;
  for (let folder = dirname(file); folder !== top && isInside(folder, top); folder = dirname(folder)) {
    if (basename(folder) === "static") found = folder;
  }
  return found;
}
