import { dirname } from "node:path";
import { type FSWatcher, watch } from "chokidar";
import { realPath, tryStat } from "../common/node/paths.ts";

/** A value that changes when the file or folder does. Empty if it is missing. */
export function stampOf(path: string): string {
  const stats = tryStat(path);
  return stats ? `${stats.ino}-${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}` : "";
}

/** The files and folders that a result was made from, as they were before they were read. */
export class Inputs {
  readonly stamps = new Map<string, string>();

  readonly add = (path: string): void => {
    if (!this.stamps.has(path)) this.stamps.set(path, stampOf(path));
  };

  get haveChanged(): boolean {
    for (const [path, stamp] of this.stamps) if (stampOf(path) !== stamp) return true;
    return false;
  }
}

// Long enough for an editor to finish replacing a file.
const SETTLE = 20;
// Shared folders and containers often deliver no events.
const POLL = 2000;

/** Calls `onChange` when the inputs it was last given differ from the disk. It keeps no process alive. */
export class Watcher {
  #onChange: () => void;
  #inputs = new Inputs();
  #watcher: FSWatcher | undefined;
  #watched = "";
  #timer: NodeJS.Timeout | undefined;
  #poll = setInterval(() => this.#check(), POLL).unref();

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  follow(inputs: Inputs): void {
    this.#inputs = inputs;
    // Folders are watched, not files: editors replace a file, and a missing one may appear.
    const folders = new Set(
      [...inputs.stamps.keys()].flatMap((path) => [dirname(path), realPath(path)]).map(nearestFolder),
    );
    const watched = [...folders].map((folder) => `${folder}\0${tryStat(folder)?.ino}`).join("\0");
    this.#soon();
    if (watched === this.#watched) return;
    this.#watched = watched;
    void this.#watcher?.close();
    const ignored = (path: string): boolean => !folders.has(realPath(path));
    this.#watcher = watch([...folders], { depth: 0, ignoreInitial: true, persistent: false, ignored })
      // The raw events, because chokidar drops a change that closely follows another.
      .on("raw", () => this.#soon())
      .on("ready", () => this.#soon())
      // The poll covers a folder that cannot be watched.
      .on("error", () => {});
  }

  async close(): Promise<void> {
    clearInterval(this.#poll);
    this.#inputs = new Inputs();
    await this.#watcher?.close();
  }

  #soon(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#check(), SETTLE).unref();
  }

  #check(): void {
    if (this.#inputs.haveChanged) this.#onChange();
  }
}

function nearestFolder(path: string): string {
  return tryStat(path)?.isDirectory() || dirname(path) === path ? realPath(path) : nearestFolder(dirname(path));
}
