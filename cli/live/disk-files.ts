import { dirname, posix, relative, resolve } from "node:path";
import { lookup } from "mime-types";
import { latestSheet, sheetText } from "../../analysis/index.ts";
import { addTo } from "../../common/collections.ts";
import { realPath } from "../../common/node/paths.ts";
import { displayPath, type Problem } from "../../common/node/problems.ts";
import { decodePath, isCompiledSheet, sourceKind, withoutQuery } from "../../common/urls.ts";
import type { Bundle, Composition, TreeFile } from "../../manifest-builder/model.ts";
import { filesAtUrl } from "../../manifest-builder/trees.ts";
import { fingerprint } from "../support/fingerprint.ts";
import { urlsNamedBy } from "../support/references.ts";
import { resolveTarget } from "../support/stylesheet.ts";
import type { Inputs } from "../support/watch.ts";
import { mayServe } from "./access.ts";

function mayServeSource({ file, tree }: TreeFile): boolean {
  return mayServe(file, { as: "source", tree });
}

/** Whether `file` lies where `other` really is, as a linked package's font does, with no link of its own on the way. */
function isLinkedWith(file: string, other: string): boolean {
  return realPath(file) === resolve(dirname(realPath(other)), relative(dirname(other), file));
}

/** A warning for each source that the guards keep from being served. */
export function unservable({ bundles }: Composition): Problem[] {
  const sources = new Map(bundles.flatMap(({ sources, place }) => sources.map((source) => [source, place] as const)));
  return [...sources]
    .filter(([source]) => !mayServeSource(source))
    .map(([{ file }, place]) => ({
      severity: "warning",
      cause: `${displayPath(file)} is a dotfile, or lies in a hidden folder, so it is not served from disk.`,
      fix: "The site's own server is asked for it. To serve it from disk, rename it, or declare its folder as a tree.",
      place,
    }));
}

/** A URL path in each folder that the site serves these bundles from, as far as no `*` hides it. */
function placesOf(bundles: Bundle[]): string[] {
  const urls = bundles.flatMap(({ url, servedAs = [], isFound }) => [
    ...servedAs.map(withoutQuery),
    ...(isFound ? [] : [url]),
  ]);
  const byFolder = new Map(urls.map((url) => [posix.dirname(url), url]));
  return [...byFolder].flatMap(([folder, url]) => (folder.includes("*") ? [] : url));
}

/** The files that are served from disk: sources, dev includes, and what they refer to. */
export class DiskFiles {
  /** By each source's URL path. One that is not served has none. */
  readonly stamps: Record<string, string> = {};
  /** By the decoded URL path that a browser asks for. */
  #files = new Map<string, TreeFile>();
  /** For a `url()` that names no file on disk, its URL path beside the bundle. Keyed as above. */
  #fallbacks = new Map<string, string>();
  /** The files whose links are trusted. */
  #trusted = new Set<string>();
  #composition: Composition;
  #inputs: Inputs;
  #bundlesByFile: Map<string, Bundle>;

  /** `isWanted` may limit them to some bundles, by URL. */
  constructor(composition: Composition, inputs: Inputs, isWanted: (bundle: string) => boolean = () => true) {
    this.#composition = composition;
    this.#inputs = inputs;
    const { bundles, devIncludes, trees } = composition;
    this.#bundlesByFile = new Map(bundles.map((bundle) => [bundle.file, bundle]));
    const holders = new Map<TreeFile, Bundle[]>();
    for (const bundle of bundles.filter(({ url }) => isWanted(url)))
      for (const source of bundle.sources) addTo(holders, source, bundle);
    for (const url of devIncludes.urls) {
      const include = filesAtUrl(decodePath(withoutQuery(url)), trees).find(mayServeSource);
      if (include) holders.set(include, []);
    }
    for (const { file } of holders.keys()) this.#trusted.add(file);
    // They decide how a file that is not UTF-8 is read.
    const encodings = [...new Set(bundles.map(({ settings }) => settings.sourceEncoding))];
    for (const [source, holding] of holders) {
      const stamps = this.#reach(source, placesOf(holding)).map(({ file }) =>
        isCompiledSheet(file) ? sheetText(latestSheet(file)) : inputs.stamps.get(file),
      );
      if (mayServeSource(source)) this.stamps[source.url] = fingerprint([stamps, encodings]);
    }
  }

  /** Every decoded URL path that `fileAt` or `fallbackFor` may know. */
  get paths(): string[] {
    return [...this.#files.keys(), ...this.#fallbacks.keys()];
  }

  fileAt(path: string): TreeFile | undefined {
    const found = this.#files.get(path);
    const as = found && this.#trusted.has(found.file) ? "source" : "referred";
    return found && mayServe(found.file, { as, tree: found.tree }) ? found : undefined;
  }

  /**
   * An image in the folder of one that a stylesheet names. A script may find it from that one's URL, as Leaflet does.
   */
  imageBeside(path: string): TreeFile | undefined {
    const isImage = (name: string): boolean => String(lookup(name)).startsWith("image/");
    const isNeighbour = (other: string): boolean => isImage(other) && posix.dirname(other) === posix.dirname(path);
    if (!isImage(path) || ![...this.#files.keys()].some(isNeighbour)) return undefined;
    return filesAtUrl(path, this.#composition.trees).find(({ file, tree }) => mayServe(file, { as: "referred", tree }));
  }

  fallbackFor(path: string): string | undefined {
    return this.#fallbacks.get(path);
  }

  /** The source and all that it refers to, however indirectly. */
  #reach(source: TreeFile, places: string[]): TreeFile[] {
    const reached = new Map([[source.url, source]]);
    for (const [url, file] of reached) {
      this.#inputs.add(file.file);
      const nested = this.#bundlesByFile.get(file.file);
      if (!nested) this.#files.set(decodePath(url), file);
      const named = nested?.sources.map((next) => [next.url, next] as const) ?? this.#namedBy(file, url, places);
      for (const [nextUrl, next] of named) if (!reached.has(nextUrl)) reached.set(nextUrl, next);
    }
    return [...reached.values()];
  }

  /** Each file that the one loaded from `url` names, with the URL path at which a browser asks for it. */
  #namedBy({ file }: TreeFile, url: string, places: string[]): [string, TreeFile][] {
    const { trees } = this.#composition;
    const besides = sourceKind(file) === "css" ? places : [];
    return urlsNamedBy(file).flatMap((written): [string, TreeFile][] => {
      const target = resolveTarget(written, url, trees, besides);
      if (!target) return [];
      const fallback = !target.exists && besides[0] && resolveTarget(written, besides[0], [])?.path;
      if (fallback && fallback !== target.path) this.#fallbacks.set(decodePath(target.path), fallback);
      if (!target.file) return [];
      if (this.#trusted.has(file) && isLinkedWith(target.file.file, file)) this.#trusted.add(target.file.file);
      return [[target.requestedPath, target.file]];
    });
  }
}
