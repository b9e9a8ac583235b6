// One compilation in a thread, with a time limit.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { stampOf } from "../../common/node/paths.ts";
import type { CompiledSheet, SheetRequest } from "./sheet.ts";
import type { ThreadMessage } from "./thread.ts";

/** The URL of thread.ts as it is built, from this file's. */
declare const COMPILER_THREAD: string;

/** In milliseconds. Bootstrap takes under one second. */
const TIME_LIMIT = 20_000;
/** A compilation that has run this long is given up as soon as one of its files is saved again. */
const SLOW = 1500;
const LOOK = 100;

interface Thread {
  worker: Worker;
  port: MessagePort;
  done: Int32Array;
}

/** A thread is kept for the next job, with its Sass process: starting both takes as long as compiling Bootstrap. */
let spare: Thread | undefined;

function startThread(): Thread {
  const [{ port1, port2 }, done] = [new MessageChannel(), new Int32Array(new SharedArrayBuffer(4))];
  const options = { workerData: { port: port2, done }, transferList: [port2], execArgv: [] };
  const worker = new Worker(new URL(COMPILER_THREAD, import.meta.url), options);
  // One that runs out of memory has failed by the time limit.
  worker.on("error", () => {}).unref();
  return { worker, port: port1, done };
}

export class Job {
  #request: SheetRequest;
  #thread = spare ?? startThread();
  #start = performance.now();
  #limit: number;
  #inputs: Map<string, string>;
  #pid: number | undefined;

  constructor(request: SheetRequest, limit = TIME_LIMIT) {
    spare = undefined;
    this.#request = request;
    this.#limit = limit;
    this.#inputs = new Map([[request.file, stampOf(request.file)]]);
    Atomics.store(this.#thread.done, 0, 0);
    this.#thread.port.postMessage(request);
  }

  /** Holds up the calling thread. */
  wait(): CompiledSheet {
    for (;;) {
      Atomics.wait(this.#thread.done, 0, 0, LOOK);
      const sheet = this.#result();
      if (sheet) return sheet;
    }
  }

  async finished(): Promise<CompiledSheet> {
    for (;;) {
      await Atomics.waitAsync(this.#thread.done, 0, 0, LOOK).value;
      const sheet = this.#result();
      if (sheet) return sheet;
    }
  }

  #result(): CompiledSheet | undefined {
    const isDone = Atomics.load(this.#thread.done, 0) === 1;
    const next = (): ThreadMessage | undefined => receiveMessageOnPort(this.#thread.port)?.message;
    const took = performance.now() - this.#start;
    if (!isDone && took < Math.min(SLOW, this.#limit)) return undefined;
    for (let message = next(); message; message = next()) {
      if ("input" in message) this.#inputs.set(...message.input);
      else if ("pid" in message) this.#pid = message.pid;
      else return this.#finish(message.sheet);
    }
    const isOutdated = [...this.#inputs].some(([path, stamp]) => stampOf(path) !== stamp);
    return isOutdated || took > this.#limit ? this.#giveUp() : undefined;
  }

  #finish(sheet: CompiledSheet): CompiledSheet {
    Atomics.wait(this.#thread.done, 0, 0);
    if (spare) void this.#thread.worker.terminate();
    spare ??= this.#thread;
    return sheet;
  }

  #giveUp(): CompiledSheet {
    const { file, options } = this.#request;
    try {
      if (this.#pid) process.kill(this.#pid, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
    void this.#thread.worker.terminate();
    const cause = `It did not compile within ${this.#limit / 1000} s.`;
    const error = { severity: "error", cause, fix: "Look for a loop that does not end.", place: { file } } as const;
    return { file, options, inputs: this.#inputs, error };
  }
}
