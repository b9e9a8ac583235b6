import { dirname, join } from "node:path";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { listFiles } from "../../common/node/walk.ts";
import { type AssetKind, assetKind } from "../../common/urls.ts";
import type { Checkout, Version } from "./checkout.ts";
import { stemOf } from "./names.ts";
import { filesIn } from "./neighbours.ts";
import { WordSearch } from "./word-search.ts";

const SMALL_FILE_BYTES = 4096;

/** The `node_modules` folders, where code is looked for that the checkout's own files do not explain. */
export class PackageFiles {
  #checkout: Checkout;
  #above: string[];
  #packages = new Map<AssetKind, WordSearch>();
  #packageFiles: string[] | undefined;

  /** `above` are the folders that lie outside the checkout's. */
  constructor(checkout: Checkout, above: string[]) {
    this.#checkout = checkout;
    this.#above = above;
  }

  get #packageFolders(): string[] {
    return [...this.#checkout.packageFolders, ...this.#above];
  }

  /** Adds the files of `node_modules` that may hold `text` to the checkout. Returns whether any was new. */
  addHolders(text: string, kind: AssetKind): boolean {
    if (this.#packageFolders.length === 0) return false;
    const found = this.#searchFor(kind).find(text);
    const twins = found.flatMap((file) => filesIn(dirname(file)).filter((other) => stemOf(other) === stemOf(file)));
    return this.#checkout.add(twins).length > 0;
  }

  /** Adds the small files beside these, where they are a package's. A few common words are not found by a search. */
  addSmallNeighbours(sources: Version[]): boolean {
    const isInPackage = ({ file }: Version): boolean => this.#packageFolders.some((folder) => isInside(file, folder));
    const folders = new Set(sources.filter(isInPackage).map(({ file }) => dirname(file)));
    const small = [...folders].flatMap(filesIn).filter((file) => (tryStat(file)?.size ?? 0) <= SMALL_FILE_BYTES);
    return this.#checkout.add(small).length > 0;
  }

  #searchFor(kind: AssetKind): WordSearch {
    const known = this.#packages.get(kind);
    if (known) return known;
    this.#packageFiles ??= this.#packageFolders.flatMap((folder) =>
      listFiles(folder, { onError: () => {} }).map((path) => join(folder, path)),
    );
    const search = new WordSearch();
    const files = this.#packageFiles.filter((file) => assetKind(file) === kind);
    for (const [index, file] of files.entries()) {
      if (index % 200 === 0) this.#checkout.onProgress(`Searching node_modules: file ${index + 1} of ${files.length}`);
      search.add(file);
    }
    this.#packages.set(kind, search);
    return search;
  }
}
