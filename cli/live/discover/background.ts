import { Worker } from "node:worker_threads";
import type { Download, DraftOptions, Finding } from "../../../manifest-builder/discover/discovery.ts";
import { rememberUrls } from "../references.ts";
import type { Identified, Job, Reply } from "./thread.ts";

/** A `Discovery` in a thread of its own. It starts to read the folder at once. */
export class BackgroundDiscovery {
  #thread: Worker;
  #waiting: ((reply: Reply) => void)[] = [];
  #failure: Reply | undefined;

  constructor(folder: string) {
    // The build puts it beside the bundled command.
    this.#thread = new Worker(new URL("discovery-thread.js", import.meta.url), { workerData: { folder } })
      .on("message", (reply: Reply) => this.#waiting.shift()?.(reply))
      .on("error", ({ message }: Error) => {
        this.#failure = { error: message };
        for (const settle of this.#waiting.splice(0)) settle(this.#failure);
      });
  }

  async identify(download: Download): Promise<Finding> {
    const { finding, named } = await this.#run<Identified>({ download });
    rememberUrls(named);
    return finding;
  }

  draft(options: DraftOptions): Promise<string> {
    return this.#run({ draft: options });
  }

  async close(): Promise<void> {
    await this.#thread.terminate();
  }

  async #run<Result>(job: Job): Promise<Result> {
    const reply =
      this.#failure ??
      (await new Promise<Reply>((settle) => {
        this.#waiting.push(settle);
        this.#thread.postMessage(job);
      }));
    if ("error" in reply) throw new Error(reply.error);
    return reply.result as Result;
  }
}
