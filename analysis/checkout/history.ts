import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isInside, realPath } from "../../common/node/paths.ts";
import { Repository } from "./repository.ts";

export type Standing = "tracked" | "ignored" | "in a worktree" | "unknown";

/** The repositories of a checkout: its own, and those inside it, such as a submodule or a theme. Read on first use. */
export class History {
  #folder: string;
  #realFolder: string;
  /** The folders that have a `.git`, the innermost first, and then the checkout's. */
  #roots: string[];
  #repositories = new Map<string, Repository | undefined>();
  #standings = new Map<string, Standing>();

  constructor(folder: string, nested: string[]) {
    this.#folder = folder;
    this.#realFolder = realPath(folder);
    this.#roots = [...nested.toSorted((a, b) => b.length - a.length), folder];
  }

  get repositories(): Repository[] {
    return this.#roots.flatMap((root) => (this.#isWorktree(root) ? [] : (this.#repositoryAt(root) ?? [])));
  }

  standingOf(file: string): Standing {
    const standing = this.#standings.get(file) ?? this.#lookUp(this.gitPathOf(file));
    this.#standings.set(file, standing);
    return standing;
  }

  /** Git knows a linked file by its target's path. */
  gitPathOf(file: string): string {
    const real = realPath(file);
    return isInside(real, this.#realFolder) ? join(this.#folder, real.slice(this.#realFolder.length)) : real;
  }

  #lookUp(file: string): Standing {
    const root = this.#roots.find((folder) => isInside(file, folder));
    if (!root) return "unknown";
    if (this.#isWorktree(root)) return "in a worktree";
    const repository = this.#repositoryAt(root);
    if (repository?.tracks(file)) return "tracked";
    return repository?.ignores(file) ? "ignored" : "unknown";
  }

  #repositoryAt(root: string): Repository | undefined {
    if (!this.#repositories.has(root)) this.#repositories.set(root, Repository.at(root));
    return this.#repositories.get(root);
  }

  /** A worktree's `.git` is a file that points into its repository's list of worktrees. */
  #isWorktree(root: string): boolean {
    try {
      return root !== this.#folder && /[/\\]worktrees[/\\][^/\\]+$/.test(readFileSync(join(root, ".git"), "utf8"));
    } catch {
      return false;
    }
  }
}
