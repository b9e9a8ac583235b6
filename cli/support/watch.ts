import { type FSWatcher, watch } from "node:fs";
import { dirname } from "node:path";
import { realPath, stampOf, tryStat } from "../../common/node/paths.ts";
import { report } from "./terminal.ts";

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
  #watchers: FSWatcher[] = [];
  #hasWarned = false;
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
    // Always anew: a folder that was deleted and made again may look the same, inode and all, but is not watched.
    const old = this.#watchers.splice(0);
    for (const folder of folders) this.#watch(folder);
    for (const watcher of old) watcher.close();
    this.#soon();
  }

  async close(): Promise<void> {
    clearInterval(this.#poll);
    this.#inputs = new Inputs();
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  #watch(folder: string): void {
    // Windows fails a watcher whose folder is deleted. The poll covers it until the next inputs are followed.
    const onError = ({ code }: NodeJS.ErrnoException): void => {
      if (code === "ENOSPC" || code === "EMFILE") this.#warnOfLimit(code);
      this.#soon();
    };
    try {
      this.#watchers.push(watch(folder, { persistent: false }, () => this.#soon()).on("error", onError));
    } catch (error) {
      onError(error as NodeJS.ErrnoException);
    }
  }

  #warnOfLimit(code: "ENOSPC" | "EMFILE"): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const cause = `The system lets no more folders be watched (${code}), so a save may take ${POLL / 1000} s to show.`;
    const setting = `fs.inotify.max_user_${code === "ENOSPC" ? "watches" : "instances"}`;
    const limit = process.platform === "linux" ? `${setting} with sysctl` : "the limit on open files";
    report([{ severity: "warning", cause, fix: `Close other programs that watch files, or raise ${limit}.` }]);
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
