// What git knows of a folder, in few calls. Without the program, or outside a repository, there is no history to ask.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DeployedCommit } from "../../common/mapping.ts";
import { EXTENSIONS } from "../languages/extensions.ts";
import type { Reason } from "../outcome/reason.ts";

/** The name of each file's blob. An empty name stands for no file. */
export type Blobs = Map<string, string>;

/** How one state of the files differs from another. `renames` gives a file's name in the other. */
export interface Diff {
  blobs: Blobs;
  renames: Map<string, string>;
}

/** How many of `HEAD`'s ancestors are searched, and how many other commits. So a repository's age costs nothing. */
const COMMITS = { ancestors: 2000, others: 1000 };
// A look must start no program that the repository configures, write no index, and fetch nothing for a partial clone.
const READ_ONLY = ["--no-optional-locks", "-c", "core.fsmonitor=false", "-c", "protocol.allow=never"];
// Angular compiles templates from HTML files.
const SOURCES = ["--", ...[...EXTENSIONS, "html"].map((extension) => `*.${extension}`)];

/** The part of a git repository that lies in one folder. */
export class Repository {
  readonly folder: string;
  readonly staged: Blobs = new Map();
  /** Undefined before the first commit. */
  readonly head: string | undefined;
  /** What git said when it failed. That is not the same as having no history. */
  failure: Reason | undefined;
  #ignored = new Set<string>();
  #isPartial: boolean | undefined;
  #objects: Set<string> | undefined;
  #tips: string | undefined;

  /** Undefined if there is no git, or if the folder only lies in some repository that tracks nothing of it. */
  static at(folder: string): Repository | undefined {
    if (!gitRootOf(folder)) return undefined;
    const repository = new Repository(folder);
    return repository.failure || repository.staged.size + repository.#ignored.size > 0 ? repository : undefined;
  }

