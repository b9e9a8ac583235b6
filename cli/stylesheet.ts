import { posix } from "node:path";
import { isRelativeUrl } from "../common/css-references.ts";
import { tryStat } from "../common/node/paths.ts";
import { decodePath } from "../common/urls.ts";
import type { Tree, TreeFile } from "../manifest-builder/model.ts";
import { filesAtUrl } from "../manifest-builder/trees.ts";

/** Where a URL in a stylesheet leads. It is resolved among URLs, as a browser does, not among folders. */
export interface Target {
  /** A URL path, percent-encoded as written, that starts with `/..` if it leaves the site's base. */
  path: string;
  /** Each with its `?` or `#`, or empty. */
  query: string;
  fragment: string;
  /** The file that it names in a tree, which may be missing. */
  file?: TreeFile;
  exists: boolean;
}

const JUICER_BUSTER = /-j?cb(?:[\da-f]{32}|\d+)(?=\.\w+$)/;

export function withoutJuicerBuster(path: string): string {
  return path.replace(JUICER_BUSTER, "");
}

/** Undefined for `data:`, `#id` and remote URLs. */
export function resolveTarget(url: string, sheetUrl: string, trees: Tree[]): Target | undefined {
  const isRelative = isRelativeUrl(url);
  const [, written = "", query = "", fragment = ""] =
    /^([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(url.trim().replaceAll("\\", "/")) ?? [];
  if (!written || !(isRelative || /^\/(?!\/)/.test(written))) return undefined;
  const path = `/${posix.join(isRelative ? `.${posix.dirname(sheetUrl)}` : ".", written)}`;
  const candidates = [path, withoutJuicerBuster(path)].flatMap((name) => filesAtUrl(decodePath(name), trees));
  const existing = candidates.find(({ file }) => tryStat(file)?.isFile());
  return { path, query, fragment, file: existing ?? candidates[0], exists: existing !== undefined };
}

/** The URL that leads from the file at URL path `from` to `to`. */
export function relativeUrl(from: string, to: string): string {
  // A deep stand-in for the site's base keeps a leading `..` from being dropped.
  const base = "/\0".repeat(64);
  const path = posix.relative(base + posix.dirname(from), base + to);
  return /^[^/]*:/.test(path) ? `./${path}` : path;
}
