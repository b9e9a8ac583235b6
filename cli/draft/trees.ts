import { basename, dirname, join, relative, sep } from "node:path";
import { isHashedName, isLikelyCopy, sourcesOf, stemOf } from "../../analysis/index.ts";
import { withoutBuster } from "../../common/busters.ts";
import { isInside, toSlashes, tryStat } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import { UNPUBLISHED } from "../../manifest-builder/trees.ts";
import type { AnalysedAsset, DraftFile, DraftTree } from "./model.ts";

/** Claims a URL at which the server has something that no file has. */
const THE_SERVER = "";
const WEB_ROOT = /^(public(_html)?|www(root)?|web(root|app)?|ht(tp)?docs|html|docroot|static|dist|_site)$/i;

/** The trees of a draft: which folder is published at which prefix, and where other sources are served. */
export class Trees {
  readonly all: DraftTree[] = [];
  #folder: string;
  #sections: Set<string>;
  /** The file that has each URL path. */
  #holders = new Map<string, string>();
  #sources = new Map<string, DraftFile>();

  /** `folder` is the one that is searched. `sections` are the names that the ini has used. */
  constructor(folder: string, sections: string[]) {
    this.#folder = folder;
    this.#sections = new Set(sections);
  }

  add(tree: Omit<DraftTree, "section"> & { section?: string }): DraftTree {
    const known = this.all.find(({ prefix, folder }) => prefix === tree.prefix && folder === tree.folder);
    if (known) return known;
    const added = { ...tree, section: tree.section ?? this.#newSection(tree.folder) };
    this.all.push(added);
    return added;
  }

  /** Learns what downloads show of the site's folders and URLs. */
  learnFrom(assets: AnalysedAsset[]): void {
    const isOwn = ({ url, pageUrl }: AnalysedAsset): number => Number(new URL(url).origin === new URL(pageUrl).origin);
    for (const asset of assets.toSorted((a, b) => isOwn(b) - isOwn(a))) this.#learnTree(asset);
    // A server may minify a file at its own URL. That URL is then the bundle's, and the source needs another.
    for (const { url, outcome } of assets) {
      if (outcome.status !== "plain" && !outcome.copies?.length)
        this.claim(decodePath(new URL(url).pathname), THE_SERVER);
    }
  }

  /** The evidence is a download that is, or is made from, a file whose path ends as the URL's does. */
  #learnTree({ url, outcome }: AnalysedAsset): void {
    const path = decodePath(new URL(url).pathname);
    const sources = sourcesOf(outcome);
    const namesakes = sources.filter((file) => stemOf(file) === stemOf(path));
    // A hashed copy of one source says where that source is published, wherever the copy is kept.
    const same = (outcome.copies ?? []).filter(
      (file) =>
        withoutBuster(basename(file)) === withoutBuster(basename(path)) &&
        !(isHashedName(file) && namesakes[0] && sources.length === 1),
    );
    const evidence = (same.length > 0 ? same : namesakes).filter((file) => isInside(file, this.#folder));
    if (this.at(path).some(({ file }) => evidence.some((other) => dirname(other) === dirname(file)))) return;
    const [best] = evidence
      .map((file) => ({ file, shared: sharedFolders(path, relative(this.#folder, file)) }))
      .sort((a, b) => b.shared - a.shared || Number(isLikelyCopy(a.file)) - Number(isLikelyCopy(b.file)));
    // A source in a folder of another name says nothing about what is published.
    if (!best || (same.length === 0 && best.shared === 0)) return;
    const segments = path.split("/").slice(1, -1);
    const above = (steps: number): string => join(dirname(best.file), "../".repeat(steps), ".");
    // That /client/ is src/client says nothing of src/server, so the folder above must itself look like a web root.
    const isWide = best.shared === 0 || (segments.at(-best.shared) !== "static" && isWebRoot(above(best.shared)));
    const shared = best.shared - Number(!isWide);
    const prefix = segments
      .slice(0, segments.length - shared)
      .map((name) => `/${name}`)
      .join("");
    const name = toSlashes(relative(this.#folder, best.file));
    const comment =
      same.length > 0 ? `The site serves ${name} as ${path}.` : `Its folders are those of the URL ${path}.`;
    this.add({ prefix, folder: above(shared), role: "published", comment });
  }

  /** The files that a decoded URL path could be, by the published trees. They may not exist. */
  at(path: string): DraftFile[] {
    return this.#published
      .filter(({ prefix }) => path.startsWith(`${prefix}/`))
      .sort((a, b) => b.prefix.length - a.prefix.length)
      .map((tree) => fileIn(tree, join(tree.folder, path.slice(tree.prefix.length))))
      .filter(({ file, tree }) => isInside(file, tree.folder));
  }

  /** A file in the first published tree that holds it. */
  published(file: string): DraftFile | undefined {
    const tree = this.#published.find(({ folder }) => isInside(file, folder));
    return tree && fileIn(tree, file);
  }

  /** Keeps a URL path for one file, or for what the server has there. Returns false if another has it. */
  claim(path: string, holder: string): boolean {
    if (!this.#holders.has(path)) this.#holders.set(path, holder);
    return this.#holders.get(path) === holder;
  }

  /** Gives a source its URL, once and for all. */
  source(file: string): DraftFile {
    let placed = this.#sources.get(file);
    if (!placed) {
      const published = this.published(file);
      placed = published && this.claim(urlPathOf(published), file) ? published : fileIn(this.#unpublished(file), file);
      this.#sources.set(file, placed);
    }
    return placed;
  }

  get #published(): DraftTree[] {
    return this.all.filter(({ role }) => role === "published");
  }

  /** Wide enough for the images that a stylesheet names beside its own folder, and no wider. */
  #unpublished(file: string): DraftTree {
    const known = this.all.find(({ role, folder }) => role === "unpublished" && isInside(file, folder));
    if (known) return known;
    const [top = "", ...below] = relative(this.#folder, file).split(sep);
    const packages = file.indexOf(`${sep}node_modules${sep}`);
    let folder = packages < 0 ? dirname(file) : join(file.slice(0, packages), "node_modules");
    if (isInside(file, this.#folder)) folder = join(this.#folder, below.length > 0 ? top : "");
    const section = this.#newSection(folder);
    return this.add({ section, prefix: `${UNPUBLISHED}/${section}`, folder, role: "unpublished" });
  }

  #newSection(folder: string): string {
    const word =
      basename(folder)
        .replace(/[^\w-]+/g, "-")
        .replace(/^-+/, "") || "sources";
    let name = this.#sections.size === 0 ? "rejuice" : word;
    for (let number = 2; this.#sections.has(name) || /^(DEFAULT|main)$/.test(name); number++)
      name = `${word}-${number}`;
    this.#sections.add(name);
    return name;
  }
}

function isWebRoot(folder: string): boolean {
  return WEB_ROOT.test(basename(folder)) || ["index.php", "index.html"].some((name) => tryStat(join(folder, name)));
}

export function fileIn(tree: DraftTree, file: string): DraftFile {
  return { tree, file, name: toSlashes(relative(tree.folder, file)) };
}

/** Decoded. */
export function urlPathOf({ tree, name }: DraftFile): string {
  return `${tree.prefix}/${name}`;
}

/** How many folders, counted up from the file, a URL path and a file's path have in common. */
function sharedFolders(urlPath: string, path: string): number {
  const [inUrl = [], onDisk = []] = [urlPath.slice(1), toSlashes(path)].map((one) =>
    one.split("/").slice(0, -1).reverse(),
  );
  const differing = inUrl.findIndex((name, index) => name !== onDisk[index]);
  return differing < 0 ? inUrl.length : differing;
}
