import type { MapOptions } from "../../../common/mapping.ts";
import { reporter } from "../like-warnings.ts";
import { pageProblems } from "../page-problems.ts";
import type { LiveProject } from "../project.ts";
import { Announcer, type InitFlags } from "./announcer.ts";
import { Finder } from "./finder.ts";
import { IdleFiles } from "./idle-files.ts";

/** Runs `work` while the pages' bundles are identified. `ini` is the one that the findings add to, if there is one. */
export async function discovering(
  project: LiveProject,
  work: () => Promise<void>,
  flags: InitFlags & MapOptions,
  ini?: string,
): Promise<void> {
  const warn = reporter();
  const announcer = new Announcer(flags, ini, warn, (text) => project.offer(text));
  const isSwitched = (file: string): boolean =>
    project.snapshot.composition.bundles.some(({ sources }) => sources.some((source) => source.file === file));
  const idleFiles = new IdleFiles(warn, isSwitched);
  const builds = flags.exact ? new (await import("./live-builds.ts")).LiveBuilds(project, flags, warn) : undefined;
  const finder = new Finder(project, {
    onFound(found, pending) {
      announcer.add(found, pending);
      // An edit of a mapped file shows by way of the build.
      idleFiles.add(flags.build ? { notes: found.outcome.notes } : found.outcome);
    },
    onOwnCodeDone: () => builds?.catchUp(),
    onWorking: (pending) => announcer.sayWorking(pending),
  });
  project.listener = {
    onReport(page, viewpoint) {
      warn(pageProblems(page));
      return finder.onReport(page, viewpoint);
    },
    onQuestion: (question, viewpoint) => finder.answer(question, viewpoint),
    onProblems: warn,
  };
  try {
    await work();
    announcer.sumUp();
  } finally {
    finder.close();
    await Promise.all([idleFiles.close(), builds?.close()]);
  }
}
