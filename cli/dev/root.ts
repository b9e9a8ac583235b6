import { join } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import type { Tree } from "../../manifest-builder/model.ts";
import { isWebAsset, staysInside } from "../live/disk-files.ts";

// A static site's tree is often its root, so there a tree also gives up what pages link to and fetch.
const DOCUMENT = /\.(x?html?|json|webmanifest|xml|txt|csv|pdf)$/i;

/** The file that `url` names in the folder `root`, if it may be served. `isIndex` says that `url` names its folder. */
export function fileInRoot(url: URL, root: string, trees: Tree[]): { file: string; isIndex: boolean } | undefined {
  const urlPath = decodePath(url.pathname);
  const path = join(root, urlPath);
  const isIndex = Boolean(tryStat(path)?.isDirectory());
  const file = isIndex ? join(path, "index.html") : path;
  if (!tryStat(file)?.isFile() || /[/\\]\./.test(urlPath)) return undefined;
  return mayPublish(file, root, trees) ? { file, isIndex } : undefined;
}

function mayPublish(file: string, root: string, trees: Tree[]): boolean {
  const real = realPath(file);
  const holders = trees.map(({ folder }) => realPath(folder)).filter((folder) => isInside(real, folder));
  // A link may leave the root only for a tree's assets: a package is often linked in.
  if (!staysInside(file, root)) return isWebAsset(real) && holders.some((folder) => staysInside(real, folder));
  // What is in no tree is there to be published.
  if (holders.length === 0 || isWebAsset(real)) return true;
  // A tree below the root may be a Python package, whose JSON and text are not for the web.
  if (holders.some((folder) => !isInside(realPath(root), folder))) return /\.html?$/i.test(real);
  return DOCUMENT.test(real);
}
