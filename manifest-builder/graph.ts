import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { findCssReferences } from "../common/css-references.ts";
import { asOnDisk, toSlashes, tryStat } from "../common/node/paths.ts";
import { describeError, displayPath, type Place, type Problems, placeAt } from "../common/node/problems.ts";
import { didYouMeanPath } from "../common/node/suggest.ts";
import { listFiles } from "../common/node/walk.ts";
import { bomEncoding, decode } from "../common/text.ts";
import { assetKind, decodePath, isCompiledSheet, sourceUrl } from "../common/urls.ts";
import type { Entry } from "./declarations.ts";
import { findDirectives } from "./depends.ts";
import { fixForSource } from "./mistaken-paths.ts";
import type { Bundle, Reference, Source, Tree, TreeFile } from "./model.ts";
import { filesAtUrl, locateFile } from "./trees.ts";

/** Turns the paths that ini lines and `@depends` lines name into references between files. */
export class Graph {
  #bundlesByFile: Map<string, Bundle>;
  #bundlesByUrl: Map<string, Bundle>;
  #sources = new Map<string, Source>();
  #trees: Tree[];
  #problems: Problems;
  #onInput: (path: string) => void;

  constructor(bundles: Bundle[], trees: Tree[], problems: Problems, onInput: (path: string) => void) {
    this.#bundlesByFile = new Map(bundles.map((bundle) => [bundle.file.normalize(), bundle]));
    this.#bundlesByUrl = new Map(bundles.map((bundle) => [bundle.url, bundle]));
    this.#trees = trees;
    this.#problems = problems;
    this.#onInput = onInput;
  }

  /** A reference to the file that a line of the ini names. */
  referTo({ file, written, tree, place }: Entry): Reference | undefined {
    return this.#refer(file, tree, place, () => fixForSource(written, tree) ?? fixForPath(file, tree.folder));
  }

  /** `fixIfMissing` is called only for a missing file, since it reads folders. */
  #refer(file: string, tree: Tree, place: Place, fixIfMissing: () => string): Reference | undefined {
    const located = locateFile(asOnDisk(file, tree.folder), this.#trees, tree);
    if (!located) {
      const fix = "Move it into a tree, or declare its folder in a section that extend_resources names.";
      return this.#problems.error(`${displayPath(file)} is outside every declared tree, so it has no URL.`, fix, place);
    }
    const target = this.#bundleAt(located) ?? this.#source(located, place, fixIfMissing);
    return target && { target, place };
  }

  /** Reads every source referred to so far, and every source that `@depends` leads to from there. */
  readSources(): void {
    // A Map's iterator also visits what is added meanwhile, so chains of any depth need no recursion.
    for (const source of this.#sources.values()) {
      if (isCompiledSheet(source.file)) continue;
      let text: string;
      try {
        const bytes = readFileSync(source.file);
        // Most scripts have no directive, and decoding them would be most of the work.
        if (assetKind(source.file) !== "css" && !bomEncoding(bytes) && !bytes.includes("@depend")) continue;
        text = decode(bytes).text;
      } catch (error) {
        this.#problems.error(`Cannot read it: ${describeError(error)}.`, "Make it readable.", { file: source.file });
        continue;
      }
      if (assetKind(source.file) === "css") this.#checkImports(source.file, text);
      else {
        source.references = findDirectives(text).flatMap(({ path, offset }) =>
          this.#dependencies(source, toSlashes(path), placeAt(source.file, text, offset)),
        );
      }
    }
  }

  #bundleAt({ file, url }: TreeFile): Bundle | undefined {
    return this.#bundlesByUrl.get(url) ?? this.#bundlesByFile.get(file.normalize());
  }

  #isBundle(file: string): boolean {
    return this.#bundlesByFile.has(file.normalize());
  }

  #source(located: TreeFile, place: Place, fixIfMissing: () => string): Source | undefined {
    const { file } = located;
    const url = sourceUrl(located.url);
    const known = this.#sources.get(url);
    if (known?.file === file) return known;
    this.#onInput(file);
    if (!tryStat(file)?.isFile()) {
      if (tryStat(file)) return this.#problems.error(`${displayPath(file)} is not a file.`, "Name a file.", place);
      return this.#problems.error(`The source ${displayPath(file)} does not exist.`, fixIfMissing(), place);
    }
    if (known) {
      const cause = `${displayPath(file)} and ${displayPath(known.file)} both have the URL ${url}.`;
      return this.#problems.error(cause, "Give their trees different url_prefix values.", place);
    }
    const source: Source = { type: "source", ...located, url, references: [] };
    this.#sources.set(url, source);
    return source;
  }

  #dependencies(source: Source, path: string, place: Place): Reference[] {
    const from = dirname(source.file);
    const isScript = assetKind(path) === "js";
    const written = path.startsWith("/")
      ? filesAtUrl(decodePath(path), this.#trees)
      : [{ file: resolve(from, path), tree: source.tree }];
    const candidates = written.map(({ file, tree }) => ({ file: asOnDisk(file, tree.folder), tree }));
    const found = candidates.find(({ file }) => this.#isBundle(file) || tryStat(file)) ?? candidates[0];
    if (!found || /^\w+:\/\//.test(path)) {
      const fix = "Write a path relative to this file, or a URL path under a declared url_prefix.";
      this.#problems[isScript ? "error" : "warn"](`"${path}" is in no declared tree.`, fix, place);
      return [];
    }
    const { file, tree } = found;
    const stats = tryStat(file);
    if (stats?.isDirectory()) return this.#scriptsIn(file, source, tree, place);
    if (isScript) return this.#dependency(file, from, tree, place);
    this.#onInput(file);
    const fix =
      (!stats && (didYouMeanPath(`${file}.js`, from) ?? didYouMeanPath(file, from))) ||
      "If it is a dependency, write the path of a .js file or a folder.";
    this.#problems.warn(`"@depends ${path}" names no script or folder, and is ignored.`, fix, place);
    return [];
  }

  /** A reference to `file`, whose path at `place` is relative to the folder `from`. Empty after an error. */
  #dependency(file: string, from: string, tree: Tree, place: Place): Reference[] {
    const reference = this.#refer(file, tree, place, () => fixForPath(file, from));
    return reference ? [reference] : [];
  }

  #scriptsIn(folder: string, dependent: Source, tree: Tree, place: Place): Reference[] {
    if (!locateFile(folder, this.#trees, tree)) return this.#dependency(folder, folder, tree, place);
    const paths = listFiles(folder, {
      enter: (path) => {
        this.#onInput(path);
        return true;
      },
      onError: (path, error) =>
        this.#problems.error(`Cannot list ${displayPath(path)}: ${describeError(error)}.`, "Make it readable.", place),
    });
    // Bundles are left out, or the result would depend on whether they have been built yet.
    return paths
      .map((path) => join(folder, path))
      .filter((file) => /\.js$/i.test(file) && file !== dependent.file && !this.#isBundle(file))
      .flatMap((file) => this.#dependency(file, folder, tree, place));
  }

  #checkImports(file: string, css: string): void {
    if (!/@import/i.test(css)) return;
    for (const { url, start } of findCssReferences(css).unquotedImports) {
      const cause = "Browsers ignore an @import whose path has no quotes, and the rule after it if its ; is missing.";
      this.#problems.warn(cause, `Write: @import "${url}";`, placeAt(file, css, start));
    }
  }
}

function fixForPath(missing: string, from: string): string {
  return didYouMeanPath(missing, from) ?? `Correct the path, which starts at ${displayPath(from)}.`;
}
