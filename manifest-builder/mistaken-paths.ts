// What people write in a path's place, from a page's tags or from another tool's list.
import { join } from "node:path";
import { tryStat } from "../common/node/paths.ts";
import { assetKind, withoutQuery } from "../common/urls.ts";
import type { Tree } from "./model.ts";

/** What to write instead of a source that names no file, if it is a URL, a glob, a folder or a URL path. */
export function fixForSource(written: string, tree: Tree): string | undefined {
  if (/^(https?:)?\/\//i.test(written)) return "A source is a file on disk, not a URL. Write its path from filepath.";
  if (written.includes("*") || tryStat(join(tree.folder, written))?.isDirectory()) {
    return 'List each file, in load order. For all the scripts in a folder, put "@depends FOLDER" in a comment of one.';
  }
  const file = withoutQuery(written);
  if (file !== written && assetKind(file)) return `Write "${file}", with no query.`;
  const name = nameInUrlPath(written, tree);
  return name && `Write "${name}": a path starts at filepath, and url_prefix is added to it.`;
}

/** The path in the tree, if `written` looks like its URL path: it starts with the prefix, and no folder does. */
export function nameInUrlPath(written: string, { prefix, folder }: Tree): string | undefined {
  const path = written.replace(/^\/?/, "/");
  const repeatsPrefix = prefix !== "" && path.startsWith(`${prefix}/`) && !tryStat(join(folder, prefix));
  return repeatsPrefix ? path.slice(prefix.length + 1) : undefined;
}

/** The whole URL, if a `url_prefix` starts with a host but has no scheme. */
export function prefixAsUrl(written: string): string | undefined {
  if (/^\/\/[\w-]+(\.[\w-]+)+(:\d+)?(\/|$)/.test(written)) return `https:${written}`;
  return /^(\/\/)?[\w.-]+:\d+(\/|$)/.test(written) ? written.replace(/^(\/\/)?/, "http://") : undefined;
}
