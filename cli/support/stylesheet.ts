import { posix } from "node:path";
import { isRelativeUrl } from "../../common/css-references.ts";
import { asOnDisk, tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import type { Tree, TreeFile } from "../../manifest-builder/model.ts";
import { filesAtUrl, locateFile } from "../../manifest-builder/trees.ts";

/** Where a URL in a stylesheet leads. It is resolved among URLs, as a browser does, not among folders. */
export interface Target {
  /** A URL path, percent-encoded as written, that starts with `/..` if it leaves the site's base. */
  path: string;
  /** What a browser asks for when it loads the sheet alone. If `path` differs, no file has this URL. */
  requestedPath: string;
  /** Each with its `?` or `#`, or empty. */
  query: string;
  fragment: string;
  /** The file that the URL names in a tree, which may be missing. */
  file?: TreeFile;
  exists: boolean;
}

const JUICER_BUSTER = /-j?cb(?:[\da-f]{32}|\d+)(?=\.\w+$)/;

export function withoutJuicerBuster(path: string): string {
  return path.replace(JUICER_BUSTER, "");
}

/**
 * Undefined for `data:`, `#id` and remote URLs. Sheets that were written to be joined with `cat` name files from their
 * bundle's folder, so a relative URL that names no file beside its sheet is tried beside each of `bundleUrls`.
 */
export function resolveTarget(
  url: string,
  sheetUrl: string,
  trees: Tree[],
  bundleUrls: string[] = [],
): Target | undefined {
  const isRelative = isRelativeUrl(url);
  if (!isRelative && !/^\s*[/\\](?![/\\])/.test(url)) return undefined;
  const [, written = "", query = "", fragment = ""] =
    /^([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(url.trim().replaceAll("\\", "/")) ?? [];
  if (!written) return undefined;
  const beside = (base: string): string => `/${posix.join(isRelative ? `.${posix.dirname(base)}` : ".", written)}`;
  const requestedPath = beside(sheetUrl);
  for (const path of [requestedPath, ...bundleUrls.map(beside)]) {
    const file = filesAt(path, trees).find(({ file }) => tryStat(file)?.isFile());
    if (!file) continue;
    // The server may not find a name in another Unicode form.
    const isRespelt = ![path, withoutJuicerBuster(path)].map(decodePath).includes(decodePath(file.url));
    return { path: isRespelt ? file.url : path, requestedPath, query, fragment, file, exists: true };
  }
  return { path: requestedPath, requestedPath, query, fragment, file: filesAt(requestedPath, trees)[0], exists: false };
}

function filesAt(path: string, trees: Tree[]): TreeFile[] {
  return [path, withoutJuicerBuster(path)]
    .flatMap((name) => filesAtUrl(decodePath(name), trees))
    .map((named) => {
      const file = asOnDisk(named.file, named.tree.folder);
      return (file !== named.file && locateFile(file, [], named.tree)) || named;
    });
}

/** The URL that leads from the file at URL path `from` to `to`. */
export function relativeUrl(from: string, to: string): string {
  // A deep stand-in for the site's base keeps a leading `..` from being dropped.
  const base = "/\0".repeat(64);
  const path = posix.relative(base + posix.dirname(from), base + to);
  return /^[^/]*:/.test(path) ? `./${path}` : path;
}
