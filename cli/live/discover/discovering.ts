import { reporter } from "../like-warnings.ts";
import { pageProblems } from "../page-problems.ts";
import type { LiveProject } from "../project.ts";
import { Announcer, type InitFlags } from "./announcer.ts";
import { Finder } from "./finder.ts";
import { MappedFiles } from "./mapped-files.ts";

/** Runs `work` while the pages' bundles are identified. `ini` is the one that the findings add to, if there is one. */
export async function discovering(
  project: LiveProject,
  work: () => Promise<void>,
  flags: InitFlags,
  ini?: string,
): Promise<void> {
  const [warn, announcer] = [reporter(), new Announcer(flags, ini)];
  const isSwitched = (file: string): boolean =>
    project.snapshot.composition.bundles.some(({ sources }) => sources.some((source) => source.file === file));
  const mappedFiles = new MappedFiles(warn, isSwitched);
  const finder = new Finder(project, (outcome, isMoreToCome) => {
    const { mapping } = outcome;
    announcer.add(outcome, isMoreToCome);
    warn(mapping?.warnings ?? []);
    mappedFiles.add(mapping?.map ? mapping.files : []);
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
    await Promise.all([finder.close(), mappedFiles.close()]);
  }
}
