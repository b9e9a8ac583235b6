import { randomUUID } from "node:crypto";
import type { Live, Manifest, Work } from "../../common/manifest-format.ts";
import type { MapOptions } from "../../common/mapping.ts";
import { type Problem, RejuiceError } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";
import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import { liveManifest } from "../../manifest-builder/manifest.ts";
import type { Composition, Tree } from "../../manifest-builder/model.ts";
import { fingerprint } from "../support/fingerprint.ts";
import { Inputs, Watcher } from "../support/watch.ts";
import { withSheetsCompiled } from "./compiled.ts";
import { DiskFiles, unservable } from "./disk-files.ts";
import { Background } from "./outcomes/background.ts";
import { type Found, FoundBundles } from "./outcomes/found-bundles.ts";
import { Store } from "./outcomes/store.ts";
import type { Builds, PageListener } from "./reports.ts";

export interface Snapshot {
  composition: Composition;
  manifest: Manifest;
  disk: DiskFiles;
  /** The ini's own. Of the others, which discovery made up, only what was found may be served. */
  declaredTrees: Tree[];
  live: Omit<Live, "sameOrigin">;
}

export interface ProjectOptions extends LoadOptions, MapOptions {
  /** Leave `dev_includes` out. */
  withoutIncludes?: boolean;
  insecure?: boolean;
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
// The file is never read, even if it appears.
const NO_INI = { text: "[rejuice]\n" };

/** The composition as it is on disk now, or as it last was before the ini broke. */
export class LiveProject {
  readonly isDiscovering: boolean;
  /** Who hears what the worker says of each page. */
  listener: PageListener | undefined;
  /** Set under `--build`. */
  builds: Builds | undefined;
  readonly options: ProjectOptions;
  readonly found = new FoundBundles();
  #store: Store | undefined;
  #reading: Reading;
  #snapshot: Snapshot;
  #watcher: Watcher;
  #waiting = new Set<() => void>();
  #reported = "[]";
  /** A fingerprint of all that a page must reload for. */
  #pageState = "";
  #outdated: string[] = [];
  #working = new Set<Work>();
  #faults = new Map<string, string[]>();
  #offer: string | undefined;
  #isClosed = false;

  /** Throws if the ini is broken from the start. */
  constructor(options: ProjectOptions) {
    this.options = options;
    this.isDiscovering = options.discovery !== undefined;
    this.#reading = this.#read(undefined);
    // An earlier run's tabs are on sources that this run has yet to find.
    const pageRevision = this.isDiscovering ? randomUUID() : undefined;
    this.#snapshot = this.#describe(this.#reading, undefined, pageRevision);
    this.#watcher = new Watcher(() => this.refresh());
    this.#watcher.follow(this.#reading.inputs);
  }

  get snapshot(): Snapshot {
    return this.#snapshot;
  }

  /** Its thread starts on first use, which most runs with an ini never make. */
  get store(): Store {
    this.#store ??= new Store(
      new Background({ folder: process.cwd(), rev: this.options.rev, maps: this.options.maps }),
    );
    return this.#store;
  }

