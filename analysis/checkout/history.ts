import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { addTo } from "../../common/collections.ts";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { inputError } from "../../common/node/problems.ts";
import { textOf, tryReadText } from "../../common/node/text.ts";
import { kindOfSource } from "../languages/extensions.ts";
import { keyOf, type Scan } from "./cache.ts";
import { type Checkout, isMinifiedFile, type Version } from "./checkout.ts";
import { scan } from "./content.ts";
import { type Blobs, type Diff, Repository } from "./git.ts";
import { Imports } from "./imports.ts";
import { isHashedName, isNamedMinified } from "./names.ts";
import { type Commit, CURRENT, commitsAroundHead, Revision } from "./revision.ts";

/** With `unknown`, there is no history to ask, or git has failed. */
export type Standing = "tracked" | "untracked" | "ignored" | "in a worktree" | "unknown";

type FileBlob = [file: string, blob: string];

/** Of all the versions in the history, so many of the nearest are searched for code that is in no file today. */
const NEAREST_VERSIONS = 1000;
/** In bytes. A larger version is read only for a file that is known to be in a bundle. */
const LARGEST_SEARCHED = 500_000;

/** The revisions of a checkout, from its own repository and those inside it, such as a submodule. Read on first use. */
export class History {
  #checkout: Checkout;
  #realFolder: string;
  /** By folder. The folders of one repository share its entry. */
  #repositories = new Map<string, Repository | "worktree" | undefined>();
  #realPaths = new Map<string, string>();
  #uncommitted = new Map<Repository, Revision[]>();
  #commits = new Map<Repository, Revision[]>();
  #imports = new Map<Revision, Imports>();
  #blobsByFile = new Map<string, FileBlob[]>();
  /** By file and blob. Undefined for one that could not be read. */
  #versions = new Map<string, Version | undefined>();
  /** By blob. A template is no version, since only an exact map can lead there. */
  #templates = new Map<string, string>();

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
    this.#realFolder = realPath(checkout.folder);
  }

  get repositories(): Repository[] {
    return [...new Set(this.#repositories.values())].filter((one) => one instanceof Repository);
  }

  repositoryOf(file: string): Repository | undefined {
    const repository = this.#repositoryAt(dirname(this.gitPathOf(file)));
    return repository === "worktree" ? undefined : repository;
  }

  standingOf(file: string): Standing {
    const path = this.gitPathOf(file);
    const repository = this.#repositoryAt(dirname(path));
    if (repository === "worktree") return "in a worktree";
    if (repository?.staged.has(path)) return "tracked";
    return repository?.ignores(path) ? "ignored" : repository?.head ? "untracked" : "unknown";
  }

  /** Git knows a linked file by its target's path. */
  gitPathOf(file: string): string {
    const known = this.#realPaths.get(file);
    if (known) return known;
    const real = realPath(file);
    const path = isInside(real, this.#realFolder)
      ? join(this.#checkout.folder, real.slice(this.#realFolder.length))
      : real;
    this.#realPaths.set(file, path);
    return path;
  }

  /** The revisions that have only uncommitted changes between them and the files as they are. `HEAD` is among them. */
  get uncommitted(): Revision[] {
    return [this.#checkout.asFound, ...this.repositories.flatMap((repository) => this.#upToHead(repository))];
  }

  headOf(repository: Repository | undefined): Revision | undefined {
    return repository && this.#upToHead(repository)[1];
  }

  /** Every revision, the nearest first. The versions of `files` are read, and the nearest of any file. */
  search(files: Set<string>): Revision[] {
    const commits = this.repositories.flatMap((repository) => this.#commitsOf(repository));
    this.#read([...files].flatMap((file) => this.#blobsByFile.get(file) ?? []));
    return [CURRENT, ...this.uncommitted, ...commits];
  }

  /** Of the revisions in which the files' scores have the highest sum: `start`, or else the nearest. */
  bestRevision(
    files: Set<string>,
    score: (file: string, text: string | undefined) => number,
    start: Revision,
  ): Revision {
    const revisions = this.search(files);
    const templates = [...files].flatMap((file) => (kindOfSource(file) ? [] : (this.#blobsByFile.get(file) ?? [])));
    this.#readTemplates(templates);
    const known = new Map<string, number>();
    const scoreOf = (file: string, blob?: string): number => {
      if (!known.has(file + blob)) known.set(file + blob, score(file, this.#textOf(file, blob)));
      return known.get(file + blob) as number;
    };
    const sumOf = (blobs: Blobs): number => [...files].reduce((sum, file) => sum + scoreOf(file, blobs.get(file)), 0);
    // Most commits change none of the files, and then share their neighbour's entry.
    const states = new Map<Revision | undefined, Blobs>();
    let [best, most] = [start, sumOf(start.blobs)];
    for (const revision of revisions) {
      const changes = [...revision.diff.blobs].filter(([file]) => files.has(file));
      const before = states.get(revision.nearer);
      const state = before && changes.length === 0 ? before : new Map([...(before ?? []), ...changes]);
      states.set(revision, state);
      if (state !== before && sumOf(state) > most) [best, most] = [revision, sumOf(state)];
    }
    return this.complete(best);
  }

  /** A file's text at a revision: a source's, or an HTML template's. In a git checkout, only one that git has or had. */
  textAt(file: string, revision: Revision): string | undefined {
    const blob = revision.blobs.get(file);
    if (blob === undefined && /^(untracked|ignored)$/.test(this.standingOf(file))) return undefined;
    // No edit of a template is tracked, so what is staged stands for a commit's.
    const isStaged = !kindOfSource(file) && revision.commit !== undefined;
    return this.#textOf(file, blob ?? (isStaged ? this.repositoryOf(file)?.staged.get(file) : undefined));
  }

  /** The `HEAD` of the folder's own repository. */
  get head(): Commit | undefined {
    const repository = this.#repositoryAt(this.#checkout.folder);
    return repository instanceof Repository && repository.head ? { id: repository.head, repository } : undefined;
  }

  /** The commit of that name in the folder's own repository. */
  find(name: string): Commit | undefined {
    const repository = this.#repositoryAt(this.#checkout.folder);
    const id = repository instanceof Repository && repository.resolve(name);
    return id ? { id, repository } : undefined;
  }

  /** The commit that `--rev` names. Throws if there is none. */
  resolve(name: string): Commit {
    const [commit, repository] = [this.find(name), this.#repositoryAt(this.#checkout.folder)];
    if (commit) return commit;
    const cause =
      repository instanceof Repository
        ? (repository.failure?.detail?.trim() ?? "this clone has no such commit")
        : "this folder is not in git";
    throw inputError(`Cannot use --rev ${name}: ${cause}.`, 'Name a commit, tag or branch. "git fetch" gets new ones.');
  }

  /** A commit's files, as they differ from today's. */
  revisionAt({ id, repository: { folder } }: Commit): Revision {
    const repository = this.#repositoryAt(folder) as Repository;
    const revision =
      (id === repository.head
        ? this.headOf(repository)
        : this.#commitsOf(repository).find(({ commit }) => commit?.id === id)) ??
      this.#withDiffs(repository, [[id, repository.head as string]])[0];
    return this.complete(revision ?? CURRENT);
  }

  /** Reads all of a revision's files. */
  complete(revision: Revision): Revision {
    this.#read([...revision.blobs]);
    return revision;
  }

  /** A file as a revision has it, if that has been read. What git does not track is the same in all. */
  versionAt(file: string, { blobs }: Revision): Version | undefined {
    return this.versionOf(file, blobs.get(file));
  }

  /** With no blob, the file as it is. */
  versionOf(file: string, blob: string | undefined): Version | undefined {
    const current = this.#checkout.versionAt(file);
    if (blob === undefined || (current && isBlobOf(current, blob))) return current;
    const version = this.#versions.get(file + blob) ?? this.#checkout.versionWith(file, blob);
    return version?.content.lfDigest === current?.content.lfDigest ? current : version;
  }

  importsAt(revision: Revision): Imports {
    const imports = this.#imports.get(revision) ?? new Imports(this.#checkout, revision);
    this.#imports.set(revision, imports);
    return imports;
  }

  has(revision: Revision, version: Version): boolean {
    return (version.inputs ?? [version]).every((one) => this.versionAt(one.file, revision) === one);
  }

  /** Whether the file is not as `HEAD` has it, or as it was found earlier in this run. */
  isEdited({ file }: Version): boolean {
    return this.uncommitted.some((revision) => this.versionAt(file, revision)?.isCurrent === false);
  }

  /** With no blob, the file as it is. */
  #textOf(file: string, blob: string | undefined): string | undefined {
    if (kindOfSource(file)) return this.versionOf(file, blob)?.content.text;
    if (!file.endsWith(".html") || blob === "") return undefined;
    if (blob === undefined) return tryReadText(file);
    this.#readTemplates([[file, blob]]);
    return this.#templates.get(blob);
  }

  #readTemplates(wanted: FileBlob[]): void {
    const unread = wanted.filter(([, blob]) => blob && !this.#templates.has(blob));
    const repository = unread[0] && this.repositoryOf(unread[0][0]);
    for (const [blob, bytes] of repository?.read(unread.map(([, blob]) => blob)) ?? [])
      this.#templates.set(blob, textOf(bytes));
  }

  #repositoryAt(folder: string): Repository | "worktree" | undefined {
    if (this.#repositories.has(folder)) return this.#repositories.get(folder);
    const isTop = folder === this.#checkout.folder;
    let repository: Repository | "worktree" | undefined;
    if (isTop || existsSync(join(folder, ".git")))
      repository = !isTop && isWorktree(folder) ? "worktree" : Repository.at(folder);
    else if (folder !== dirname(folder)) repository = this.#repositoryAt(dirname(folder));
    this.#repositories.set(folder, repository);
    return repository;
  }

  /** What is staged, and `HEAD`. */
  #upToHead(repository: Repository): Revision[] {
    let revisions = this.#uncommitted.get(repository);
    if (revisions || !repository.head) return revisions ?? [];
    const differs = ([file, blob]: FileBlob): boolean => {
      const current = this.#checkout.versionAt(file);
      return current ? !isBlobOf(current, blob) : Boolean(kindOfSource(file)) && !tryStat(file);
    };
    const staged = new Revision({ blobs: new Map([...repository.staged].filter(differs)) }, CURRENT);
    revisions = [staged, new Revision(repository.diffOfHead(), staged, { id: repository.head, repository })];
    this.#uncommitted.set(repository, revisions);
    this.#read(revisions.flatMap(({ diff }) => [...diff.blobs]));
    return revisions;
  }

  #commitsOf(repository: Repository): Revision[] {
    let commits = this.#commits.get(repository);
    if (commits) return commits;
    commits = this.#withDiffs(repository, repository.head ? commitsAroundHead(repository) : []);
    this.#commits.set(repository, commits);
    const blobs = [...new Map(commits.flatMap(({ diff }) => [...diff.blobs].map((one) => [one.join(), one]))).values()];
    for (const one of blobs) addTo(this.#blobsByFile, one[0], one);
    const mayBeSource = ([file, blob]: FileBlob): boolean => {
      const current = this.#checkout.versionAt(file);
      if (!blob || !kindOfSource(file)) return false;
      return current ? !isMinifiedFile(current) : !isNamedMinified(file) && !isHashedName(file);
    };
    this.#read(blobs.filter(mayBeSource).slice(0, NEAREST_VERSIONS), LARGEST_SEARCHED);
    return commits;
  }

  #withDiffs(repository: Repository, pairs: [commit: string, nearer: string][]): Revision[] {
    const [head, { cache }] = [this.headOf(repository), this.#checkout];
    const key = keyOf(repository.folder, pairs);
    const diffs = cache.get<Map<string, Diff>>(key) ?? repository.diffs(pairs);
    if (!repository.failure) cache.set(key, diffs);
    const byId = new Map([[repository.head, head]]);
    return pairs.map(([id, nearer]) => {
      const revision = new Revision(diffs.get(id), byId.get(nearer), { id, repository });
      byId.set(id, revision);
      return revision;
    });
  }

  #read(wanted: FileBlob[], limit?: number): void {
    const { cache } = this.#checkout;
    const byRepository = new Map<Repository | undefined, FileBlob[]>();
    for (const [file, blob] of wanted) {
      if (blob && kindOfSource(file) && !this.versionOf(file, blob) && !this.#versions.has(file + blob + limit))
        addTo(byRepository, this.repositoryOf(file), [file, blob]);
    }
    for (const [repository, own] of byRepository) {
      const isScanned = ([file, blob]: FileBlob): boolean => Boolean(cache.get(kindOfSource(file) + blob));
      const blobsOf = (some: FileBlob[]): string[] => [...new Set(some.map(([, blob]) => blob))];
      const scanned = blobsOf(own.filter(isScanned));
      const fresh = repository?.read(blobsOf(own.filter((one) => !isScanned(one))), limit);
      // A version that an earlier run has scanned is read only if one is needed, and then all are, in one call.
      let others: Map<string, Buffer> | undefined;
      function readOther(blob: string): Buffer | undefined {
        others ??= repository?.read(scanned);
        return others?.get(blob);
      }
      for (const [file, blob] of own) {
        const [kind, bytes] = [kindOfSource(file) ?? "js", fresh?.get(blob)];
        const known = cache.get<Scan>(kind + blob) ?? (bytes && cache.set(kind + blob, scan(bytes, kind)));
        if (known)
          this.#versions.set(
            file + blob,
            this.#checkout.addVersion(file, known, () => bytes ?? readOther(blob)),
          );
        else this.#versions.set(file + blob + limit, undefined);
      }
    }
  }
}

function isBlobOf({ content }: Version, blob: string): boolean {
  return blob === content.digest || blob === content.lfDigest;
}

/** A worktree's `.git` is a file that points into its repository's list of worktrees. */
function isWorktree(root: string): boolean {
  return /[/\\]worktrees[/\\][^/\\]+$/.test(tryReadText(join(root, ".git")) ?? "");
}
