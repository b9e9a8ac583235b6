import { Worker } from "node:worker_threads";
import type { AnalysisOptions } from "../../../analysis/index.ts";
import { RejuiceError } from "../../../common/node/problems.ts";
import type { Jobs, Reply } from "./thread.ts";

interface Job {
  name: keyof Jobs;
  argument: unknown;
  rank: number;
  settle(reply: Reply): void;
}

/** The analysis in a thread of its own. */
export class Background {
  #thread: Worker;
  #waiting: Job[] = [];
  #running: Job | undefined;
  #failure: Reply | undefined;

  constructor(workerData: AnalysisOptions) {
    // Syntax trees outlive the usual young generation, and would be copied again and again.
    const options = { workerData, resourceLimits: { maxYoungGenerationSizeMb: 144 } };
    // The build puts the thread's file beside the bundled command.
    this.#thread = new Worker(new URL("analysis-thread.js", import.meta.url), options)
      .on("message", (reply: Reply) => this.#finish(reply))
      .on("error", ({ message }: Error) => {
        this.#failure = { error: message };
        this.#finish(this.#failure);
      });
  }

  get isIdle(): boolean {
    return this.#running === undefined;
  }

  /** Of the jobs that wait, the one with the lowest `rank` runs next. */
  async run<Name extends keyof Jobs>(
    name: Name,
    argument?: Parameters<Jobs[Name]>[0],
    rank = 0,
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    const reply = await new Promise<Reply>((settle) => {
      this.#waiting.push({ name, argument, rank, settle });
      this.#startNext();
    });
    if ("error" in reply) throw reply.problems ? new RejuiceError(reply.problems) : new Error(reply.error);
    return reply.result as Awaited<ReturnType<Jobs[Name]>>;
  }

  async close(): Promise<void> {
    if (this.isIdle) await this.run("close").catch(() => {});
    await this.#thread.terminate();
  }

  #finish(reply: Reply): void {
    this.#running?.settle(reply);
    // The job that follows from this reply may go before those that wait.
    setImmediate(() => {
      this.#running = undefined;
      this.#startNext();
    });
  }

  #startNext(): void {
    if (this.#running) return;
    this.#running = this.#waiting.sort((a, b) => a.rank - b.rank).shift();
    if (!this.#running) return;
    if (this.#failure) this.#finish(this.#failure);
    else this.#thread.postMessage([this.#running.name, this.#running.argument]);
  }
}
