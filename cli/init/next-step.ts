import { join, resolve } from "node:path";
import { toSlashes, tryStat } from "../../common/node/paths.ts";
import { displayPath } from "../../common/node/problems.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { shellWord } from "../terminal.ts";

function pathWord(path: string): string {
  return shellWord(displayPath(path).replace(/^-/, "./-"));
}

/** What to run with the new ini. `url` is a page of the site, if one is known. */
export function nextStep({ ini, bundles, trees }: Composition, url: string | undefined, isInsecure: boolean): string {
  if (bundles.length === 0)
    return 'No bundle was found. Run this where the sources are, or declare one, as in "app.min.js = app.js".';
  const named = ini === resolve("rejuice.ini") ? "" : ` ${pathWord(ini)}`;
  if (url) {
    const site = shellWord(url) + (isInsecure ? " --insecure" : "");
    return `Next, run one of:\n  rejuice dev${named} --proxy ${site}\n  rejuice open${named} --url ${site}`;
  }
  // Pages beside the tree make a static site, which needs no other server.
  const { folder = "", prefix = "" } = trees[0] ?? {};
  const root = toSlashes(folder).endsWith(prefix) ? folder.slice(0, folder.length - prefix.length) : undefined;
  return root && tryStat(join(root, "index.html"))
    ? `Next, run:\n  rejuice dev${named} --root ${pathWord(root)}`
    : `Next, with the address of your running site, run:\n  rejuice dev${named} --proxy http://localhost:8000`;
}
