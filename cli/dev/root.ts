import { join } from "node:path";
import { tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import type { Tree } from "../../manifest-builder/model.ts";
import { mayServe } from "../live/access.ts";

/** The file that `url` names in the folder `root`, if it may be served. `isIndex` says that `url` names its folder. */
export function fileInRoot(url: URL, root: string, trees: Tree[]): { file: string; isIndex: boolean } | undefined {
  const urlPath = decodePath(url.pathname);
  const path = join(root, urlPath);
  const isIndex = Boolean(tryStat(path)?.isDirectory());
  const file = isIndex ? join(path, "index.html") : path;
  return !/[/\\]\./.test(urlPath) && mayServe(file, { as: "in root", root, trees }) ? { file, isIndex } : undefined;
}
