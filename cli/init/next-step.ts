import { join } from "node:path";
import { toSlashes, tryStat } from "../../common/node/paths.ts";
import type { Composition, Tree } from "../../manifest-builder/model.ts";
import { liveCommand, pathWord, type SharedFlags } from "../support/command-lines.ts";

/** What to run with the new ini. `url` is a page of the site, if one is known. */
export function nextStep({ ini, bundles, trees }: Composition, url: string | undefined, shared: SharedFlags): string {
  if (bundles.length === 0) {
    return 'No bundle was found. Run this where the sources are, or declare one, as in "app.min.js = app.js".';
  }
  const dev = (...flags: string[]): string => liveCommand("dev", ini, flags, shared);
  if (url) return `Next, run one of:\n  ${dev("--proxy", url)}\n  ${liveCommand("open", ini, ["--url", url], shared)}`;
  const root = trees[0] && staticRootOf(trees[0]);
  return root
    ? `Next, run:\n  ${dev("--root", pathWord(root))}`
    : `Next, with the address of your running site, run:\n  ${dev("--proxy", "http://localhost:8000")}`;
}

/** Pages beside the tree make a static site, which needs no other server. */
function staticRootOf({ folder, prefix }: Tree): string | undefined {
  const root = folder.slice(0, folder.length - prefix.length);
  return toSlashes(folder).endsWith(prefix) && tryStat(join(root, "index.html")) ? root : undefined;
}
