import { dirname, join } from "node:path";
import { isInside, tryStat } from "../../common/node/paths.ts";
import { listFiles } from "../../common/node/walk.ts";
import { type AssetKind, assetKind } from "../../common/urls.ts";
import { type Catalogue, type Entry, filesIn, type OnProgress } from "./catalogue.ts";
import { stemOf } from "./names.ts";
import { Subject } from "./subject.ts";
import { WordSearch } from "./word-search.ts";

const SMALL_FILE_BYTES = 4096;

/** Where to look for code that the catalogue's files do not explain. Nothing is read until then. */
export class OtherFiles {
  #catalogue: Catalogue;
  #packageFolders: string[];
  #onProgress: OnProgress;
  #packages = new Map<AssetKind, WordSearch>();
  #packageFiles: string[] | undefined;
  #unusable: WordSearch | undefined;

  constructor(catalogue: Catalogue, packageFolders: string[], onProgress: OnProgress) {
    this.#catalogue = catalogue;
    this.#packageFolders = packageFolders;
    this.#onProgress = onProgress;
  }

  /** Adds the files of `node_modules` that may hold `text` to the catalogue. Returns whether any was new. */
  addPackageFiles(text: string, kind: AssetKind): boolean {
    if (this.#packageFolders.length === 0) return false;
    const found = this.#searchFor(kind).find(text);
    const twins = found.flatMap((file) => filesIn(dirname(file)).filter((other) => stemOf(other) === stemOf(file)));
    return this.#catalogue.add(twins).length > 0;
  }

  /** Adds the small files beside these, where they are a package's. A few common words are not found by a search. */
  addSmallNeighbours(sources: Entry[]): boolean {
    const isInPackage = ({ file }: Entry): boolean => this.#packageFolders.some((folder) => isInside(file, folder));
    const folders = new Set(sources.filter(isInPackage).map(({ file }) => dirname(file)));
    const small = [...folders].flatMap(filesIn).filter((file) => (tryStat(file)?.size ?? 0) <= SMALL_FILE_BYTES);
    return this.#catalogue.add(small).length > 0;
  }

  /** A file of the project's that seems to hold `text`, but that a tag of its own could not load. */
  unusableHolder(text: string, subject: Subject): { file: string; why: string } | undefined {
    if (!this.#unusable) {
      this.#unusable = new WordSearch();
      for (const entry of this.#catalogue.own) if (whyUnusable(entry)) this.#unusable.add(entry.file);
    }
    for (const file of subject.content.kind === "js" ? this.#unusable.find(text) : []) {
      const entry = this.#catalogue.entryAt(file);
      const why = entry && whyUnusable(entry);
      if (why) return { file, why };
    }
    return undefined;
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
      if (index % 200 === 0) this.#onProgress(`Searching node_modules: file ${index + 1} of ${files.length}`);
      search.add(file);
    }
    this.#packages.set(kind, search);
    return search;
  }
}

function whyUnusable(entry: Entry): string | undefined {
  if (Subject.isMinified(entry)) return undefined;
  return entry.content.profile?.script?.isModule ? "it is a module, which needs a bundler" : entry.content.fault;
}
