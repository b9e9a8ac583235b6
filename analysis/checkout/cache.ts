// What earlier runs have learnt. A file that is missing, damaged or replaced by another run costs only time.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { threadId } from "node:worker_threads";
import { tryStat } from "../../common/node/paths.ts";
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

/** The cache's folders: what is known of each checkout, the bundles' maps, and the builds that `--exact` has run. */
const MOST_FILES = { checkouts: 30, maps: 1000, builds: 30 };
/** In each of them. */
const MOST_BYTES = 500e6;
type Shelf = keyof typeof MOST_FILES;

/** What other code has written does not pass the check. */
const checksumOf = (bytes: Uint8Array): Buffer => createHash("sha1").update(CODE_DIGEST).update(bytes).digest();

export function keyOf(...parts: unknown[]): string {
  return createHash("sha1").update(JSON.stringify(parts)).digest("hex");
}

function folderOf(shelf: Shelf): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "rejuice", shelf);
}

/** The newest first. */
function listing(shelf: Shelf): { name: string; size: number }[] {
  try {
    const files = readdirSync(folderOf(shelf)).map((name) => ({ name, stats: tryStat(join(folderOf(shelf), name)) }));
    return files
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))
      .map(({ name, stats }) => ({ name, size: stats?.size ?? 0 }));
  } catch {
    return [];
  }
}

/** The newest first. A name with a dot is of a file that is being written. */
export function storedNames(shelf: Shelf): string[] {
  return listing(shelf).flatMap(({ name }) => (name.includes(".") ? [] : name));
}

export function load<Value>(shelf: Shelf, name: string): Value | undefined {
  try {
    const bytes = readFileSync(join(folderOf(shelf), name));
    return checksumOf(bytes.subarray(20)).equals(bytes.subarray(0, 20)) ? deserialize(bytes.subarray(20)) : undefined;
  } catch {
    return undefined;
  }
}

/** Writes a value, and removes the oldest beyond the shelf's limits. If that fails, the next run does the work again. */
export function store(shelf: Shelf, name: string, value: unknown): void {
  const file = join(folderOf(shelf), name);
  const staged = `${file}.${process.pid}-${threadId}`;
  try {
    try {
      const bytes = serialize(value);
      mkdirSync(folderOf(shelf), { recursive: true, mode: 0o700 });
      writeFileSync(staged, Buffer.concat([checksumOf(bytes), bytes]));
      renameSync(staged, file);
    } finally {
      rmSync(staged, { force: true });
    }
    let total = 0;
    for (const [index, { name, size }] of listing(shelf).entries()) {
      total += size;
      if (index >= MOST_FILES[shelf] || (index > 0 && total > MOST_BYTES)) rmSync(join(folderOf(shelf), name));
    }
  } catch {
    // The cache only saves time.
  }
}

/** A key must change whenever its value would. */
export class CheckoutCache {
  #name: string;
  #stored: Map<string, object>;
  #used = new Map<string, object>();
  #hasNews = false;

  constructor(checkout: string) {
    this.#name = keyOf(checkout);
    this.#stored = load("checkouts", this.#name) ?? new Map();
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
    if (this.#hasNews) store("checkouts", this.#name, this.#used);
    this.#hasNews = false;
  }
}
