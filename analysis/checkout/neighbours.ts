// Files outside the checkout's own folder that can be sources too.
import { existsSync, lstatSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { assetKind } from "../../common/urls.ts";

/** A system's package often links a minified library into an application, and keeps the source beside the target. */
export function besideLinkTargets(entries: { file: string }[], folder: string): string[] {
  const root = realPath(folder);
  const links = entries.filter(({ file }) => lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink());
  const targets = new Set(links.map(({ file }) => realPath(file)));
  return [...new Set([...targets].filter((target) => !isInside(target, root)).map((target) => dirname(target)))]
    .flatMap(filesIn)
    .filter((file) => !targets.has(realPath(file)));
}

/** The scripts and stylesheets directly in a folder. */
export function filesIn(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => assetKind(name) && !name.startsWith("."));
    return names.map((name) => join(folder, name)).filter((file) => tryStat(file)?.isFile());
  } catch {
    return [];
  }
}

/** The `node_modules` folders above `folder`, as far up as `top`. */
export function packageFoldersAbove(folder: string, top: string): string[] {
  const found: string[] = [];
  for (let above = folder; above !== top && isInside(above, top); ) {
    above = dirname(above);
    if (existsSync(join(above, "node_modules"))) found.push(join(above, "node_modules"));
  }
  return found;
}
