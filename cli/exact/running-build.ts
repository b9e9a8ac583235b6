import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Job, JobMessage, Result } from "./build-process.ts";

interface BuildListener {
  /** `words` are those of a known tool's command. */
  onStart(words: string[]): void;
  onProgress(line: string): void;
}

/** One build, in a process of its own. */
export class RunningBuild {
  readonly job: Job;
  /** Resolves when the build's command has been announced, or will not be. */
  readonly started: Promise<unknown>;
  readonly result: Promise<Result>;
  #process: ChildProcess;
  #ended: Promise<void>;

  constructor(job: Job, listener: BuildListener) {
    this.job = job;
    // The build puts the process's file beside the bundled command. It is detached, so that Ctrl-C cannot cut its
    // tidying short.
    const file = fileURLToPath(new URL("build-process.js", import.meta.url));
    const child = fork(file, { stdio: "ignore", detached: true, serialization: "advanced", execArgv: [] });
    this.#process = child;
    this.#ended = new Promise((resolve) => child.on("exit", () => resolve()).on("error", () => resolve()));
    this.result = new Promise<Result>((resolve) => {
      child.on("message", (message: JobMessage) => {
        if ("files" in message) resolve(message);
        else if ("progress" in message) listener.onProgress(message.progress);
        else listener.onStart(message.starts);
      });
      child.on("disconnect", () => resolve({ files: [], failure: "it was stopped" }));
      child.on("error", ({ message }) => resolve({ files: [], failure: message }));
    });
    this.started = Promise.race([this.result, new Promise((resolve) => child.once("message", resolve))]);
    child.send(job);
  }

  /** Resolves when no process and no scratch folder is left. */
  stop(): Promise<void> {
    if (this.#process.connected) this.#process.disconnect();
    return this.#ended;
  }
}
