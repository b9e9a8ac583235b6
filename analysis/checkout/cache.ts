// Sketches and outcomes from earlier runs. A file that is missing, damaged or replaced by another run costs only time.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { threadId } from "node:worker_threads";
import type { Sketch } from "../syntax/sketch.ts";

/** What one pass over a file's bytes tells. */
export interface Scan {
  /** The name that git gives these bytes. */
  digest: string;
  /** The same with LF line ends, as git may store them. */
  lfDigest: string;
  sketch: Sketch;
  isMinified: boolean;
  /** A line starts with a whole `import` or `export` statement. */
  isModule: boolean;
}

/** The build sets it to a digest of rejuice's code. */
declare const CODE_DIGEST: string;

const CHECKOUTS_KEPT = 30;

/** What other code has written does not pass the check. */
const checksumOf = (bytes: Uint8Array): Buffer => createHash("sha1").update(CODE_DIGEST).update(bytes).digest();

export function keyOf(...parts: unknown[]): string {
  return createHash("sha1").update(JSON.stringify(parts)).digest("hex");
}

function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "rejuice", "checkouts");
}

/** A key must change whenever its value would. */
export class CheckoutCache {
  #file: string;
  #stored = new Map<string, object>();
  #used = new Map<string, object>();
  #hasNews = false;

  constructor(checkout: string) {
    this.#file = join(cacheFolder(), keyOf(checkout));
    try {
      const bytes = readFileSync(this.#file);
      if (checksumOf(bytes.subarray(20)).equals(bytes.subarray(0, 20))) this.#stored = deserialize(bytes.subarray(20));
    } catch {
      // Every file is read, as on the first run.
    }
  }

  get<Value extends object>(key: string): Value | undefined {
    const value = this.#stored.get(key);
    if (value) this.#used.set(key, value);
    return value as Value | undefined;
  }

  set<Value extends object>(key: string, value: Value): Value {
    this.#stored.set(key, value);
    this.#used.set(key, value);
    this.#hasNews = true;
    return value;
  }

  /** Writes what this run has used, if any of it is new. */
  save(): void {
    if (!this.#hasNews) return;
    this.#hasNews = false;
    const [folder, staged] = [dirname(this.#file), `${this.#file}.${process.pid}-${threadId}`];
    try {
      const bytes = serialize(this.#used);
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      writeFileSync(staged, Buffer.concat([checksumOf(bytes), bytes]));
      renameSync(staged, this.#file);
      const files = readdirSync(folder).map((name) => join(folder, name));
      const newestFirst = files.map((file) => ({ file, time: statSync(file).mtimeMs })).sort((a, b) => b.time - a.time);
      for (const { file } of newestFirst.slice(CHECKOUTS_KEPT)) rmSync(file);
    } catch {
      // The next run reads the files again.
    }
  }
}
