// Where an import in Sass or Less leads, as the usual bundlers resolve it. Nothing is fetched, and no configuration runs.
import { readFileSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { createPathsMatcher, getTsconfig } from "get-tsconfig";
import { exports as exported } from "resolve.exports";
import { globSync } from "tinyglobby";
import { isInside, realPath, toSlashes, tryStat } from "../../common/node/paths.ts";
import type { Compiling } from "./sheet.ts";

const SHEET = /\.(s[ac]ss|less|css)$/i;
const MEDIA = /\.(a?png|jpe?g|gif|webp|avif|svg|ico|cur|bmp|woff2?|[ot]tf|eot)$/i;

/** The names that a path may have on disk. */
type Spellings = (path: string) => string[];

export class Resolver {
  #compiling: Compiling;
  /** The condition of `exports`, and the field of package.json, that name a package's stylesheets. */
  #language: "sass" | "less";
  #roots: string[];
  /** By its real path, the path by which each file was first found. Two links to one module must not load it twice. */
  #found = new Map<string, string>();
  #configs = new Map<string, unknown>();

  constructor(compiling: Compiling, language: "sass" | "less") {
    const { file, options } = compiling;
    this.#compiling = compiling;
    this.#language = language;
    this.#roots = [
      projectOf(process.cwd()) ?? process.cwd(),
      projectOf(dirname(file)) ?? dirname(dirname(file)),
      ...(options.loadPaths ?? []),
    ];
  }

  sheet(written: string, importer: string, spellings: Spellings): string | undefined {
    return this.#first(this.#paths(written, importer, spellings).flatMap(spellings), SHEET);
  }

  /** An image or a font. */
  media(written: string, importer: string): string | undefined {
    return this.#first(
      this.#paths(written, importer, (path) => [path]),
      MEDIA,
    );
  }

  /** The stylesheets that a pattern names, in order. Undefined for an import that is no pattern. */
  glob(written: string, importer: string, ending: RegExp): string[] | undefined {
    const [, head, pattern] = /^((?:[^*]*\/)?)([^/]*\*.*)$/.exec(written) ?? [];
    if (head === undefined || !pattern) return undefined;
    const folder = this.#paths(head || "./", importer, () => []).find((path) => tryStat(path)?.isDirectory());
    if (!folder || !this.#isInProject(folder)) return undefined;
    const options = { cwd: folder, absolute: true, expandDirectories: false };
    // A new file must be noticed.
    const below = pattern.includes("/") ? globSync("**", { ...options, onlyDirectories: true }) : [];
    for (const one of [folder, ...below]) this.#compiling.watch(resolve(one));
    const files = globSync(pattern, options).map((file) => resolve(file));
    return files.filter((file) => ending.test(file) && file !== importer && this.#mayRead(file, SHEET)).sort();
  }

  #first(files: string[], kind: RegExp): string | undefined {
    const file = files.find((one) => this.#mayRead(one, kind));
    if (!file) return undefined;
    if (!this.#found.has(realPath(file))) this.#found.set(realPath(file), file);
    return this.#found.get(realPath(file));
  }

  /** What is read ends up in the page, where the site's scripts can see it. */
  #mayRead(file: string, kind: RegExp): boolean {
    const isOfKind = (path: string): boolean => kind.test(path) && !basename(path).startsWith(".");
    return isOfKind(file) && tryStat(file)?.isFile() === true && isOfKind(realPath(file)) && this.#isInProject(file);
  }

  /** A package may be linked in from anywhere. */
  #isInProject(path: string): boolean {
    return path.includes(`${sep}node_modules${sep}`) || this.#roots.some((root) => isInside(path, root));
  }

  #paths(written: string, importer: string, spellings: Spellings): string[] {
    // Bundlers take `~` for a package or an alias, and Sass's own importer takes `pkg:`.
    const bare = written.replace(/^(~(?!\/)|pkg:)/, "");
    const folders = bare === written ? [dirname(importer), ...(this.#compiling.options.loadPaths ?? [])] : [];
    const beside = folders.map((folder) => resolve(folder, written));
    if (/^[./]|^[a-z]:/i.test(bare)) return beside;
    // Under pnpm a package's own packages lie beside its real folder.
    const packages = [...new Set([importer, realPath(importer)])].flatMap((from) =>
      this.#inPackages(bare, from, spellings),
    );
    return [...beside, ...this.#aliased(bare, importer), ...packages];
  }

  /** By the `paths` of the nearest tsconfig.json or jsconfig.json, or of one that it refers to. */
  #aliased(name: string, importer: string): string[] {
    const from = importer.includes(`${sep}node_modules${sep}`) ? this.#compiling.file : importer;
    return ["tsconfig.json", "jsconfig.json", "tsconfig.app.json"].flatMap((kind) => {
      try {
        const config = getTsconfig(dirname(from), kind, this.#configs);
        if (config) this.#compiling.watch(resolve(config.path));
        return ((config && createPathsMatcher(config)?.(name)) || []).map((path) => resolve(path));
      } catch {
        // It extends a package that is not installed.
        return [];
      }
    });
  }

  #inPackages(path: string, importer: string, spellings: Spellings): string[] {
    const [, name = "", rest = ""] = /^((?:@[^/]+\/)?[^/]+)\/?(.*)$/.exec(path) ?? [];
    const found: string[] = [];
    for (let folder = importer; folder !== dirname(folder); ) {
      folder = dirname(folder);
      const home = join(folder, "node_modules", name);
      if (!tryStat(home)) continue;
      const described = readJson(join(home, "package.json"));
      const subpaths = rest ? [rest, ...spellings(rest)].map((one) => `./${toSlashes(one)}`) : ["."];
      const main = rest ? [] : [described[this.#language], described.style, described.main];
      const named = [...subpaths.flatMap((subpath) => this.#exported(described, subpath)), rest, ...main];
      found.push(...named.flatMap((one) => (typeof one === "string" ? join(home, one) : [])));
    }
    return found;
  }

  #exported(described: Record<string, unknown>, subpath: string): string[] {
    try {
      return (
        exported({ name: "", ...described }, subpath, { unsafe: true, conditions: [this.#language, "style"] }) ?? []
      );
    } catch {
      return [];
    }
  }
}

/** The repository around a folder, or else the outermost package. */
function projectOf(start: string): string | undefined {
  let project: string | undefined;
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
    if (tryStat(join(folder, ".git"))) return folder;
    if (["package.json", "setup.py", "__init__.py"].some((name) => tryStat(join(folder, name)))) project = folder;
  }
  return project;
}

function readJson(file: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return {};
  }
}
