// What git knows of a folder, in a few calls. Without the program, or outside a repository, there is no history to ask.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { EXTENSIONS } from "../languages/extensions.ts";

/** A version of the file that is now at `file`. */
export interface Version {
  file: string;
  blob: string;
  /** Set for the index's version, at 0, and for the version before a change: the higher, the older that change. */
  step?: number;
}

/** How far back "recent" goes. The cost of a look is the same in a repository of any age. */
const COMMITS = 3000;
const VERSIONS_OF_A_FILE = 30;
const RAW_DIFF = ["-r", "-M", "-l1000", "-z", "--raw", "--no-abbrev", "--relative"];

// A look must start no program that the repository configures, write no index, and fetch nothing for a partial clone.
const READ_ONLY = ["--no-optional-locks", "-c", "core.fsmonitor=false", "-c", "protocol.allow=never"];

/** The part of a git repository that lies in one folder. */
export class Repository {
  readonly folder: string;
  /** The blob that the index has for each file. */
  #tracked = new Map<string, string>();
  #ignored = new Set<string>();
  #versions: Version[] | undefined;

  /** Undefined if git cannot be run, or if the folder only lies in some repository that tracks nothing of it. */
  static at(folder: string): Repository | undefined {
    const repository = new Repository(folder);
    return repository.#tracked.size + repository.#ignored.size > 0 ? repository : undefined;
  }

  private constructor(folder: string) {
    this.folder = folder;
    for (const line of this.#fields(["ls-files", "-z", "--stage"])) {
      const [, blob, path] = /^100\d+ (\w+) \d\t(.*)/s.exec(line) ?? [];
      if (blob && path) this.#tracked.set(join(folder, path), blob);
    }
    if (this.#tracked.size === 0 && !existsSync(join(folder, ".git"))) return;
    for (const path of this.#fields(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"]))
      this.#ignored.add(join(folder, path.replace(/\/$/, "")));
  }

  tracks(file: string): boolean {
    return this.#tracked.has(file);
  }

  ignores(file: string): boolean {
    if (this.tracks(file)) return false;
    for (let path = file; path.length > this.folder.length; path = dirname(path))
      if (this.#ignored.has(path)) return true;
    return false;
  }

  /** The index's and recent commits' versions of the scripts and stylesheets, newest first, through renames. */
  get versions(): Version[] {
    this.#versions ??= this.#listVersions();
    return this.#versions;
  }

  #listVersions(): Version[] {
    const paths = ["--", ...EXTENSIONS.map((extension) => `*.${extension}`)];
    const commits = this.#run(["rev-list", `--max-count=${COMMITS}`, "--branches", "--remotes", "--tags", "HEAD"]);
    const fields = [
      ...this.#fields(["diff-index", "--cached", ...RAW_DIFF, "HEAD", ...paths]),
      ...this.#fields(["diff-tree", "--stdin", ...RAW_DIFF, ...paths], commits),
    ];
    const versions: Version[] = [...this.#tracked].map(([file, blob]) => ({ file, blob, step: 0 }));
    const counts = new Map<string, number>();
    const renamed = new Map<string, string>();
    for (let at = 0, step = 1; at < fields.length; ) {
      // A commit's id comes before its changes.
      if (!fields[at]?.startsWith(":")) [at, step] = [at + 1, step + 1];
      const [, , before = "", after = "", status = ""] = (fields[at++] ?? "").split(" ");
      const from = join(this.folder, fields[at++] ?? "");
      const to = status.startsWith("R") ? join(this.folder, fields[at++] ?? "") : from;
      const file = renamed.get(to) ?? to;
      if (from !== to) renamed.set(from, file);
      counts.set(file, (counts.get(file) ?? 0) + 1);
      if ((counts.get(file) as number) > VERSIONS_OF_A_FILE) continue;
      versions.push(
        ...[
          { file, blob: after },
          { file, blob: before, step },
        ].filter(({ blob }) => /[^0]/.test(blob)),
      );
    }
    return versions;
  }

  /** The blobs' bytes. One that the clone lacks is left out. */
  read(blobs: string[]): Map<string, Buffer> {
    const contents = new Map<string, Buffer>();
    if (blobs.length === 0) return contents;
    const output = this.#run(["cat-file", "--batch"], Buffer.from(`${blobs.join("\n")}\n`));
    for (let at = 0, end = output.indexOf("\n"); end >= 0; end = output.indexOf("\n", at)) {
      const [blob = "", , size] = output.toString("latin1", at, end).split(" ");
      at = end + 1;
      if (size === undefined) continue;
      contents.set(blob, output.subarray(at, at + Number(size)));
      at += Number(size) + 1;
    }
    return contents;
  }

  #fields(args: string[], input?: Buffer): string[] {
    return this.#run(args, input).toString().split("\0").filter(Boolean);
  }

  #run(args: string[], input?: Buffer): Buffer {
    const options = { cwd: this.folder, input, maxBuffer: 2 ** 28, timeout: 30_000, windowsHide: true };
    const { stdout, error } = spawnSync("git", [...READ_ONLY, ...args], options);
    return error ? Buffer.alloc(0) : stdout;
  }
}
