import type { Live, Manifest } from "../../common/manifest-format.ts";
import { type Problem, RejuiceError } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";
import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import { createManifest } from "../../manifest-builder/manifest.ts";
import type { Composition, Tree } from "../../manifest-builder/model.ts";
import { Inputs, Watcher } from "../watch.ts";
import { DiskFiles, fingerprint, unservable } from "./disk-files.ts";

export interface Snapshot {
  composition: Composition;
  manifest: Manifest;
  disk: DiskFiles;
  /** The ini's own. Of the others, which discovery made up, only what was found may be served. */
  declaredTrees: Tree[];
  live: Omit<Live, "sameOrigin">;
}

export interface ProjectOptions extends LoadOptions {
  /** Leave `dev_includes` out. */
  withoutIncludes?: boolean;
  /** Called at the start, and whenever the ini's errors and warnings change. */
  onProblems?: (problems: Problem[], isMended: boolean) => void;
}

// Shorter than a browser lets a worker idle.
const LONGEST_WAIT = 15_000;

/** The composition as it is on disk now, or as it last was before the ini broke. */
export class LiveProject {
  readonly isDiscovering: boolean = false;
  #options: ProjectOptions;
  #inputs = new Inputs();
  #snapshot: Snapshot;
  #watcher: Watcher;
  #waiting = new Set<() => void>();
  #reported = "[]";

  /** Throws if the ini is broken from the start. */
  constructor(options: ProjectOptions) {
    this.#options = options;
    this.#snapshot = this.#load(undefined);
    this.#watcher = new Watcher(() => this.refresh());
    this.#watcher.follow(this.#inputs);
  }

  get snapshot(): Snapshot {
    return this.#snapshot;
  }

  /** Looks at the disk, since a reload may come before the watcher's event. */
  refresh(): Snapshot {
    if (this.#inputs.haveChanged) {
      const before = this.#snapshot;
      this.#snapshot = this.#load(before);
      this.#watcher.follow(this.#inputs);
      if (this.#snapshot.live.revision !== before.live.revision) this.#wake();
    }
    return this.#snapshot;
  }

  /** Resolves when the revision is another than `since`, or after a while. */
  async changed(since: string | null): Promise<void> {
    if (since !== this.#snapshot.live.revision) return;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(done);
        resolve();
      };
      const timer = setTimeout(done, LONGEST_WAIT).unref();
      this.#waiting.add(done);
    });
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #wake(): void {
    for (const done of this.#waiting) done();
  }

  #load(last: Snapshot | undefined): Snapshot {
    const inputs = new Inputs();
    let composition: Composition;
    let failure: RejuiceError | undefined;
    try {
      composition = loadComposition({ ...this.#options, onInput: inputs.add });
      if (this.#options.withoutIncludes) composition.devIncludes.urls = [];
    } catch (error) {
      if (!last || !(error instanceof RejuiceError)) throw error;
      composition = last.composition;
      failure = error;
    }
    this.#inputs = inputs;
    const problems = failure?.problems ?? [...composition.warnings, ...unservable(composition)];
    if (JSON.stringify(problems) !== this.#reported)
      this.#options.onProblems?.(problems, Boolean(last?.live.error) && !failure);
    this.#reported = JSON.stringify(problems);

    const manifest = createManifest(composition);
    const disk = new DiskFiles(composition, inputs);
    // A deleted source keeps its stamp: reloading would only break the page that shows the error.
    const stamps = failure ? { ...last?.live.stamps, ...disk.stamps } : disk.stamps;
    const pageRevision = fingerprint([manifest, Object.entries(stamps).filter(([url]) => assetKind(url) === "js")]);
    const error = failure?.message;
    return {
      composition,
      manifest,
      disk,
      declaredTrees: composition.trees,
      live: { revision: fingerprint([pageRevision, stamps, error]), pageRevision, stamps, error },
    };
  }
}
