// The files that a source imports. Any revision's can be told, and no configuration is run.

import { readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { EXTENSIONS, kindOfSource } from "../languages/extensions.ts";
import type { Checkout, Version } from "./checkout.ts";
import type { Revision } from "./revision.ts";

// What `import()` names is in a chunk of its own.
const IMPORT = /(?:\bfrom|\bimport|\brequire\s*\(|@use|@forward)\s*["']([^"'\n]+)["']/g;

/** The imports of one revision's files, each resolved once. */
export class Imports {
  #checkout: Checkout;
  #revision: Revision;
  #resolved = new Map<Version, Version[]>();
  #packages = new Map<string, string | undefined>();

  constructor(checkout: Checkout, revision: Revision) {
    this.#checkout = checkout;
    this.#revision = revision;
  }

  /** Only files inside the checkout, its `node_modules` included. */
  of(importer: Version): Version[] {
    let versions = this.#resolved.get(importer);
    if (!versions) {
      const names = new Set(Array.from(importer.content.text.matchAll(IMPORT), ([, name = ""]) => name));
      versions = [...names].flatMap((name) => this.#resolve(name.replace(/\?.*/, ""), importer));
      this.#resolved.set(importer, versions);
    }
    return versions;
  }

  #resolve(name: string, { file, isPackage }: Version): Version[] {
    const checkout = this.#checkout;
    const spellings = isPackage && !name.startsWith(".") ? [] : spellingsOf(join(dirname(file), name));
    if (isPackage) checkout.add([spellings.find(isFile) ?? ""]);
    const versionAt = (path = ""): Version | undefined => checkout.history.versionAt(path, this.#revision);
    const beside = versionAt(spellings.find(versionAt));
    if (beside || name.startsWith(".")) return beside ? [beside] : [];
    const packaged = this.#inPackage(name.replace(/^~/, ""), dirname(file));
    if (packaged || isPackage) {
      checkout.add(packaged ? [packaged] : []);
      return [versionAt(packaged) ?? []].flat();
    }
    // An alias such as `@/lib/money`: whatever it stands for, the path ends as the import does.
    const endings = spellingsOf(join(sep, name.replace(/^[@~$#][^/]*\//, "")));
    return endings.flatMap((ending) =>
      checkout.namesakesOf(ending, this.#revision).filter((other) => other.file.endsWith(ending) && !other.isPackage),
    );
  }

  /** As Node looks for it. A link is followed, so that pnpm's packages find theirs, and a workspace's is the project's own. */
  #inPackage(name: string, folder: string): string | undefined {
    const { folder: top, history } = this.#checkout;
    const path = join(folder, "node_modules", name);
    if (!this.#packages.has(path)) {
      const found =
        tryStat(join(folder, "node_modules", name.split("/")[0] ?? "")) &&
        [...entryFilesOf(path), path].flatMap(spellingsOf).find(isFile);
      const above = (): string | undefined =>
        folder === top || !isInside(folder, top) ? undefined : this.#inPackage(name, dirname(folder));
      const real = found && isInside(realPath(found), realPath(top)) ? history.gitPathOf(found) : found;
      this.#packages.set(path, real ?? above());
    }
    return this.#packages.get(path);
  }
}

function isFile(path: string): boolean {
  return kindOfSource(path) !== undefined && tryStat(path)?.isFile() === true;
}

/** An import may leave out the extension, `index`, and the underscore of a Sass partial. TypeScript's says `.js`. */
function spellingsOf(path: string): string[] {
  const stems = [path.replace(/\.[cm]?js$/, ""), join(path, "index"), path.replace(/[^/\\]*$/, "_$&")];
  return [path, ...stems.flatMap((stem) => EXTENSIONS.map((extension) => `${stem}.${extension}`))];
}

/** The files that a package's manifest offers to a bundler, the likeliest first. */
function entryFilesOf(folder: string): string[] {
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
