import { createHash } from "node:crypto";
import { relative, sep } from "node:path";
import { findCssReferences } from "../../common/css-references.ts";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { displayPath, type Problem } from "../../common/node/problems.ts";
import { cssCharset, decode } from "../../common/text.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import type { Composition, TreeFile } from "../../manifest-builder/model.ts";
import { filesAtUrl } from "../../manifest-builder/trees.ts";
import { tryRead } from "../files.ts";
import { resolveTarget } from "../stylesheet.ts";
import type { Inputs } from "../watch.ts";

const WEB_ASSET =
  /\.([cm]?js|css|map|wasm|a?png|jpe?g|gif|webp|avif|svg|ico|cur|bmp|woff2?|[ot]tf|eot|mp[34]|webm|og[gv]|wav)$/i;

export function isWebAsset(path: string): boolean {
  return WEB_ASSET.test(path);
}

/** Whether a file stays inside `folder` and out of dotfiles, both as it is named and where its links lead. */
export function staysInside(file: string, folder: string): boolean {
  return [String, realPath].every((resolve) => {
    const [path, root] = [resolve(file), resolve(folder)];
    return (
      isInside(path, root) &&
      !relative(root, path)
        .split(sep)
        .some((name) => name.startsWith("."))
    );
  });
}

/** A tree is often a Python package, with code and secrets beside the assets. */
export function mayServe({ file, tree }: TreeFile): boolean {
  return (
    isWebAsset(file) && staysInside(file, tree.folder) && isWebAsset(realPath(file)) && Boolean(tryStat(file)?.isFile())
  );
}

/** A warning for each source that the guards keep from being served. */
export function unservable({ bundles }: Composition): Problem[] {
  const sources = new Map(bundles.flatMap(({ sources, place }) => sources.map((source) => [source, place] as const)));
  return [...sources]
    .filter(([source]) => !mayServe(source))
    .map(([{ file }, place]) => ({
      severity: "warning",
      cause: `${displayPath(file)} is a dotfile or a link out of its tree, so it is not served from disk.`,
      fix: "The site's own server is asked for it. To serve it from disk, declare its real folder as a tree.",
      place,
    }));
}

export function fingerprint(parts: unknown): string {
  return createHash("sha1").update(JSON.stringify(parts)).digest("base64url").slice(0, 12);
}

/** The files that are served from disk: sources, dev includes, and what their stylesheets refer to. */
export class DiskFiles {
  /** By decoded URL path. */
  readonly files = new Map<string, TreeFile>();
  /** By each source's URL path. One that is not served has none. */
  readonly stamps: Record<string, string> = {};
  #composition: Composition;
  #inputs: Inputs;
  #references = new Map<string, TreeFile[]>();
  #bundleFiles: Set<string>;

  /** `isWanted` may limit them to some bundles, by URL. */
  constructor(composition: Composition, inputs: Inputs, isWanted: (bundle: string) => boolean = () => true) {
    this.#composition = composition;
    this.#inputs = inputs;
    const { bundles, devIncludes, trees } = composition;
    this.#bundleFiles = new Set(bundles.map(({ file }) => file));
    const includes = devIncludes.urls.flatMap(
      (url) => filesAtUrl(decodePath(withoutQuery(url)), trees).find(mayServe) ?? [],
    );
    const sources = new Set([
      ...bundles.flatMap(({ url, sources }): TreeFile[] => (isWanted(url) ? sources : [])),
      ...includes,
    ]);
    for (const source of sources) {
      const stamps = this.#reach(source).map(({ file }) => inputs.stamps.get(file));
      if (mayServe(source)) this.stamps[source.url] = fingerprint(stamps);
    }
  }

  /** The source and all that it refers to, however indirectly. */
  #reach(source: TreeFile): TreeFile[] {
    const reached = new Map([[source.url, source]]);
    for (const file of reached.values()) {
      this.#inputs.add(file.file);
      if (!this.#bundleFiles.has(file.file)) this.files.set(decodePath(file.url), file);
      for (const next of this.#referencesOf(file)) if (!reached.has(next.url)) reached.set(next.url, next);
    }
    return [...reached.values()];
  }

  #referencesOf({ file, url }: TreeFile): TreeFile[] {
    if (!/\.css$/i.test(file)) return [];
    let found = this.#references.get(url);
    if (!found) {
      const { bundles, trees } = this.#composition;
      const nested = this.#bundleFiles.has(file) ? bundles.find((bundle) => bundle.file === file) : undefined;
      const bytes = (!nested && tryRead(file)) || Buffer.alloc(0);
      const { imports, urls } = findCssReferences(decode(bytes, cssCharset(bytes)).text);
      found =
        nested?.sources ??
        [...imports, ...urls].flatMap((reference) => resolveTarget(reference.url, url, trees)?.file ?? []);
      this.#references.set(url, found);
    }
    return found;
  }
}
