import type { Blobs, Diff, Repository } from "./git.ts";

export interface Commit {
  id: string;
  repository: Repository;
}

/**
 * A state that the checkout's files have been in: as they are, as they were found earlier in this run, as they are
 * staged, or a commit. Each is given by how it differs from a neighbour that is nearer to the files as they are.
 */
export class Revision {
  readonly diff: Diff;
  readonly nearer: Revision | undefined;
  readonly commit: Commit | undefined;
  #blobs: Blobs | undefined;

  constructor(diff: Partial<Diff> = {}, nearer?: Revision, commit?: Commit) {
    this.diff = { blobs: new Map(), renames: new Map(), ...diff };
    this.nearer = nearer;
    this.commit = commit;
  }

  /** All that may differ from the files as they are. */
  get blobs(): Blobs {
    this.#blobs ??= new Map(this.#path.reverse().flatMap(({ diff }) => [...diff.blobs]));
    return this.#blobs;
  }

  /** What one of its files is called now. */
  currentNameOf(file: string): string {
    return this.#path.reduce((name, { diff }) => diff.renames.get(name) ?? name, file);
  }

  get #path(): Revision[] {
    const path: Revision[] = [];
    for (let one: Revision | undefined = this; one; one = one.nearer) path.push(one);
    return path;
  }
}

/** The files as they are. */
export const CURRENT = new Revision();

/**
 * The recent commits but `HEAD`, each with a neighbour that is nearer to `HEAD` and comes before it. `HEAD`'s ancestors
 * come first, the nearest first.
 */
export function commitsAroundHead(repository: Repository): [commit: string, nearer: string][] {
  const [head, [ancestors, others]] = [repository.head as string, repository.recentCommits()];
  const neighbours = new Map([...ancestors, ...others].map(([id = "", ...parents]) => [id, parents]));
  const nearer = new Map([[head, ""]]);
  const spread = (): void => {
    for (const id of nearer.keys())
      for (const next of neighbours.get(id) ?? []) if (neighbours.has(next) && !nearer.has(next)) nearer.set(next, id);
  };
  spread();
  for (const [id = "", ...parents] of others) for (const parent of parents) neighbours.get(parent)?.push(id);
  spread();
  // A branch may have parted before the recent ancestors.
  for (const [id = "", ...parents] of others.toReversed())
    if (!nearer.has(id)) nearer.set(id, parents.find((parent) => nearer.has(parent)) ?? head);
  return [...nearer].slice(1);
}
