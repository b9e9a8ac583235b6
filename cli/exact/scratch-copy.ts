// A copy of the checkout to build in: one commit's files, and the packages that are installed.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { devNull } from "node:os";
import { basename, dirname, join, relative, resolve } from "node:path";
import { isInside, realPath, tryStat } from "../../common/node/paths.ts";
import { readPackage } from "./projects.ts";

/** Tools keep their caches among the packages, and write there in place. */
const CACHE = /^\.(cache|vite.*|tmp|next|nuxt|svelte-kit|angular|turbo|nx)$/;
/** Where a plugin finds the token with which it uploads a release. */
const UPLOAD_TOKENS = [".sentryclirc", ".env.sentry-build-plugin"];
/** What git would be told to ignore, in a folder that has no git. */
const PRIVATE = /^\.(git|env(\..*)?|npmrc|netrc)$/;

export class ScratchCopy {
  #top: string;
  #to: string;
  #mayLink: boolean;
  /** The folders of the copy that have a package.json or a composer.json, from its top. */
  #packages = new Set(["."]);

  /** With `mayLink`, the packages' files are hard links where the disk allows. That is ten times as fast as copying. */
  constructor(top: string, to: string, mayLink: boolean) {
    this.#top = top;
    this.#to = to;
    this.#mayLink = mayLink;
  }

  /** With no commit, the files as they are. */
  make(commit: string | undefined): void {
    if (commit) this.#checkOut("", commit);
    else this.#copyFiles("");
    for (const folder of this.#packages) {
      for (const name of UPLOAD_TOKENS) fs.rmSync(join(this.#to, folder, name), { force: true });
      const hasComposer = tryStat(join(this.#top, folder, "vendor/autoload.php"));
      for (const name of ["node_modules", "bower_components", ...(hasComposer ? ["vendor"] : [])])
        this.#addPackages(join(folder, name));
    }
  }

  /** Where one of the checkout's paths is in the copy. */
  pathOf(path: string): string {
    return join(this.#to, relative(this.#top, path));
  }

  /**
   * A repository of its own, which borrows the checkout's objects. So a build can ask git for its version, and no hook,
   * filter or remote of the checkout's takes part.
   */
  #checkOut(folder: string, commit: string): void {
    const [from, to] = [join(this.#top, folder), join(this.#to, folder)];
    const [gitFolder = "", format = ""] = git(from, ["rev-parse", "--git-common-dir", "--show-object-format"]).split(
      "\n",
    );
    const tags = git(from, ["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"]);
    const alone = { GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: "1" };
    fs.mkdirSync(to, { recursive: true });
    git(to, ["init", "--template=", ...(format === "sha256" ? ["--object-format=sha256"] : [])], alone);
    fs.writeFileSync(join(to, ".git/objects/info/alternates"), `${resolve(from, gitFolder, "objects")}\n`);
    fs.writeFileSync(join(to, ".git/packed-refs"), tags);
    const shallow = resolve(from, gitFolder, "shallow");
    if (tryStat(shallow)) fs.copyFileSync(shallow, join(to, ".git/shallow"));
    git(to, ["read-tree", "-u", "--reset", commit], alone);
    fs.writeFileSync(join(to, ".git/HEAD"), `${commit}\n`);

    for (const line of git(to, ["ls-files", "-z", "--stage"], alone).split("\0")) {
      const [, mode, id = "", name = ""] = /^(\d+) (\w+) \d\t(.*)/s.exec(line) ?? [];
      const path = join(folder, name);
      if (mode === "160000" && tryStat(join(this.#top, path, ".git"))) this.#checkOut(path, id);
      else this.#note(path);
    }
  }

  #copyFiles(folder: string): void {
    fs.mkdirSync(join(this.#to, folder), { recursive: true });
    for (const entry of fs.readdirSync(join(this.#top, folder), { withFileTypes: true })) {
      const path = join(folder, entry.name);
      const [from, to] = [join(this.#top, path), join(this.#to, path)];
      // The temporary folder may lie in the one that is copied.
      if (
        entry.name === "node_modules" ||
        CACHE.test(entry.name) ||
        PRIVATE.test(entry.name) ||
        isInside(this.#to, from)
      )
        continue;
      if (entry.isDirectory()) this.#copyFiles(path);
      else if (entry.isSymbolicLink()) this.#copyLink(from, to, [this.#top, this.#to]);
      else if (entry.isFile()) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
      this.#note(path);
    }
  }

  #note(path: string): void {
    if (/^(package|composer)\.json$/.test(basename(path)) && !path.includes("node_modules"))
      this.#packages.add(dirname(path));
  }

  /** A `node_modules` that is itself a link is brought over too, since Turbopack refuses one. */
  #addPackages(path: string): void {
    const [from, to] = [realPath(join(this.#top, path)), join(this.#to, path)];
    if (fs.lstatSync(to, { throwIfNoEntry: false })?.isSymbolicLink()) fs.rmSync(to);
    if (tryStat(from)?.isDirectory()) this.#addTree(from, to, [from, to], tryStat(to) !== undefined);
  }

  /** `roots` are the folder that is brought over and its copy. With `hasFiles`, the commit has some of the files. */
  #addTree(from: string, to: string, roots: [string, string], hasFiles: boolean): void {
    fs.mkdirSync(to, { recursive: hasFiles });
    for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
      const [source, target] = [`${from}/${entry.name}`, `${to}/${entry.name}`];
      if (entry.isDirectory()) {
        if (!CACHE.test(entry.name) || basename(from) !== "node_modules")
          this.#addTree(source, target, roots, hasFiles);
      } else if (hasFiles && fs.lstatSync(target, { throwIfNoEntry: false })) continue;
      else if (entry.isSymbolicLink()) this.#copyLink(source, target, roots);
      else if (entry.isFile()) this.#addFile(source, target);
    }
  }

  #addFile(from: string, to: string): void {
    try {
      if (this.#mayLink) fs.linkSync(from, to);
    } catch {
      // The scratch folder is on another disk, or the files are another user's.
      this.#mayLink = false;
    }
    if (!this.#mayLink) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  }

  /** A link into the checkout, such as a workspace's to one of its packages, leads into the copy. */
  #copyLink(from: string, to: string, [root, rootCopy]: [string, string]): void {
    const target = resolve(dirname(from), fs.readlinkSync(from));
    const top = [this.#top, realPath(this.#top)].find((one) => isInside(target, one));
    const inCopy = isInside(target, root)
      ? join(rootCopy, relative(root, target))
      : top && join(this.#to, relative(top, target));
    const isFolder = process.platform === "win32" && tryStat(from)?.isDirectory();
    fs.symlinkSync(inCopy ? relative(dirname(to), inCopy) : target, to, isFolder ? "junction" : undefined);
  }
}

/** With no git, a workspace's package is copied with its workspace. */
export function workspaceOf(folder: string): string {
  for (let above = folder; above !== dirname(above); above = dirname(above))
    if (tryStat(join(above, "pnpm-workspace.yaml")) || readPackage(above)?.workspaces) return above;
  return folder;
}

/** Variables such as GIT_DIR would turn a call back to the checkout. */
export function withoutGitVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => !/^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY)$/.test(name)),
  );
}

function git(cwd: string, args: string[], env = {}): string {
  const options = { cwd, env: { ...withoutGitVariables(process.env), ...env }, maxBuffer: 2 ** 29, windowsHide: true };
  const { stdout, stderr, status, error } = spawnSync("git", args, options);
  if (status !== 0) throw error ?? new Error(`git says: ${String(stderr).trim().split("\n")[0]}`);
  return String(stdout);
}
