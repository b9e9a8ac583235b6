import { readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { addTo } from "../../common/collections.ts";
import { isInside, stampOf } from "../../common/node/paths.ts";
import { describeError, displayPath, Problems } from "../../common/node/problems.ts";
import { listFiles } from "../../common/node/walk.ts";
import type { AssetKind } from "../../common/urls.ts";
import { kindOfSource } from "../languages/extensions.ts";
import { SketchIndex, wordsIn } from "../syntax/sketch.ts";
import { CheckoutCache, type Scan } from "./cache.ts";
import { Content, digestOf, scan } from "./content.ts";
import { gitRootOf } from "./git.ts";
import { History } from "./history.ts";
import { isCollected, isHashedName, isInPackageFolder, isNamedMinified, stemOf } from "./names.ts";
import { besideLinkTargets } from "./neighbours.ts";
import { CURRENT, Revision } from "./revision.ts";

/** A file of the checkout, as it is or as some revision has it. */
export interface Version {
  file: string;
  /** From the checkout's folder. */
  path: string;
  content: Content;
  isCurrent: boolean;
  /** A package manager has installed it. A tracked file is the project's own, whatever its folder is called. */
  isPackage: boolean;
  /** Set if the content is what the file compiles to: the versions that it was compiled from. */
  inputs?: Version[];
}

export type OnProgress = (text: string) => void;

export function isMinifiedFile({ content, path }: Pick<Version, "content" | "path">): boolean {
  return content.isMinified || isNamedMinified(path);
}

/** The files under a folder whose code can be in a bundle. It reads, and never writes there. */
export class Checkout {
  readonly folder: string;
  /** The root of the repository that the folder lies in, or else the folder. */
  readonly top: string;
  readonly problems = new Problems();
  readonly cache: CheckoutCache;
  readonly onProgress: OnProgress;
  history: History;
  /** The project's files under the folder. Empty until `list` is called. */
  own: Version[] = [];
  /** The `node_modules` folders under it, which are not read until they are needed. */
  packageFolders: string[] = [];
  /** The source maps under the folder. */
  maps = new Set<string>();
  /** The files as they were when they were found in a bundle. So an edit loses nothing, even without git. */
  asFound = new Revision({}, CURRENT);
  #isListed = false;
  #current = new Map<string, { version: Version; stamp: string }>();
  #byStem = new Map<string, Version[]>();
  #contents = new Map<string, Content>();
  #holders = new Map<Content, Version[]>();
  #indexes = { js: new SketchIndex<Content>(), css: new SketchIndex<Content>() };
  #unindexed: Content[] = [];
  #wordCounts: { own: Version[]; counts: Map<number, number> } | undefined;

  constructor(folder: string, onProgress: OnProgress = () => {}) {
    this.folder = folder;
    this.top = gitRootOf(folder) ?? folder;
    this.onProgress = onProgress;
    this.cache = new CheckoutCache(folder);
    this.history = new History(this);
  }

  /** Reads the folder, once. A bundle whose sources an ini lists needs none of that. */
  list(): this {
    if (!this.#isListed) this.#walk();
    return this;
  }

  /** Looks at the disk again. Returns the versions that have come and gone. */
  refresh(): { added: Version[]; dropped: Version[] } {
    const stale = [...this.#current].filter(([file, { stamp }]) => stampOf(file) !== stamp);
    const dropped = stale.map(([, { version }]) => version);
    for (const version of dropped) {
      version.isCurrent = false;
      this.#current.delete(version.file);
    }
    const added = [...(this.#isListed ? this.#walk() : []), ...this.add(stale.map(([file]) => file).filter(stampOf))];
    if (added.length + dropped.length > 0) this.history = new History(this);
    return { added, dropped };
  }

  /** Reads more files. Returns those that are new. */
  add(files: string[]): Version[] {
    const unread = [...new Set(files)].filter((file) => !this.#current.has(file) && kindOfSource(file));
    return unread.flatMap((file, index) => {
      if (index % 20 === 0) this.onProgress(`Reading file ${index + 1} of ${unread.length}`);
      return this.#read(file) ?? [];
    });
  }

  /** `read` gives the bytes, or undefined once they cannot be had. */
  addVersion(file: string, known: Scan, read: () => Uint8Array | undefined): Version {
    const kind = kindOfSource(file) as AssetKind;
    let content = this.#contents.get(kind + known.digest);
    if (!content) {
      content = new Content(kind, known);
      this.#contents.set(kind + known.digest, content);
      this.#unindexed.push(content);
    }
    content.addReader(read);
    let version = this.versionWith(file, known.digest);
    if (version) return version;
    const path = relative(this.folder, file);
    const isPackage = isInPackageFolder(path) && this.history.standingOf(file) !== "tracked";
    version = { file, path, content, isCurrent: false, isPackage };
    addTo(this.#holders, content, version);
    addTo(this.#byStem, stemOf(file), version);
    return version;
  }

  /** Notes that these are in a bundle. */
  keep(versions: Version[]): void {
    const current = versions.flatMap((version) => version.inputs ?? version).filter(({ isCurrent }) => isCurrent);
    for (const { content } of current) content.keep();
    const blobs = new Map([
      ...this.asFound.blobs,
      ...current.map(({ file, content }) => [file, content.digest] as const),
    ]);
    this.asFound = new Revision({ blobs }, CURRENT);
  }

  /** The file as it is. */
  versionAt(file: string): Version | undefined {
    return this.#current.get(file)?.version;
  }

  versionWith(file: string, digest: string): Version | undefined {
    const content = this.#contents.get(kindOfSource(file) + digest);
    return content && this.#holders.get(content)?.find((version) => version.file === file);
  }

  /** Whether any version of the file has been read. */
  hasHad(file: string): boolean {
    return this.#byStem.get(stemOf(file))?.some((version) => version.file === file) ?? false;
  }

  namesakesOf(name: string, revision = CURRENT): Version[] {
    return (this.#byStem.get(stemOf(name)) ?? []).filter((version) => this.history.has(revision, version));
  }

  /** The files that have this content now. */
  holdersOf(content: Content): Version[] {
    return (this.#holders.get(content) ?? []).filter(({ isCurrent }) => isCurrent);
  }

  /** The content of a download. It is shared with any file that has the same bytes. */
  contentOf(bytes: Uint8Array, kind: AssetKind): Content {
    const content = this.#contents.get(kind + digestOf(bytes)) ?? new Content(kind, scan(bytes, kind));
    return content.addReader(() => bytes);
  }

  /**
   * The versions read so far that may stand in a text, in any language, each with the share of its sketch that the text
   * has.
   */
  candidatesFor(text: string, kind: AssetKind): Map<Version, number> {
    const fresh = this.#unindexed.splice(0);
    for (const one of ["js", "css"] as const) this.#indexes[one].add(fresh.filter((content) => content.kind === one));
    const found = [...this.#indexes[kind].find(wordsIn(text, kind))];
    return new Map(found.flatMap(([content, share]) => this.#holders.get(content)?.map((one) => [one, share]) ?? []));
  }

  /** How many of the project's files have a word in their sketch. Files with the same bytes count once. */
  countHolders(word: number): number {
    if (this.#wordCounts?.own !== this.own) {
      this.#wordCounts = { own: this.own, counts: new Map() };
      const originals = this.own.filter((version) => !isMinifiedFile(version) && !this.whyCopy(version));
      const { counts } = this.#wordCounts;
      for (const { sketch } of new Set(originals.map(({ content }) => content)))
        for (const one of sketch) counts.set(one, (counts.get(one) ?? 0) + 1);
    }
    return this.#wordCounts.counts.get(word) ?? 0;
  }

  /** Why a file is taken for a copy or an output, which nobody edits. Undefined for an original. */
  whyCopy({ file, path, isPackage, isCurrent }: Version): "worktree" | "ignored" | "hashed" | "collected" | undefined {
    const standing = this.history.standingOf(file);
    if (standing === "in a worktree") return "worktree";
    if (isPackage) return undefined;
    if (standing === "ignored" && isCurrent) return "ignored";
    if (isHashedName(file)) return "hashed";
    return standing !== "tracked" && isCollected(path) ? "collected" : undefined;
  }

  #walk(): Version[] {
    this.#isListed = true;
    this.packageFolders = [];
    const paths = listFiles(this.folder, {
      enter: (path) => path === this.folder || basename(path) !== "node_modules" || !this.packageFolders.push(path),
      onLoop: (link) =>
        this.problems.warn(`The link ${displayPath(link)} leads round in a loop.`, "It is followed no further."),
      onError: (path, error) => this.#leaveOut(path, error),
    });
    const tracked = this.packageFolders.flatMap((folder) =>
      [...(this.history.repositoryOf(folder)?.staged.keys() ?? [])].filter((file) => isInside(file, folder)),
    );
    const files = [...paths.map((path) => join(this.folder, path)), ...tracked.filter(stampOf)];
    const fresh = this.add(files);
    const own = files.flatMap((file) => this.versionAt(file) ?? []);
    // What is worked out from the list is kept for as long as the list is.
    if (fresh.length > 0 || own.length !== this.own.length) this.own = own;
    this.maps = new Set(files.filter((file) => file.endsWith(".map")));
    for (const { file } of this.own) this.history.repositoryOf(file);
    return [...fresh, ...this.add(besideLinkTargets(fresh, this.folder))];
  }

  #read(file: string): Version | undefined {
    const stamp = stampOf(file);
    let known = this.cache.get<Scan>(file + stamp);
    try {
      known ??= this.cache.set(file + stamp, scan(readFileSync(file), kindOfSource(file) as AssetKind));
    } catch (error) {
      return this.#leaveOut(file, error);
    }
    const version = this.addVersion(file, known, () => readUnchanged(file, stamp));
    version.isCurrent = true;
    this.#current.set(file, { version, stamp });
    return version;
  }

  #leaveOut(path: string, error: unknown): undefined {
    return this.problems.warn(`Cannot read ${displayPath(path)}: ${describeError(error)}.`, "It is left out.");
  }
}

function readUnchanged(file: string, stamp: string): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    return stampOf(file) === stamp ? bytes : undefined;
  } catch {
    return undefined;
  }
}