  private constructor(folder: string) {
    this.folder = folder;
    for (const line of this.#fields(["ls-files", "-z", "--stage"])) {
      const [, blob, path] = /^100\d+ (\w+) \d\t(.*)/s.exec(line) ?? [];
      if (blob && path) this.staged.set(join(folder, path), blob);
    }
    if (this.staged.size === 0 && !existsSync(join(folder, ".git"))) return;
    for (const path of this.#fields(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"]))
      this.#ignored.add(join(folder, path.replace(/\/$/, "")));
    this.head = this.resolve("HEAD");
  }

  ignores(file: string): boolean {
    for (let path = file; path.length > this.folder.length; path = dirname(path))
      if (this.#ignored.has(path)) return !this.staged.has(file);
    return false;
  }

  /** Why the history may lack the commit that is looked for. */
  get whyIncomplete(): Reason | undefined {
    if (this.#partial) return { code: "partial git" };
    const isShallow = !this.failure && this.#line(["rev-parse", "--is-shallow-repository"]) === "true";
    return isShallow ? { code: "shallow git" } : this.failure;
  }

  /** Changes when a commit is made, fetched or checked out. */
  get tips(): string {
    this.#tips ??= `${this.head} ${this.#line(["rev-parse", "--is-shallow-repository", "--all"])} ${this.#partial}`;
    return this.#tips;
  }

  /** The id of the commit that a person's name for it stands for. */
  resolve(name: string): string | undefined {
    return this.#line(["rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`]) || undefined;
  }

  /** How `HEAD` differs from what is staged. */
  diffOfHead(): Diff {
    const fields = this.#fields(["diff-index", "--cached", "-R", ...this.#diffFlags, "HEAD", ...SOURCES]);
    return this.#parseDiffs(["HEAD", ...fields]).get("HEAD") as Diff;
  }

  /**
   * Recent commits, each as its id and its parents': `HEAD`'s ancestors, and those of other branches, remotes and tags.
   */
  recentCommits(): [ancestors: string[][], others: string[][]] {
    const list = (most: number, ...tips: string[]): string[][] =>
      this.#fields(["rev-list", "--parents", `--max-count=${most}`, ...tips, "--"], "\n").map((ids) => ids.split(" "));
    return [list(COMMITS.ancestors, "HEAD"), list(COMMITS.others, "--branches", "--remotes", "--tags", "^HEAD")];
  }

  /** By commit: how its scripts and stylesheets differ from those of the commit that it is paired with. */
  diffs(pairs: [commit: string, other: string][]): Map<string, Diff> {
    const input = pairs.map((pair) => `${pair.join(" ")}\n`).join("");
    return this.#parseDiffs(this.#fields(["diff-tree", "--stdin", ...this.#diffFlags, ...SOURCES], "\0", input));
  }

  /** A partial clone lacks the blobs by which the renaming of an edited file is told. */
  get #diffFlags(): string[] {
    return ["-r", "-z", "--raw", "--no-abbrev", "--relative", "-l1000", this.#partial ? "-M100%" : "-M"];
  }

  #parseDiffs(fields: string[]): Map<string, Diff> {
    const diffs = new Map<string, Diff>();
    for (let at = 0; at < fields.length; ) {
      const diff: Diff = { blobs: new Map(), renames: new Map() };
      diffs.set(fields[at++] ?? "", diff);
      while (fields[at]?.startsWith(":")) {
        const [, mode = "", , blob = "", status = ""] = (fields[at++] ?? "").split(" ");
        const from = join(this.folder, fields[at++] ?? "");
        const to = status.startsWith("R") ? join(this.folder, fields[at++] ?? "") : from;
        if (!diff.blobs.has(from)) diff.blobs.set(from, "");
        diff.blobs.set(to, mode.startsWith("100") ? blob : "");
        if (from !== to) diff.renames.set(to, from);
      }
    }
    return diffs;
  }

  /** The bytes of those blobs that the clone has, and that are no larger than `limit`. */
  read(wanted: string[], limit = Number.POSITIVE_INFINITY): Map<string, Buffer> {
    const contents = new Map<string, Buffer>();
    if (wanted.length === 0) return contents;
    // In a partial clone, git gives up at the first blob that it lacks.
    if (this.#partial)
      this.#objects ??= new Set(this.#fields(["cat-file", "--batch-all-objects", "--batch-check=%(objectname)"], "\n"));
    const input = wanted.flatMap((blob) => (this.#objects?.has(blob) === false ? [] : `${blob}\n`)).join("");
    const sizes = this.#fields(["cat-file", "--buffer", "--batch-check"], "\n", input).map((line) => line.split(" "));
    const small = sizes.flatMap(([blob, , size]) => (Number(size) <= limit ? `${blob}\n` : [])).join("");
    const output = this.#run(["cat-file", "--buffer", "--batch"], small);
    for (let at = 0, end = output.indexOf("\n"); end >= 0; end = output.indexOf("\n", at)) {
      const [blob = "", , size] = output.toString("latin1", at, end).split(" ");
      at = end + 2 + Number(size ?? -1);
      if (size) contents.set(blob, output.subarray(end + 1, at - 1));
    }
    return contents;
  }

  describe(commit: string): DeployedCommit {
    const [id = "", subject = ""] = this.#line(["rev-list", "-1", "--format=%h%x00%s", commit, "--"])
      .replace(/^.*\n/, "")
      .split("\0");
    const counts = commit === this.head ? "" : this.#line(["rev-list", "--left-right", "--count", `${commit}...HEAD`]);
    const [ahead = 0, behind = 0] = counts.split("\t").map(Number);
    return { id, subject, ahead, behind };
  }

  /** The files that a commit has changed since it parted from `HEAD`'s ancestors. */
  changedBeyondHead(commit: string): Blobs {
    const base = this.#line(["merge-base", commit, "HEAD"]) || (this.head as string);
    return this.diffs([[commit, base]]).get(commit)?.blobs ?? new Map();
  }

  /**
   * `HEAD`'s commits on top of `commit` that change one of the files, newest first, each as its short id and subject.
   */
  commitsSince(commit: string, files: string[]): string[] {
    const paths = files.map((file) => `:(literal)${file.slice(this.folder.length).replace(/^[/\\]/, "")}`);
    const lines = this.#fields(["rev-list", "--format=%h %s", `${commit}..HEAD`, "--", ...paths], "\n");
    return lines.filter((line) => !line.startsWith("commit "));
  }

  get #partial(): boolean {
    const keys = String.raw`^(remote\..*\.promisor|extensions\.partialclone)$`;
    this.#isPartial ??= this.#line(["config", "--get-regexp", keys]) !== "";
    return this.#isPartial;
  }

  #line(args: string[]): string {
    return String(this.#run(args)).trim();
  }

  #fields(args: string[], separator = "\0", input?: string): string[] {
    return String(this.#run(args, input)).split(separator).filter(Boolean);
  }

  #run(args: string[], input?: string): Buffer {
    const options = { cwd: this.folder, input, maxBuffer: 2 ** 29, timeout: 60_000, windowsHide: true };
    const { stdout, stderr, status, error } = spawnSync("git", [...READ_ONLY, ...args], options);
    if ((error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") return Buffer.alloc(0);
    // With 1, git only says no.
    if (status !== 0 && status !== 1) this.failure ??= { code: "failed git", detail: error?.message ?? String(stderr) };
    return error ? Buffer.alloc(0) : stdout;
  }
}

/** The nearest folder at or above `folder` that has a `.git`. */
export function gitRootOf(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : gitRootOf(dirname(folder));
}
