import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { tryStat } from "../../../common/node/paths.ts";
import { textOf } from "../../../common/node/text.ts";
import { listFiles } from "../../../common/node/walk.ts";
import { type AssetKind, assetKind } from "../../../common/urls.ts";
import { tryRead } from "../../support/files.ts";
import { Inputs, Watcher } from "../../support/watch.ts";
import { mayServe } from "../access.ts";

/** A script or stylesheet of a build. */
export interface Chunk {
  /** From the build's folder, with forward slashes. */
  path: string;
  file: string;
  kind: AssetKind;
  text: string;
}

/** What one finished build has written. */
export interface Build {
  folder: string;
  /** All its files, as paths from the folder. */
  paths: string[];
  /** The newest first: a watching bundler often leaves the files of earlier builds. */
  chunks: Chunk[];
}

/** A build has finished when its folder has been still for this long, in milliseconds. */
const STILL = 250;
/** How long a page waits for a folder that a rebuild has emptied. */
const PATIENCE = 10_000;

/** One folder of `--build`, and the last build that finished in it. */
export class BuildFolder {
  readonly folder: string;
  #inputs = new Inputs();
  #build: Build;
  #watcher = new Watcher(() => void this.#settle());
  #settling: Promise<void> | undefined;
  #onRebuilt: () => void;
  #isEmptied = false;

  constructor(folder: string, onRebuilt: () => void) {
    this.folder = folder;
    this.#onRebuilt = onRebuilt;
    this.#build = this.#read(this.#list());
    this.#watcher.follow(this.#inputs);
  }

  get latest(): Build {
    return this.#build;
  }

  /** Waits for a rebuild that is under way. After a long wait for an emptied folder, the build has no files. */
  async finished(): Promise<Build> {
    if (this.#inputs.haveChanged) void this.#settle();
    for (const end = performance.now() + PATIENCE; this.#settling || (this.#isEmptied && performance.now() < end); )
      await (this.#settling ?? delay(50));
    if (this.#isEmptied) [this.#build, this.#isEmptied] = [this.#read([]), false];
    return this.#build;
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #settle(): Promise<void> {
    this.#settling ??= (async () => {
      let paths: string[];
      do {
        paths = this.#list();
        await delay(STILL, undefined, { ref: false });
      } while (this.#inputs.haveChanged);
      const build = this.#read(paths);
      this.#settling = undefined;
      this.#watcher.follow(this.#inputs);
      this.#isEmptied = build.chunks.length === 0 && this.#build.chunks.length > 0;
      if (build.chunks.length === 0) return;
      this.#build = build;
      this.#onRebuilt();
    })();
    return this.#settling;
  }

  #list(): string[] {
    const inputs = new Inputs();
    const enter = (folder: string): boolean => {
      inputs.add(folder);
      return !folder.endsWith("node_modules");
    };
    const paths = listFiles(this.folder, { enter, onError: () => {} });
    for (const path of paths) inputs.add(join(this.folder, path));
    this.#inputs = inputs;
    return paths;
  }

  #read(paths: string[]): Build {
    const { folder } = this;
    const chunks = paths.flatMap((path) => {
      const [file, kind] = [join(folder, path), assetKind(path)];
      const bytes = kind && mayServe(file, { as: "built", folder }) && tryRead(file);
      return kind && bytes ? { path, file, kind, text: textOf(bytes), time: tryStat(file)?.mtimeMs ?? 0 } : [];
    });
    return { folder, paths, chunks: chunks.sort((a, b) => b.time - a.time) };
  }
}
