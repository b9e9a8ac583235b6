// The thread that compiles Sass and Less. A loop in a stylesheet may never end, and only a thread can be stopped.
import { type MessagePort, workerData } from "node:worker_threads";
import { compile } from "./compile.ts";
import type { CompiledSheet, SheetRequest } from "./sheet.ts";

export type ThreadMessage = { input: [path: string, stamp: string] } | { pid: number } | { sheet: CompiledSheet };

const { port, done }: { port: MessagePort; done: Int32Array } = workerData;
const send = (message: ThreadMessage): void => port.postMessage(message);

port.on("message", async (request: SheetRequest) => {
  send({
    sheet: await compile(request, { onInput: (...input) => send({ input }), onProcess: (pid) => send({ pid }) }),
  });
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
});
