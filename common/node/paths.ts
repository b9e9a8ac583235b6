import { readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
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

/** Reads a plain file only, since a pipe could keep the reader waiting for good. */
export function tryRead(file: string): Buffer | undefined {
  try {
    return tryStat(file)?.isFile() ? readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

/** A value that changes when the file or folder does. Empty if it is missing. */
export function stampOf(path: string): string {
  const stats = tryStat(path);
  // A new hard link changes a file's ctime, and both pnpm and `--exact` link to packages' files.
  const changed = stats?.isFile() && path.includes(`${sep}node_modules${sep}`) ? 0 : stats?.ctimeMs;
  return stats ? `${stats.ino}-${stats.size}-${stats.mtimeMs}-${changed}` : "";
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

/**
 * `path` as the disk spells it, where the two differ only in Unicode form: macOS tools write "é" as two code points,
 * and editors as one. What `root` spells, and what does not exist, stays as it is.
 */
export function asOnDisk(path: string, root = ""): string {
  if (path === root || !/\P{ASCII}/u.test(path)) return path;
  const folder = asOnDisk(dirname(path), root);
  return join(folder, storedName(folder, basename(path)));
}

function storedName(folder: string, name: string): string {
  const isSame = (other: string): boolean => other.normalize() === name.normalize();
  const found = [name, name.normalize("NFC"), name.normalize("NFD")].find((form) => tryStat(join(folder, form)));
  // A disk that ignores the form finds the file by any spelling. The server's may not, so the real name is used.
  if (found) return [basename(realPath(join(folder, found)))].find(isSame) ?? found;
  try {
    return readdirSync(folder).find(isSame) ?? name;
  } catch {
    return name;
  }
}
