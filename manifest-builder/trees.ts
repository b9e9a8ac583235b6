import { dirname, join } from "node:path";
import { asOnDisk, isInside, realPath, toSlashes, tryStat } from "../common/node/paths.ts";
import { displayPath, type Problems } from "../common/node/problems.ts";
import { didYouMeanPath } from "../common/node/suggest.ts";
import { decodePath, encodePath } from "../common/urls.ts";
import { unquote } from "./ini/parse.ts";
import { prefixAsUrl } from "./mistaken-paths.ts";
import type { Tree, TreeFile } from "./model.ts";
import type { Packages } from "./packages.ts";
import type { Section } from "./section.ts";

/** The prefix under which `init` puts the sources that a site does not publish. */
export const UNPUBLISHED = "/rejuice-sources";

export function isUnpublished(prefix: string): boolean {
  return `${prefix}/`.startsWith(`${UNPUBLISHED}/`);
}

/** A section's tree; undefined if it declares none, or after reporting a problem. */
export function readTree(
  section: Section,
  packages: Packages,
  problems: Problems,
  onInput: (path: string) => void,
): Tree | undefined {
  const prefixLine = section.single("url_prefix");
  const pathLine = section.single("filepath");
  if (!prefixLine || !pathLine) return undefined;

  const { place } = pathLine;
  // A quoted variable brings its quotes into the middle of a path.
  const written = packages.resolve(unquote(pathLine.text).replaceAll('"', ""), place);
  if (written === undefined) return undefined;
  const folder = asOnDisk(written);
  if (!tryStat(folder)?.isDirectory()) {
    onInput(folder);
    const fix =
      (!tryStat(folder) && didYouMeanPath(folder, dirname(place.file))) ||
      "Name the static tree's folder. A relative path starts at this ini file.";
    return problems.error(`There is no folder ${displayPath(folder)}.`, fix, place);
  }
  const published = parsePrefix(unquote(prefixLine.text));
  if (!published) {
    const fix = "Write a path such as /static, or a whole URL, with no query or fragment.";
    return problems.error(`"${prefixLine.text}" is not a URL path.`, fix, prefixLine.place);
  }
  const meant = prefixAsUrl(unquote(prefixLine.text));
  if (meant) {
    const cause = `With no scheme, this is read as the path ${published.prefix}.`;
    problems.warn(cause, `If it starts with a host, write ${meant}.`, prefixLine.place);
  }
  return { ...published, folder, place };
}

/** Reads a `url_prefix`: a URL path, or a whole URL. */
function parsePrefix(text: string): Pick<Tree, "prefix" | "origin"> | undefined {
  const [, host, path = text] = /^(https?:\/\/[^/\\?#]+)(.*)$/is.exec(text) ?? [];
  const prefix = normalisePrefix(path);
  if (prefix === undefined) return undefined;
  if (!host) return { prefix };
  const origin = URL.parse(host)?.origin;
  return origin ? { prefix, origin } : undefined;
}

export function normalisePrefix(text: string): string | undefined {
  const segments = toSlashes(decodePath(text))
    .split("/")
    .filter((segment) => segment && segment !== ".");
  if (/^\w+:\/\/|[?#]/.test(text) || segments.includes("..")) return undefined;
  return segments.map((segment) => `/${segment}`).join("");
}

/** Gives a file its URL: in `preferred` if that holds it, else in the innermost tree that does. */
export function locateFile(file: string, trees: Tree[], preferred?: Tree): TreeFile | undefined {
  if (preferred && isInside(file, preferred.folder)) return inTree(preferred, file.slice(preferred.folder.length));
  const innermostFirst = trees.toSorted((a, b) => b.folder.length - a.folder.length);
  for (const resolve of [String, realPath]) {
    const path = resolve(file);
    const tree = innermostFirst.find(({ folder }) => isInside(path, resolve(folder)));
    if (tree) return inTree(tree, path.slice(resolve(tree.folder).length));
  }
  return undefined;
}

/** The files that a decoded URL path could stand for, longest prefix first. They may not exist. */
export function filesAtUrl(path: string, trees: Tree[]): TreeFile[] {
  return trees
    .filter(({ prefix }) => `${path}/`.startsWith(`${prefix}/`))
    .sort((a, b) => b.prefix.length - a.prefix.length)
    .map((tree) => inTree(tree, path.slice(tree.prefix.length)))
    .filter(({ file, tree }) => isInside(file, tree.folder));
}

function inTree(tree: Tree, path: string): TreeFile {
  return {
    file: join(tree.folder, path),
    url: encodePath(`${tree.prefix}/${toSlashes(path).replace(/^\//, "")}`),
    tree,
  };
}
