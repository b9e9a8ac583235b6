import { createHash } from "node:crypto";
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { addTo } from "../../common/collections.ts";
import { count } from "../../common/count.ts";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { describeError, displayPath, type Problems } from "../../common/node/problems.ts";
import { listFiles } from "../../common/node/walk.ts";
import { type AssetKind, assetKind } from "../../common/urls.ts";
import { CandidateIndex } from "./match/candidates.ts";
import { stemOf } from "./names.ts";
import { MAY_COME, type Profile } from "./profile/profile.ts";
import { type Content, readContent } from "./profile/read.ts";

/** A script or stylesheet on disk. */
export interface Entry {
  file: string;
  /** From the folder that is searched. */
  path: string;
  content: Content;
}

/** Files with the same bytes. */
export interface Copies {
  profile: Profile;
  entries: Entry[];
}

export type OnProgress = (text: string) => void;

/** The scripts and stylesheets of a folder, read once. Their text is not kept. */
export class Catalogue {
  readonly folder: string;
  /** The files under the folder, less `node_modules`. */
  readonly own: Entry[];
  /** The `node_modules` folders under it, which are not read until they are needed. */
  readonly packageFolders: string[] = [];
  /** The stylesheets that hold nothing but imports. */
  readonly importLists: Entry[] = [];
  /** The source maps under the folder. */
  readonly maps: Set<string>;
  /** Whether the site is known to load AMD modules, by one of these files or by a download. */
  usesAmd = false;
  #problems: Problems;
  #onProgress: OnProgress;
  #byFile = new Map<string, Entry>();
  #byStem = new Map<string, Entry[]>();
  #byDigest = new Map<string, { content: Content; entries: Entry[] }>();
  #indexes = { js: new CandidateIndex<Copies>(), css: new CandidateIndex<Copies>() };

  constructor(folder: string, problems: Problems, onProgress: OnProgress) {
    this.folder = folder;
    this.#problems = problems;
    this.#onProgress = onProgress;
    const paths = listFiles(folder, {
      enter: (path) => {
        const holdsPackages = path !== folder && basename(path) === "node_modules";
        if (holdsPackages) this.packageFolders.push(path);
        return !holdsPackages;
      },
      onLoop: (link) =>
        problems.warn(`The link ${displayPath(link)} leads round in a loop.`, "It is followed no further."),
      onError: (path, error) => this.#leaveOut(path, error),
    });
    const files = paths.filter(assetKind).map((path) => join(folder, path));
    this.maps = new Set(paths.filter((path) => path.endsWith(".map")).map((path) => join(folder, path)));
    this.own = this.add(files);
    this.usesAmd = this.own.some(({ content }) => content.impliesAmd);
    this.add(besideLinkTargets(files, folder));
    this.#warnOfFaults();
  }

  /** Reads more files. Returns the entries of those that are new. */
  add(files: string[]): Entry[] {
    const added: Entry[] = [];
    const fresh: Copies[] = [];
    for (const [index, file] of files.entries()) {
      if (index % 20 === 0) this.#onProgress(`Reading file ${index + 1} of ${files.length}`);
      const entry = this.#byFile.has(file) ? undefined : this.#read(file, fresh);
      if (!entry) continue;
      added.push(entry);
      if (isImportList(entry)) this.importLists.push(entry);
      this.#byFile.set(file, entry);
      addTo(this.#byStem, stemOf(file), entry);
    }
    for (const kind of ["js", "css"] as const)
      this.#indexes[kind].add(fresh.filter((one) => one.profile.kind === kind));
    return added;
  }

  entryAt(file: string): Entry | undefined {
    return this.#byFile.get(file);
  }

  namesakesOf(name: string): Entry[] {
    return this.#byStem.get(stemOf(name)) ?? [];
  }

  copiesOf(bytes: Uint8Array, kind: AssetKind): Entry[] {
    return this.#byDigest.get(digestOf(bytes, kind))?.entries ?? [];
  }

  /** The files that may stand in a bundle, each with a rough share of it that does. */
  candidatesFor(bundle: Profile): Map<Copies, number> {
    return this.#indexes[bundle.kind].find(bundle);
  }

  #read(file: string, fresh: Copies[]): Entry | undefined {
    const kind = assetKind(file) as AssetKind;
    let bytes: Buffer;
    try {
      bytes = readFileSync(file);
    } catch (error) {
      return this.#leaveOut(file, error);
    }
    const digest = digestOf(bytes, kind);
    let copies = this.#byDigest.get(digest);
    if (!copies) {
      copies = { content: readContent(bytes, kind), entries: [] };
      this.#byDigest.set(digest, copies);
      if (copies.content.profile) fresh.push({ profile: copies.content.profile, entries: copies.entries });
    }
    const entry = { file, path: relative(this.folder, file), content: copies.content };
    copies.entries.push(entry);
    return entry;
  }

  /** Once, since a project may have hundreds of templates or JSX files that end in `.js`. */
  #warnOfFaults(): void {
    const [first, ...others] = this.own.filter(({ content }) => content.fault && !content.isMinified);
    if (!first) return;
    const more = others.length > 0 ? ` Nor can ${count(others.length, "other")}.` : "";
    const cause = `${displayPath(first.file)} cannot be a source, as ${first.content.fault}.${more}`;
    this.#problems.warn(cause, "If a bundle is made of it, mend it and run again.");
  }

  #leaveOut(path: string, error: unknown): undefined {
    return this.#problems.warn(`Cannot read ${displayPath(path)}: ${describeError(error)}.`, "It is left out.");
  }
}

function isImportList({ content: { profile } }: Entry): boolean {
  return Boolean(profile?.imports?.length && profile.flags.every((flags) => flags & MAY_COME));
}

export function digestOf(bytes: Uint8Array, kind: AssetKind): string {
  return kind + createHash("sha1").update(bytes).digest("base64");
}

/** A system's package often links a minified library into an application, and keeps the source beside the target. */
function besideLinkTargets(files: string[], folder: string): string[] {
  const root = realPath(folder);
  const targets = files.filter((file) => lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()).map(realPath);
  const linked = new Set(targets);
  return [...new Set(targets.filter((target) => !isInside(target, root)).map((target) => dirname(target)))]
    .flatMap(filesIn)
    .filter((file) => !linked.has(realPath(file)));
}

/** The scripts and stylesheets directly in a folder. */
export function filesIn(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => assetKind(name) && !name.startsWith("."));
    return names.map((name) => join(folder, name)).filter((file) => tryStat(file)?.isFile());
  } catch {
    return [];
  }
}

/** The `node_modules` folders above `folder`, as far up as `top`. */
export function packageFoldersAbove(folder: string, top: string): string[] {
  const found: string[] = [];
  for (let above = folder; above !== top && isInside(above, top); ) {
    above = dirname(above);
    if (existsSync(join(above, "node_modules"))) found.push(join(above, "node_modules"));
  }
  return found;
}
