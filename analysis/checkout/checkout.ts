import { existsSync, readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { addTo } from "../../common/collections.ts";
import { stampOf } from "../../common/node/paths.ts";
import { describeError, displayPath, type Problems } from "../../common/node/problems.ts";
import { textOf } from "../../common/node/text.ts";
import { listFiles } from "../../common/node/walk.ts";
import type { AssetKind } from "../../common/urls.ts";
import { kindOfSource } from "../languages/extensions.ts";
import { SketchIndex, wordsIn } from "../syntax/sketch.ts";
import { CheckoutCache, type Scan } from "./cache.ts";
import { Content, digestOf, scan } from "./content.ts";
import { History } from "./history.ts";
import { isCollected, isHashedName, isNamedMinified, isPackaged, stemOf } from "./names.ts";
import { besideLinkTargets } from "./neighbours.ts";

/** A file of the checkout, as it is or as it once was. */
export interface Entry {
  file: string;
  /** From the checkout's folder. */
  path: string;
  content: Content;
  /** The file has other content now. */
  isEarlier?: boolean;
  /** The content is what the file compiles to. */
  isOutput?: boolean;
}

export type OnProgress = (text: string) => void;

/** Of all that the history has, so many of the newest versions are searched for code that is in no file today. */
const NEWEST_VERSIONS = 1000;

export function isMinifiedEntry({ content, path }: Entry): boolean {
  return content.isMinified || isNamedMinified(path);
}

/** The files under a folder whose code can be in a bundle, and their earlier versions. It reads, and never writes there. */
export class Checkout {
  readonly folder: string;
  /** The files under the folder, less `node_modules`. */
  own: Entry[] = [];
  /** The `node_modules` folders under it, which are not read until they are needed. */
  packageFolders: string[] = [];
  /** The source maps under the folder. */
  maps = new Set<string>();
  readonly cache: CheckoutCache;
  #problems: Problems;
  #onProgress: OnProgress;
  #history: History;
  #versions: { entry: Entry; blob: string; read: (blobs: string[]) => Map<string, Buffer> }[] | undefined;
  #byFile = new Map<string, Entry & { stamp: string }>();
  #byStem = new Map<string, Entry[]>();
  #contents = new Map<string, Content>();
  #holders = new Map<Content, Entry[]>();
  #indexes = { js: new SketchIndex<Content>(), css: new SketchIndex<Content>() };
  #unindexed: Content[] = [];

  constructor(folder: string, problems: Problems, onProgress: OnProgress = () => {}) {
    this.folder = folder;
    this.#problems = problems;
    this.#onProgress = onProgress;
    this.cache = new CheckoutCache(folder);
    this.#history = new History(folder, []);
    this.refresh();
  }

  /** Looks at the disk again. Returns the entries that are new, and those whose files have changed or gone. */
  refresh(): { added: Entry[]; dropped: Entry[] } {
    const dropped = [...this.#byFile.values()].filter(({ file, stamp }) => stampOf(file) !== stamp);
    for (const entry of dropped) this.#drop(entry);
    const { paths, repositories } = this.#list();
    const files = paths.filter(kindOfSource).map((path) => join(this.folder, path));
    const fresh = this.add(files);
    const added = [...fresh, ...this.add(besideLinkTargets(fresh, this.folder))];
    this.own = files.flatMap((file) => this.#byFile.get(file) ?? []);
    this.maps = new Set(paths.filter((path) => path.endsWith(".map")).map((path) => join(this.folder, path)));
    if (added.length + dropped.length > 0) {
      this.#history = new History(this.folder, repositories);
      this.#versions = undefined;
    }
    return { added, dropped };
  }

  /** Reads more files. Returns the entries of those that are new. */
  add(files: string[]): Entry[] {
    const unread = files.filter((file) => !this.#byFile.has(file));
    return unread.flatMap((file, index) => {
      if (index % 20 === 0) this.#onProgress(`Reading file ${index + 1} of ${unread.length}`);
      return this.#byFile.has(file) ? [] : (this.#read(file) ?? []);
    });
  }

  /** Adds earlier versions from git: all those of `files`, and the newest of any file. */
  recall(files: string[]): void {
    this.#versions ??= this.#listVersions();
    const wanted = this.#versions.filter(({ entry }, index) => index < NEWEST_VERSIONS || files.includes(entry.file));
    const keyOf = ({ entry, blob }: (typeof wanted)[number]): string => entry.content.kind + blob;
    for (const read of new Set(wanted.map((version) => version.read))) {
      const own = wanted.filter((version) => version.read === read);
      const unscanned = own.filter((version) => !this.cache.get<Scan>(keyOf(version)));
      const blobs = read(unscanned.map(({ blob }) => blob));
      // The bytes of versions that were scanned before are read only if one is needed, and then all in one call of git.
      let others: Map<string, Buffer> | undefined;
      const readOther = (wanted: string): Buffer | undefined => {
        others ??= read(own.flatMap(({ blob }) => (blobs.has(blob) ? [] : blob)));
        return others.get(wanted);
      };
      for (const version of own) {
        const { entry, blob } = version;
        const [{ kind }, bytes] = [entry.content, blobs.get(blob)];
        const known = bytes ? this.cache.set(keyOf(version), scan(bytes, kind)) : this.cache.get<Scan>(keyOf(version));
        const content = known && this.#contentFor(kind, known);
        if (!content || this.holdersOf(content).some(({ file }) => file === entry.file)) continue;
        content.addReader(() => bytes ?? readOther(blob));
        addTo(this.#holders, content, { file: entry.file, path: entry.path, content, isEarlier: true });
      }
    }
  }

  /** These files as they were together: in the index, and then before each commit that changed one of them. */
  earlierStatesOf(files: string[]): ((file: string) => string | undefined)[] {
    return this.#history.repositories.flatMap((repository) => {
      const versions = repository.versions.filter(({ file, step }) => step !== undefined && files.includes(file));
      const changed = versions.filter(
        ({ file, blob, step }) => step !== 0 || this.#byFile.get(file)?.content.digest !== blob,
      );
      return [...new Set(changed.map(({ step = 0 }) => step))].map((last) => (file: string) => {
        const { blob } = changed.findLast((version) => version.file === file && (version.step ?? 0) <= last) ?? {};
        const bytes = blob && repository.read([blob]).get(blob);
        return bytes ? textOf(bytes) : undefined;
      });
    });
  }

  entryAt(file: string): Entry | undefined {
    return this.#byFile.get(file);
  }

  namesakesOf(name: string): Entry[] {
    return this.#byStem.get(stemOf(name)) ?? [];
  }

  /** The files that have this content, or once had it. */
  holdersOf(content: Content): Entry[] {
    return (this.#holders.get(content) ?? []).filter(({ file }) => this.#byFile.has(file));
  }

  /** The content of a download. It is shared with any file that has the same bytes. */
  contentOf(bytes: Uint8Array, kind: AssetKind): Content {
    const content = this.#contents.get(kind + digestOf(bytes)) ?? new Content(kind, scan(bytes, kind));
    return content.isKept ? content : content.addReader(() => bytes);
  }

  /**
   * The files that may stand in a bundle, in any language, each with the share of its sketch that the text has.
   * Earlier versions are among them once `recall` has been called.
   */
  candidatesFor(text: string, kind: AssetKind): Map<Entry, number> {
    const fresh = this.#unindexed.splice(0);
    for (const one of ["js", "css"] as const) this.#indexes[one].add(fresh.filter((content) => content.kind === one));
    const found = [...this.#indexes[kind].find(wordsIn(text, kind))];
    return new Map(found.flatMap(([content, share]) => this.holdersOf(content).map((entry) => [entry, share])));
  }

  /** Whether git can say what the file once was. */
  isTracked({ file }: Entry): boolean {
    return this.#history.standingOf(file) === "tracked";
  }

  ignores(path: string): boolean {
    return this.#history.standingOf(path) === "ignored";
  }

  /** Why a file is taken for a copy or an output, which nobody edits. Undefined for an original. */
  whyCopy({ file, path }: Entry): string | undefined {
    const standing = this.#history.standingOf(file);
    if (standing === "in a worktree") return "it is in another worktree";
    if (isPackaged(path)) return undefined;
    if (standing === "ignored") return "git ignores it";
    if (isHashedName(file)) return "its name holds a hash";
    return standing !== "tracked" && isCollected(path) ? "it is in a folder of collected files" : undefined;
  }

  #list(): { paths: string[]; repositories: string[] } {
    const repositories: string[] = [];
    this.packageFolders = [];
    const paths = listFiles(this.folder, {
      enter: (path) => {
        if (path === this.folder) return true;
        if (basename(path) === "node_modules") return !this.packageFolders.push(path);
        if (existsSync(join(path, ".git"))) repositories.push(path);
        return true;
      },
      onLoop: (link) =>
        this.#problems.warn(`The link ${displayPath(link)} leads round in a loop.`, "It is followed no further."),
      onError: (path, error) => this.#leaveOut(path, error),
    });
    return { paths, repositories };
  }

  #listVersions(): { entry: Entry; blob: string; read: (blobs: string[]) => Map<string, Buffer> }[] {
    return this.#history.repositories.flatMap((repository) => {
      const read = (blobs: string[]): Map<string, Buffer> => repository.read(blobs);
      const seen = new Set<string>();
      return repository.versions.flatMap(({ file, blob }) => {
        const entry = this.#byFile.get(file);
        if (!entry || entry.content.digest === blob || isMinifiedEntry(entry) || seen.has(file + blob)) return [];
        seen.add(file + blob);
        return { entry, blob, read };
      });
    });
  }

  #read(file: string): Entry | undefined {
    const [kind, stamp] = [kindOfSource(file) as AssetKind, stampOf(file)];
    let known = this.cache.get<Scan>(file + stamp);
    try {
      known ??= this.cache.set(file + stamp, scan(readFileSync(file), kind));
    } catch (error) {
      return this.#leaveOut(file, error);
    }
    const content = this.#contentFor(kind, known).addReader(() => readUnchanged(file, stamp));
    const entry = { file, path: relative(this.folder, file), content, stamp };
    this.#byFile.set(file, entry);
    addTo(this.#byStem, stemOf(file), entry);
    addTo(this.#holders, content, entry);
    return entry;
  }

  /** A file that was a source stays one as an earlier version, whether or not git has that version. */
  #drop(entry: Entry): void {
    const { file, path, content } = entry;
    const others = (entries: Entry[] = []): Entry[] => entries.filter((other) => other !== entry);
    this.#byFile.delete(file);
    this.#byStem.set(stemOf(file), others(this.#byStem.get(stemOf(file))));
    this.#holders.set(content, others(this.#holders.get(content)));
    if (content.isKept) addTo(this.#holders, content, { file, path, content, isEarlier: true });
  }

  #contentFor(kind: AssetKind, known: Scan): Content {
    let content = this.#contents.get(kind + known.digest);
    if (!content) {
      content = new Content(kind, known);
      this.#contents.set(kind + known.digest, content);
      this.#unindexed.push(content);
    }
    return content;
  }

  #leaveOut(path: string, error: unknown): undefined {
    return this.#problems.warn(`Cannot read ${displayPath(path)}: ${describeError(error)}.`, "It is left out.");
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
