import { realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";

export function toSlashes(path: string): string {
  return path.replaceAll("\\", "/");
}

/** Both paths are absolute and normalised. A folder is inside itself. */
export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

export function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Follows the links in as much of `path` as exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    const folder = dirname(path);
    return folder === path ? path : join(realPath(folder), basename(path));
  }
}
