import { keyOf, load, store, storedNames } from "./cache.ts";

/** What a run of the project's own build wrote. Every path is absolute, and as if the build had run in the checkout. */
export interface Build {
  /** The full id of the commit that was built. Undefined for a folder that is not in git. */
  commit?: string;
  /** The person's own command, if one was given. */
  command?: string;
  /** The folder of the package that was built. */
  project: string;
  /** Each script and stylesheet that has a map. `map` is its JSON, whose relative sources start at `mapFile`. */
  files: { file: string; code: string; mapFile: string; map: string }[];
}

/** Of one checkout. Each is tried for a bundle that no other fits. */
const BUILDS_KEPT = 6;

/** The builds that rejuice has run for a checkout, in this run and in earlier ones. */
export class Builds {
  #prefix: string;
  /** By file name. Undefined for one that is damaged, or of other code. */
  #read = new Map<string, Build | undefined>();
  #fresh: string[] = [];

  /** `top` is the repository's root, so that it does not matter in which of its folders a command runs. */
  constructor(top: string) {
    this.#prefix = `${keyOf(top)}-`;
  }

  /** Changes whenever the builds do. The newest is first. */
  get names(): string[] {
    const stored = storedNames("builds").filter((name) => name.startsWith(this.#prefix));
    return [...new Set([...this.#fresh, ...stored])].slice(0, BUILDS_KEPT);
  }

  /** Those of `commit` first. Each is read when it is asked for. */
  *all(commit: string | undefined): Generator<Build> {
    const isOther = (name: string): number => Number(!name.startsWith(`${this.#prefix}${commit}-`));
    for (const name of this.names.sort((a, b) => isOther(a) - isOther(b))) {
      const build = this.#get(name);
      if (build) yield build;
    }
  }

  /** Without git, nothing says that an earlier run's build is of these files. */
  has(wanted: Omit<Build, "files">): boolean {
    const name = this.#nameOf(wanted);
    return (
      this.#fresh.includes(name) || (wanted.commit !== undefined && this.names.includes(name) && !!this.#get(name))
    );
  }

  add(build: Build): void {
    const name = this.#nameOf(build);
    this.#read.set(name, build);
    this.#fresh.unshift(name);
    store("builds", name, build);
  }

  #get(name: string): Build | undefined {
    if (!this.#read.has(name)) this.#read.set(name, load<Build>("builds", name));
    return this.#read.get(name);
  }

  #nameOf({ commit, command, project }: Omit<Build, "files">): string {
    return `${this.#prefix}${commit}-${keyOf(project, command)}`;
  }
}
