import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import type { Live, Manifest } from "../../common/manifest-format.ts";
import { type Problem, RejuiceError } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";
import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import { createManifest } from "../../manifest-builder/manifest.ts";
import type { Composition, Tree } from "../../manifest-builder/model.ts";
import { Inputs, Watcher } from "../watch.ts";
import { DraftIni } from "./discover/draft-ini.ts";
import { DiskFiles, fingerprint, unservable } from "./disk-files.ts";
import type { PageListener } from "./reports.ts";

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
  /** Bundles will be added as they are found: to the ini's, or with no ini at all. */
  discovery?: "beside the ini" | "with no ini";
  /** Called at the start, and whenever the ini's errors and warnings change. */
  onProblems?: (problems: Problem[], isMended: boolean) => void;
}

/** What one reading of the disk gave. With a `failure`, the composition is the last good one. */
interface Reading {
  inputs: Inputs;
  composition: Composition;
  failure?: RejuiceError;
}

// Shorter than a browser lets a worker idle.
const LONGEST_WAIT = 15_000;
const OUTDATED_PAGES_KEPT = 100;

/** The composition as it is on disk now, or as it last was before the ini broke. */
export class LiveProject {
  readonly isDiscovering: boolean;
  /** Who hears what the worker says of each page. */
  listener: PageListener | undefined;
  #options: ProjectOptions;
  #draft: DraftIni;
  #inputs = new Inputs();
  #snapshot: Snapshot;
  #watcher: Watcher;
  #waiting = new Set<() => void>();
  #reported = "[]";
  /** A fingerprint of all that a page must reload for. */
  #pageState = "";
  #outdated: string[] = [];

  /** Throws if the ini is broken from the start. */
  constructor(options: ProjectOptions) {
    this.#options = options;
    this.isDiscovering = options.discovery !== undefined;
    this.#draft = new DraftIni(resolve(options.ini ?? "rejuice.ini"), options.discovery !== "with no ini");
    // An earlier run's tabs are on sources that this run has yet to find.
    const pageRevision = this.isDiscovering ? randomUUID() : undefined;
    this.#snapshot = this.#describe(this.#read(undefined), undefined, pageRevision);
    this.#watcher = new Watcher(() => this.refresh());
    this.#watcher.follow(this.#inputs);
  }

  get snapshot(): Snapshot {
    return this.#snapshot;
  }

  /** Looks at the disk, since a reload may come before the watcher's event. */
  refresh(): Snapshot {
    if (this.#inputs.haveChanged) this.#publish(this.#describe(this.#read(this.#snapshot), this.#snapshot));
    return this.#snapshot;
  }

  /** The ini that discovery adds to, and how to load it. */
  draftBase(): LoadOptions & { ini: string } {
    const { section, python, eggs } = this.#options;
    return { ini: this.#draft.file, text: this.#draft.readBase(), section, python, eggs };
  }

  /** Loads `text` in place of the ini, for as long as that stays `base`. Open pages go on as they are. */
  adopt(text: string, base: string | undefined): void {
    const before = this.refresh();
    const undo = this.#draft.set(text, base);
    const reading = this.#read(before);
    if (reading.failure && !before.live.error) {
      undo();
      throw reading.failure;
    }
    this.#publish(this.#describe(reading, before, before.live.pageRevision));
  }

  /** Has one page reload, by its client id. */
  markOutdated(id: string): void {
    this.#outdated = [...this.#outdated, id].slice(-OUTDATED_PAGES_KEPT);
    this.#publish({ ...this.#snapshot, live: this.#revised(this.#snapshot.live) });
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

  #publish(snapshot: Snapshot): void {
    const hasChanged = snapshot.live.revision !== this.#snapshot.live.revision;
    this.#snapshot = snapshot;
    this.#watcher.follow(this.#inputs);
    if (hasChanged) for (const done of this.#waiting) done();
  }

  #read(last: Snapshot | undefined): Reading {
    const inputs = new Inputs();
    try {
      const text = this.#draft.currentText(inputs) ?? this.#options.text;
      const composition = loadComposition({ ...this.#options, text, onInput: inputs.add });
      if (this.#options.withoutIncludes) composition.devIncludes.urls = [];
      return { inputs, composition };
    } catch (error) {
      if (!last || !(error instanceof RejuiceError)) throw error;
      return { inputs, composition: last.composition, failure: new RejuiceError(this.#draft.asSeen(error.problems)) };
    }
  }

  /** `keptRevision` spares open pages a reload. */
  #describe({ inputs, composition, failure }: Reading, last: Snapshot | undefined, keptRevision?: string): Snapshot {
    this.#inputs = inputs;
    const problems = failure?.problems ?? this.#draft.asSeen([...composition.warnings, ...unservable(composition)]);
    if (JSON.stringify(problems) !== this.#reported)
      this.#options.onProblems?.(problems, Boolean(last?.live.error) && !failure);
    this.#reported = JSON.stringify(problems);

    const manifest = createManifest(composition);
    const disk = new DiskFiles(composition, inputs);
    // A deleted source keeps its stamp: reloading would only break the page that shows the error.
    const stamps = failure ? { ...last?.live.stamps, ...disk.stamps } : disk.stamps;
    const pageState = fingerprint([manifest, Object.entries(stamps).filter(([url]) => assetKind(url) === "js")]);
    const pageRevision = keptRevision ?? (last && pageState === this.#pageState ? last.live.pageRevision : pageState);
    this.#pageState = pageState;
    const isDeclared = !failure && !this.#draft.isInUse;
    return {
      composition,
      manifest,
      disk,
      declaredTrees: isDeclared ? composition.trees : (last?.declaredTrees ?? []),
      live: this.#revised({ pageRevision, stamps, error: failure?.message }),
    };
  }

  #revised({ pageRevision, stamps, error }: Pick<Live, "pageRevision" | "stamps" | "error">): Snapshot["live"] {
    const outdated = this.#outdated.length > 0 ? this.#outdated : undefined;
    const live = { pageRevision, stamps, error, outdated };
    return { revision: fingerprint([this.#pageState, live]), ...live };
  }
}
