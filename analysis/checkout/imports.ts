// The files that a source imports. A bundle may hold so little of one that only this leads to it.
import { readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { EXTENSIONS } from "../languages/extensions.ts";
import type { Original } from "../map/placement.ts";
import type { Checkout } from "./checkout.ts";

const IMPORT = /(?:\bfrom|\bimport|\brequire|@use|@forward)\s*\(?\s*["']([^"'\n]+)["']/g;

/** Only files inside the checkout, its `node_modules` included, that have one of the `names`. */
export function importsOf({ file, text }: Original, checkout: Checkout, names: RegExp): string[] {
  const isFile = (path: string): boolean =>
    names.test(path) &&
    isInside(path, checkout.folder) &&
    Boolean(path.includes(`${sep}node_modules${sep}`) ? tryStat(path)?.isFile() : checkout.entryAt(path));
  return [...new Set(Array.from(text.matchAll(IMPORT), ([, name = ""]) => name))].flatMap((name) => {
    const beside = spellingsOf(join(dirname(file), name)).find(isFile);
    if (beside || name.startsWith(".")) return beside ?? [];
    const packages = checkout.packageFolders.map((folder) => join(folder, name.replace(/^~/, "")));
    const packaged = packages
      .flatMap((path) => [...entriesOf(path), path])
      .flatMap(spellingsOf)
      .find(isFile);
    if (packaged) return packaged;
    // An alias such as `@/lib/money`: whatever it stands for, the path ends as the import does.
    const endings = spellingsOf(join(sep, name.replace(/^[@~$#][^/]*\//, "")));
    return endings.flatMap((ending) =>
      checkout.namesakesOf(ending).flatMap(({ file }) => (file.endsWith(ending) && isFile(file) ? file : [])),
    );
  });
}

/** An import may leave out the extension, `index`, and the underscore of a Sass partial. TypeScript's says `.js`. */
function spellingsOf(path: string): string[] {
  const stems = [path.replace(/\.[cm]?js$/, ""), join(path, "index"), path.replace(/[^/\\]*$/, "_$&")];
  return [path, ...stems.flatMap((stem) => EXTENSIONS.map((extension) => `${stem}.${extension}`))];
}

/** The files that a package's manifest offers to a bundler, the likeliest first. */
function entriesOf(folder: string): string[] {
  const firstPath = (field: unknown): unknown[] => {
    if (typeof field !== "object" || !field) return [field];
    return [".", "browser", "import", "default"].flatMap((key) => firstPath((field as Record<string, unknown>)[key]));
  };
  try {
    const { exports, module, browser, main, style } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return [...firstPath(exports), module, browser, main, style].flatMap((path) =>
      typeof path === "string" ? join(folder, path) : [],
    );
  } catch {
    return [];
  }
}
