// `--build DIR`: a folder that the checkout's own build writes to.
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { readOwnMap } from "../../../common/node/map-files.ts";
import { stampOf, tryRead, tryStat } from "../../../common/node/paths.ts";
import { displayPath } from "../../../common/node/problems.ts";
import { textOf } from "../../../common/node/text.ts";
import { listFiles } from "../../../common/node/walk.ts";
import { assetKind } from "../../../common/urls.ts";
import { Inputs, Watcher } from "../../support/watch.ts";
import { isMedia, mayServe } from "../access.ts";
import { ChunkPlan, Planner, type Planning } from "./chunk-plan.ts";
import { type Build, byPath, type Chunk, chunkOf } from "./chunks.ts";
import { Judge } from "./deployed.ts";
import type { BuildSource, DeployedPage, Refusal, SourceListener } from "./plan.ts";

/** A build has finished when its scripts, stylesheets and images have been still for this long, in milliseconds. */
const STILL = 250;
/** How long a page waits for a folder that a rebuild has emptied. */
const PATIENCE = 10_000;

export class BuildFolder implements BuildSource {
  readonly name: string;
  readonly title: string;
  readonly judge = new Judge();
  #folder: string;
  #listener: SourceListener;
  #inputs = new Inputs();
  #watcher = new Watcher(() => void this.#settle());
  /** The last build that finished, and the stamps of its files. */
  #planner: Planner;
  #stamps: string;
  #settling: Promise<void> | undefined;
  #isEmptied = false;

  constructor(folder: string, listener: SourceListener) {
    this.name = displayPath(folder);
    this.title = `the build in ${this.name}`;
    this.#folder = folder;
    this.#listener = listener;
    const { paths, stamps } = this.#list();
    this.#stamps = stamps;
    this.#planner = new Planner(this.#read(paths, []), this.judge);
    this.#watcher.follow(this.#inputs);
    if (this.#planner.build.chunks.length === 0) this.#refuseAsEmpty();
  }

  /** Waits for a rebuild that is under way, and a while for a folder that one has emptied. */
  async planFor(page: DeployedPage): Planning {
    if (this.#inputs.haveChanged) void this.#settle();
    for (const end = performance.now() + PATIENCE; this.#settling || (this.#isEmptied && performance.now() < end); )
      await (this.#settling ?? delay(50));
    if (this.#isEmptied) this.#take(this.#read([], []));
    return this.#planner.build.chunks.length === 0 ? this.#refuseAsEmpty() : this.#planner.planFor(page);
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #settle(): Promise<void> {
    this.#settling ??= (async () => {
      let [before, now] = [this.#stamps, this.#list()];
      for (; now.stamps !== before; now = this.#list()) {
        before = now.stamps;
        await delay(STILL, undefined, { ref: false });
      }
      const build = this.#read(now.paths, this.#planner.build.chunks);
      const isRebuilt = now.stamps !== this.#stamps;
      this.#stamps = now.stamps;
      this.#watcher.follow(this.#inputs);
      this.#isEmptied = build.chunks.length === 0 && this.#planner.build.chunks.length > 0;
      if (build.chunks.length === 0) return;
      const plans = this.#planner.plans;
      this.#take(build);
      const isRestyled = await this.#restyle(await Promise.all(plans), isRebuilt);
      if (isRebuilt) this.#listener[isRestyled ? "onRestyled" : "onRebuilt"]();
    })().finally(() => {
      this.#settling = undefined;
    });
    return this.#settling;
  }

  #take(build: Build): void {
    this.#planner = new Planner(build, this.judge);
    this.#isEmptied = false;
  }

  /** If no script has changed, hands the open pages on to the new build. Returns whether their stylesheets have. */
  async #restyle(results: Awaited<Planning>[], isRebuilt: boolean): Promise<boolean> {
    let isRestyled = false;
    for (const plan of results.filter((one) => one instanceof ChunkPlan)) {
      const next = await this.#planner.planFor(plan.page);
      if (!(next instanceof ChunkPlan) || (isRebuilt && next.digestOf("js") !== plan.digestOf("js"))) return false;
      plan.restyled = next;
      isRestyled ||= isRebuilt && next.digestOf("css") !== plan.digestOf("css");
    }
    return isRestyled;
  }

  /** Only what a page loads is watched, so a log that is written all the time holds no page. */
  #list(): { paths: string[]; stamps: string } {
    const inputs = new Inputs();
    const enter = (folder: string): boolean => {
      inputs.add(folder);
      return !folder.endsWith("node_modules");
    };
    const paths = listFiles(this.#folder, { enter, onError: () => {} });
    const files = paths.filter((path) => assetKind(path) || isMedia(path)).map((path) => join(this.#folder, path));
    for (const file of files) inputs.add(file);
    this.#inputs = inputs;
    return { paths, stamps: files.map((file) => file + stampOf(file)).join() };
  }

  #read(paths: string[], earlier: Chunk[]): Build {
    const [folder, known] = [this.#folder, byPath(earlier)];
    const fileAt = (path: string): string | undefined =>
      mayServe(join(folder, path), { as: "built", folder }) ? join(folder, path) : undefined;
    const chunks = paths.flatMap((path) => {
      const kind = assetKind(path);
      const file = kind && fileAt(path);
      const bytes = file && tryRead(file);
      return kind && file && bytes
        ? { chunk: chunkOf(path, kind, textOf(bytes), known), time: tryStat(file)?.mtimeMs ?? 0 }
        : [];
    });
    return {
      paths,
      chunks: chunks.sort((a, b) => b.time - a.time).map(({ chunk }) => chunk),
      read: (path) => String(tryRead(join(folder, path)) ?? ""),
      mapOf: async ({ path, text }) => readOwnMap(join(folder, path), text, [folder, process.cwd()]).map,
      fileAt,
    };
  }

  #refuseAsEmpty(): Refusal {
    const state = tryStat(this.#folder) ? "holds no script or stylesheet" : "does not exist";
    const fix = "Start your build. Pages reload when it has written there.";
    const cause = `The build folder ${this.name} ${state}, so pages run the deployed build.`;
    this.#listener.onProblems([{ severity: "warning", cause, fix }]);
    return { whyNot: `the folder ${state}`, fix, isSaid: true };
  }
}
