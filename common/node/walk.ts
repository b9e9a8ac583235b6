import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isInside, realPath, tryStat } from "./paths.ts";

interface WalkOptions {
  /** Called for each folder before it is read. Returning false skips it. */
  enter?: (folder: string) => boolean;
  /** Called for a link that leads back to itself, or to a folder that holds it. */
  onLoop?: (link: string) => void;
  onError: (folder: string, error: unknown) => void;
}

/**
 * The files under `root`, as sorted relative paths with forward slashes. Dotfiles are left out.
 * Links are followed last and each real folder is read once, so loops end and real names win.
 */
export function listFiles(root: string, { enter, onLoop, onError }: WalkOptions): string[] {
  const files: string[] = [];
  const seen = new Set<string>();
  const folders = [""];
  const links: string[] = [];
  for (let path = folders.pop(); path !== undefined; path = folders.pop() ?? links.shift()) {
    const folder = join(root, path.slice(0, -1));
    const real = realPath(folder);
    if (seen.has(real) || enter?.(folder) === false) continue;
    seen.add(real);
    try {
      const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
      for (const entry of entries) {
        if (entry.name.startsWith(".")) continue;
        const isLink = entry.isSymbolicLink();
        const target = isLink ? tryStat(join(folder, entry.name)) : entry;
        if (isLink && onLoop && isLoop(join(folder, entry.name), real)) onLoop(join(folder, entry.name));
        if (target?.isFile()) files.push(path + entry.name);
        else if (target?.isDirectory()) (isLink ? links : folders).push(`${path}${entry.name}/`);
      }
    } catch (error) {
      onError(folder, error);
    }
  }
  return files.sort();
}

function isLoop(link: string, realFolder: string): boolean {
  try {
    return isInside(realFolder, realpathSync.native(link));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ELOOP";
  }
}
