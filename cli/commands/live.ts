import { type Problem, printable } from "../../common/node/problems.ts";
import { withSassKept } from "../../manifest-builder/compile/sass-process.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { exists } from "../files.ts";
import { Announcer, type InitFlags } from "../live/discover/announcer.ts";
import { Finder } from "../live/discover/finder.ts";
import { MappedFiles } from "../live/discover/mapped-files.ts";
import { LikeWarnings } from "../live/like-warnings.ts";
import { pageProblems, undeclaredProblems } from "../live/page-problems.ts";
import { LiveProject, type ProjectOptions } from "../live/project.ts";
import { note, print, report } from "../terminal.ts";

export interface LiveOptions extends LoadOptions, InitFlags {
  discover?: boolean;
  /** The folders of `--build`. */
  build?: string[];
}

type Work = (project: LiveProject) => Promise<void>;

function reporter(): (problems: Problem[]) => void {
  const likeWarnings = new LikeWarnings();
  return (problems) => report(likeWarnings.filter(problems));
}

/** Runs `work` with a project that prints its problems as they come and go. */
export async function withProject(options: ProjectOptions, work: Work): Promise<void> {
  const warn = reporter();
  const project = new LiveProject({
    ...options,
    onProblems: (problems, isMended) => {
      warn(problems);
      if (isMended) note("The errors are mended.");
    },
  });
  try {
    await work(project);
  } finally {
    await project.close();
  }
}

/** `withProject` for `dev` and `open`: says what each page did not switch, and runs discovery if that is wanted. */
export function withBrowsedProject(options: LiveOptions, browse: Work): Promise<void> {
  return withSassKept(() => withListeningProject(options, browse));
}

function withListeningProject(options: LiveOptions, browse: Work): Promise<void> {
  const work: Work = (project) => (options.build ? building(project, browse, options.build) : browse(project));
  const hasIni = options.ini !== undefined || exists("rejuice.ini");
  if (hasIni && !options.discover) return withProject(options, (project) => explaining(project, work));
  return withProject({ ...options, discovery: hasIni ? "beside the ini" : "with no ini" }, (project) => {
    const announcer = new Announcer(options, hasIni ? project.snapshot.composition.ini : undefined);
    return discovering(project, work, announcer);
  });
}

async function building(project: LiveProject, work: Work, folders: string[]): Promise<void> {
  const { LocalBuilds } = await import("../live/build/local-builds.ts");
  project.builds = new LocalBuilds(project, folders, {
    onProblems: reporter(),
    onNews: (text) => print(printable(text)),
  });
  project.republish();
  try {
    await work(project);
  } finally {
    await project.builds.close();
  }
}

function explaining(project: LiveProject, work: Work): Promise<void> {
  const warn = reporter();
  project.listener = {
    onReport(page, { site }) {
      warn([...pageProblems(page), ...undeclaredProblems(page, site(), project.snapshot.composition.bundles)]);
      return {};
    },
    onProblems: warn,
  };
  return work(project);
}

async function discovering(project: LiveProject, work: Work, announcer: Announcer): Promise<void> {
  const warn = reporter();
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
    await work(project);
    announcer.sumUp();
  } finally {
    await Promise.all([finder.close(), mappedFiles.close()]);
  }
}