  /** Looks at the disk, since a reload may come before the watcher's event. */
  refresh(): Snapshot {
    if (this.#reading.inputs.haveChanged) this.#publish(this.#describe(this.#read(this.#reading), this.#snapshot));
    return this.#snapshot;
  }

  /** Takes what discovery has made of a URL. Open pages go on as they are, unless they may run the wrong sources. */
  addFound(found: Found, mustReload: boolean): void {
    const before = this.refresh();
    if (!this.found.set(found)) return;
    const inputs = new Inputs();
    for (const [path, stamp] of this.#reading.inputs.stamps) inputs.stamps.set(path, stamp);
    this.#publish(
      this.#describe({ ...this.#reading, inputs }, before, mustReload ? randomUUID() : before.live.pageRevision),
    );
  }

  /** Tells one page, by its client id, that a reload would give it sources that it lacks. */
  markOutdated(id: string): void {
    if (this.#outdated.includes(id)) return;
    this.#outdated = [...this.#outdated, id].slice(-OUTDATED_PAGES_KEPT);
    this.republish();
  }

  /** Tells the pages' badges whether some work goes on. Returns whether that is news. */
  setWorking(work: Work, isOn: boolean): boolean {
    if (this.#working.has(work) === isOn) return false;
    if (!this.#working.delete(work)) this.#working.add(work);
    this.republish();
    return true;
  }

  /** Tells the badges of the pages that have got this bundle. */
  setFaults(key: string, faults: string[]): void {
    if (faults.join() === (this.#faults.get(key) ?? []).join()) return;
    if (faults.length > 0) this.#faults.set(key, faults);
    else this.#faults.delete(key);
    this.republish();
  }

  offer(text: string): void {
    this.#offer = text;
    this.republish();
  }

  reloadPages(): void {
    this.republish(randomUUID());
  }

  /** Tells the worker of a change that is in none of the project's files. */
  republish(pageRevision = this.#snapshot.live.pageRevision): void {
    const { live } = this.#snapshot;
    const edit = pageRevision === live.pageRevision ? live.edit : undefined;
    this.#publish({ ...this.#snapshot, live: this.#revised({ ...live, pageRevision, edit }) });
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

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([this.#watcher.close(), this.#store?.background.close()]);
  }

  #onCompiled = (): void => {
    if (!this.#isClosed) this.#publish(this.#describe(this.#read(this.#reading), this.#snapshot));
  };

  #publish(snapshot: Snapshot): void {
    const hasChanged = snapshot.live.revision !== this.#snapshot.live.revision;
    this.#snapshot = snapshot;
    this.#watcher.follow(this.#reading.inputs);
    if (hasChanged) for (const done of this.#waiting) done();
  }

  #read(last: Reading | undefined): Reading {
    const inputs = new Inputs();
    const hasIni = this.options.discovery !== "with no ini";
    try {
      const composition = loadComposition({ ...this.options, ...(!hasIni && NO_INI), onInput: inputs.add });
      if (this.options.withoutIncludes) composition.devIncludes.urls = [];
      // That nothing is declared yet is no news.
      return { inputs, composition: hasIni ? composition : { ...composition, warnings: [] } };
    } catch (error) {
      if (!last || !(error instanceof RejuiceError)) throw error;
      return { inputs, composition: last.composition, failure: error };
    }
  }

  /** `pageRevision` is given where discovery decides whether open pages reload. */
  #describe(reading: Reading, last: Snapshot | undefined, pageRevision?: string): Snapshot {
    const { inputs, composition: declared, failure } = reading;
    this.#reading = reading;
    const { composition, errors } = withSheetsCompiled(
      this.isDiscovering ? this.found.addTo(declared, inputs) : declared,
      inputs,
      // At the start there is nothing yet to hold up.
      last && this.#onCompiled,
    );
    const error = (failure ?? (errors.length > 0 ? new RejuiceError(errors) : undefined))?.message;
    const problems = failure?.problems ?? [...declared.warnings, ...unservable(declared), ...errors];
    if (JSON.stringify(problems) !== this.#reported)
      this.options.onProblems?.(problems, Boolean(last?.live.error) && !error);
    this.#reported = JSON.stringify(problems);

    const manifest = liveManifest(composition);
    const disk = new DiskFiles(composition, inputs);
    // A deleted source keeps its stamp: reloading would only break the page that shows the error.
    const stamps = failure ? { ...last?.live.stamps, ...disk.stamps } : disk.stamps;
    const pageState = fingerprint([manifest, Object.entries(stamps).filter(([url]) => assetKind(url) === "js")]);
    const edit = pageRevision === undefined && last ? editOf(last, manifest, stamps) : undefined;
    pageRevision ??= last && pageState === this.#pageState ? last.live.pageRevision : pageState;
    this.#pageState = pageState;
    const found = this.isDiscovering && this.found.live;
    const live = this.#revised({ pageRevision, edit, stamps, error, ...found });
    return { composition, manifest, disk, declaredTrees: declared.trees, live };
  }

  #revised(given: Omit<Snapshot["live"], "revision">): Snapshot["live"] {
    const outdated = this.#outdated.length > 0 ? this.#outdated : undefined;
    const live = {
      ...given,
      revision: "",
      outdated,
      offer: this.#offer,
      faults: this.#faults.size > 0 ? Object.fromEntries(this.#faults) : undefined,
      working: [...this.#working][0],
      ...this.builds?.live,
      stamps: { ...given.stamps, ...this.builds?.live.stamps },
    };
    return { ...live, revision: fingerprint([this.#pageState, live]) };
  }
}

function editOf(last: Snapshot, manifest: Manifest, stamps: Live["stamps"]): Live["edit"] {
  if (JSON.stringify(manifest) !== JSON.stringify(last.manifest)) return undefined;
  const paths = Object.keys({ ...last.live.stamps, ...stamps }).filter((path) => assetKind(path) === "js");
  const sources = paths.filter((path) => stamps[path] !== last.live.stamps[path]);
  return sources.length > 0 ? { since: last.live.pageRevision, sources } : last.live.edit;
}
