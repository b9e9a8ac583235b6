// The thread that identifies bundles. That takes seconds of CPU time, in which no request would be answered.
import { parentPort, workerData } from "node:worker_threads";
import {
  Discovery,
  type Download,
  type DraftOptions,
  type Finding,
} from "../../../manifest-builder/discover/discovery.ts";
import { type FileUrls, readUrls } from "../references.ts";

export type Job = { download: Download } | { draft: DraftOptions };

/** Replies come in the order of their jobs. */
export type Reply = { result: unknown } | { error: string };

const discovery = new Discovery(workerData);

/** A finding, and what its sources name. Tokenizing a large source for that would hold up requests too. */
export interface Identified {
  finding: Finding;
  named: FileUrls[];
}

function identify(download: Download): Identified {
  const finding = discovery.identify(download);
  return { finding, named: finding.status === "found" ? finding.sources.map(readUrls) : [] };
}

function replyTo(job: Job): Reply {
  try {
    return { result: "download" in job ? identify(job.download) : discovery.draft(job.draft) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

parentPort?.on("message", (job: Job) => parentPort?.postMessage(replyTo(job)));
