// Where an import in Sass or Less leads. Only files on disk are found: nothing is fetched.
import { readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { tryStat } from "../../common/node/paths.ts";
import type { Problem } from "../../common/node/problems.ts";
import type { SourceMap } from "../../common/source-maps.ts";

export interface Compiling {
  file: string;
  loadPaths: string[];
  /** Gives a file's text, and notes that the result depends on it. */
  read(file: string): string;
}

/** The map's sources are absolute paths. */
export type CompilerResult = { css: string; map: SourceMap } | { error: Pick<Problem, "cause" | "place"> };

/** `spellings` gives the names that a path may have on disk. `field` is where a package.json names its main file. */
export function findImport(
  written: string,
  importer: string,
  { loadPaths }: Compiling,
  spellings: (path: string) => string[],
  field: "sass" | "less",
): string | undefined {
  // Bundlers take `~` for node_modules, and Sass's own importer takes `pkg:`.
  const inPackage = written.replace(/^(~|pkg:)/, "");
  const folders = inPackage === written ? [dirname(importer), ...loadPaths] : [];
  const paths = [...folders.map((folder) => resolve(folder, written)), ...inPackages(inPackage, importer, field)];
  return paths.flatMap(spellings).find((file) => tryStat(file)?.isFile());
}

function inPackages(path: string, importer: string, field: string): string[] {
  const found: string[] = [];
  for (let folder = importer; folder !== dirname(folder) && !/^[./]/.test(path); ) {
    folder = dirname(folder);
    if (basename(folder) === "node_modules") continue;
    const named = join(folder, "node_modules", path);
    found.push(named, ...mainFileOf(named, field));
  }
  return found;
}

function mainFileOf(folder: string, field: string): string[] {
  try {
    const described = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return [join(folder, described[field] ?? described.style)];
  } catch {
    return [];
  }
}
