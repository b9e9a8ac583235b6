// May this file be served? Every door asks here, and says how the file came to be known.
import { extname, relative, sep } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import type { Tree } from "../../manifest-builder/model.ts";
import { isUnpublished } from "../../manifest-builder/trees.ts";

export type Known =
  /** The ini declares it or discovery found it, or it lies with such a file behind the same link. */
  | { as: "source"; tree: Tree }
  /** A source names it, as a stylesheet names an image. */
  | { as: "referred"; tree: Tree }
  /** Only a URL under the prefix of one of the ini's trees names it. */
  | { as: "published"; tree: Tree }
  /** It lies in a folder of `--build`, and the build refers to it or it is a stylesheet, an image or a font. */
  | { as: "built"; folder: string }
  /** Only a URL under the folder of `dev --root` names it. */
  | { as: "in root"; root: string; trees: Tree[] };

const MEDIA = /\.(a?png|jpe?g|gif|webp|avif|svg|ico|cur|bmp|woff2?|[ot]tf|eot|mp[34]|webm|og[gv]|wav)$/i;
const WEB_ASSET = new RegExp(`\\.([cm]?js|css|map|wasm)$|${MEDIA.source}`, "i");
// At the start of a statement, or as a module's whole body: a library for both sides asks only after a test.
const NODE_IMPORT =
  /(^import\b[^;]{0,200}?|[;}]import\b[^;]{0,200}?|^(const|var|let) [^;]{0,200}?= ?require\(|\.exports ?= ?require\()["'](node:\w+|fs|path|https?|express|next\/[\w./-]+)["']/m;
const DOCUMENT = /\.(x?html?|json|webmanifest|xml|txt|csv|pdf)$/i;

export function mayServe(file: string, known: Known): boolean {
  if (!tryStat(file)?.isFile()) return false;
  switch (known.as) {
    case "source":
      return (WEB_ASSET.test(file) || isCompiledSheet(file)) && !isHiddenIn(file, known.tree.folder);
    case "referred":
      return isAssetOf(file, known.tree);
    case "published":
      return isAssetOf(file, known.tree) && !isUnpublished(known.tree.prefix);
    case "built":
      return staysInside(file, known.folder) && extname(file) === extname(realPath(file));
    case "in root":
      return mayPublish(file, known.root, known.trees);
  }
}

/** A tree is often a Python package, with code and secrets beside the assets. */
function isAssetOf(file: string, { folder }: { folder: string }): boolean {
  return WEB_ASSET.test(file) && WEB_ASSET.test(realPath(file)) && staysInside(file, folder);
}

/** An image, a font, a sound or a film. */
export function isMedia(path: string): boolean {
  return MEDIA.test(path);
}

/**
 * Whether a script may run in a deployed one's place, though no build lists it for pages. A server's code and settings
 * often lie beside it. `isChunk` if a bundler has named or wrapped it.
 */
export function isForBrowser(path: string, text: string, isChunk = false): boolean {
  if (/(^|\/)(server|ssr)\//i.test(path) || NODE_IMPORT.test(text)) return false;
  return isChunk || touchesPage(text);
}

export function touchesPage(code: string): boolean {
  return /\b(document|window|self|customElements)\b/.test(code);
}

function mayPublish(file: string, root: string, trees: Tree[]): boolean {
  const real = realPath(file);
  const holders = trees.map(({ folder }) => realPath(folder)).filter((folder) => isInside(real, folder));
  // A link may leave the root only for a tree's assets: a package is often linked in.
  if (!staysInside(file, root)) return WEB_ASSET.test(real) && holders.some((folder) => staysInside(real, folder));
  // What is in no tree is there to be published.
  if (holders.length === 0 || WEB_ASSET.test(real)) return true;
  // A tree below the root may be a Python package, whose JSON and text are not for the web.
  if (holders.some((folder) => !isInside(realPath(root), folder))) return /\.html?$/i.test(real);
  // A static site's tree is often its root, and then also holds what pages link to and fetch.
  return DOCUMENT.test(real);
}

/** Whether a file stays inside `folder` and out of dotfiles, both as it is named and where its links lead. */
function staysInside(file: string, folder: string): boolean {
  return [String, realPath].every((follow) => {
    const [path, root] = [follow(file), follow(folder)];
    return isInside(path, root) && !isHiddenIn(path, root);
  });
}

function isHiddenIn(file: string, folder: string): boolean {
  return relative(folder, file)
    .split(sep)
    .some((name) => name.startsWith("."));
}
