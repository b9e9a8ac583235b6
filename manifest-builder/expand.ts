import { displayPath, type Problems } from "../common/node/problems.ts";
import type { Bundle, Source } from "./model.ts";

const MAX_ENTRIES = 1_000_000;

/** A bundle being expanded. */
interface Job {
  bundle: Bundle;
  /** The files being walked, each with the index of its next reference. */
  path: { node: Source | Bundle; next: number }[];
  /** True for a file that is listed, false for a file that is still on the path. */
  listed: Map<string, boolean>;
}

/**
 * Fills in each bundle's `sources`: depth first, dependencies before the file, each file once.
 * The stacks are explicit because chains may be far deeper than the call stack.
 */
export function expandBundles(bundles: Bundle[], problems: Problems): void {
  const finished = new Map<Bundle, boolean>();
  const jobs: Job[] = [];
  let entries = 0;

  function start(bundle: Bundle): void {
    finished.set(bundle, false);
    jobs.push({ bundle, path: [{ node: bundle, next: 0 }], listed: new Map() });
  }

  function list({ bundle, listed }: Job, source: Source): void {
    if (listed.get(source.file)) return;
    listed.set(source.file, true);
    bundle.sources.push(source);
    if (++entries > MAX_ENTRIES) {
      const cause = "The manifest would have over 1,000,000 entries.";
      problems.fatal(cause, "Declare fewer or smaller bundles in one ini.", bundle.place);
    }
  }

  function step(job: Job): void {
    const top = job.path.at(-1) as Job["path"][number];
    const reference = top.node.references[top.next++];
    if (!reference) {
      job.path.pop();
      if (top.node.type === "source") list(job, top.node);
      else finished.set((jobs.pop() as Job).bundle, true);
      return;
    }
    const { target, place } = reference;
    if (target.type === "source") {
      const listed = job.listed.get(target.file);
      if (listed === false) {
        const cause = `This @depends closes a cycle (${describeLoop([job], target)}) and is ignored.`;
        problems.warn(cause, "Remove one @depends of the cycle.", place);
      } else if (!listed) {
        job.listed.set(target.file, false);
        job.path.push({ node: target, next: 0 });
      }
    } else if (target.inPart) {
      const cause = `${displayPath(target.file)} is switched in part, so its sources cannot stand for it here.`;
      problems.error(cause, 'List those sources, and a line "...", in this bundle too.', place);
    } else if (!finished.has(target)) {
      top.next--;
      start(target);
    } else if (finished.get(target)) {
      for (const source of target.sources) list(job, source);
    } else {
      const fix = "Remove one of these references. A bundle needs a name that differs from its sources'.";
      problems.error(`A bundle contains itself: ${describeLoop(jobs, target)}.`, fix, place);
    }
  }

  for (const bundle of bundles) {
    if (!finished.has(bundle)) start(bundle);
    for (let job = jobs.at(-1); job; job = jobs.at(-1)) step(job);
  }
}

function describeLoop(jobs: Job[], target: Source | Bundle): string {
  const files = jobs.flatMap(({ path }) => path.map(({ node }) => node.file));
  const loop = [...files.slice(files.indexOf(target.file)), target.file];
  const shown = loop.length > 12 ? [...loop.slice(0, 6), "", ...loop.slice(-5)] : loop;
  return shown.map((file) => (file ? displayPath(file) : "…")).join(" -> ");
}
