// The thread that identifies bundles. That takes seconds of CPU time, in which no request would be answered.
import { parentPort, workerData } from "node:worker_threads";
import { Discovery, type Download, type DraftOptions } from "../../../manifest-builder/discover/discovery.ts";

export type Job = { download: Download } | { draft: DraftOptions };

/** Replies come in the order of their jobs. */
export type Reply = { result: unknown } | { error: string };

const discovery = new Discovery(workerData);

function replyTo(job: Job): Reply {
  try {
    return { result: "download" in job ? discovery.identify(job.download) : discovery.draft(job.draft) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

parentPort?.on("message", (job: Job) => parentPort?.postMessage(replyTo(job)));
