import { join, posix } from "node:path";
import { parse } from "acorn";
import { findCssReferences } from "../../common/css-references.ts";
import { assetKind, decodePath, withoutQuery } from "../../common/urls.ts";
import { tryRead } from "../files.ts";

/** A static tree's files, as relative paths with forward slashes. */
export interface Listing {
  folder: string;
  /** The URL path that it is published at. */
  prefix: string;
  files: Set<string>;
}

interface MapFile {
  sourceRoot?: string;
  sources: string[];
}

function read({ folder }: Listing, path: string): string {
  return tryRead(join(folder, path))?.toString() ?? "";
}

/** The tree's file that `url`, written in the file `from`, names. */
function fileAt(url: string, from: string, { files, prefix }: Listing): string | undefined {
  // Tools differ on whether they percent-encode.
  return [url, decodePath(withoutQuery(url))]
    .map((path) =>
      path.startsWith(`${prefix}/`) ? path.slice(prefix.length + 1) : posix.join(posix.dirname(from), path),
    )
    .find((path) => files.has(path));
}

function readMap(path: string, listing: Listing): { map: MapFile; at: string } | undefined {
  const beside = [`${path}.map`, path.replace(/\.\w+$/, ".map")].find((name) => listing.files.has(name));
  const link = beside ? undefined : [...read(listing, path).matchAll(/[#@] sourceMappingURL=([^\s*]+)/g)].at(-1)?.[1];
  const inline = /^data:[^,]*base64,(.*)/.exec(link ?? "")?.[1];
  const at = inline ? path : (beside ?? (link && fileAt(link, path, listing)));
  if (!at) return undefined;
  try {
    const map: MapFile = JSON.parse(
      (inline ? Buffer.from(inline, "base64").toString() : read(listing, at)).replace(/^\)]}'.*/, ""),
    );
    return map.sources.every((source) => typeof source === "string") ? { map, at } : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a browser can run it from a tag of its own: no module, no JSX, no bare `require`. */
function isPlainScript(code: string): boolean {
  if (/^(?:(?:var|let|const)\s.*=\s*)?require\(|^module\.exports\b/m.test(code)) return false;
  try {
    return Boolean(parse(code, { ecmaVersion: "latest" }));
  } catch {
    return false;
  }
}

/** The sources that a file's source map lists, if every one is a plain script or stylesheet in the tree. */
export function sourcesByMap(path: string, listing: Listing): string[] | undefined {
  const found = readMap(path, listing);
  if (!found) return undefined;
  const kind = assetKind(path);
  const root = found.map.sourceRoot ? `${found.map.sourceRoot}/` : "";
  const listed = found.map.sources.map((source) => fileAt(posix.normalize(root + source), found.at, listing) ?? "");
  if (listed.length === 0 || listed.some((source) => source === path || assetKind(source) !== kind)) return undefined;
  const sources = [...new Set(listed)];
  if (kind === "js") return sources.every((source) => isPlainScript(read(listing, source))) ? sources : undefined;
  // The browser follows @import itself, and would load those twice.
  const imported = sources.flatMap((source) =>
    findCssReferences(read(listing, source)).imports.map(({ url }) => fileAt(url, source, listing)),
  );
  const roots = sources.filter((source) => !imported.includes(source));
  return roots.length > 0 ? roots : undefined;
}
