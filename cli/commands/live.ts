import type { Problem } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { exists } from "../files.ts";
import { Announcer, type InitFlags } from "../live/discover/announcer.ts";
import { Finder } from "../live/discover/finder.ts";
import { LikeWarnings } from "../live/like-warnings.ts";
import { pageProblems, undeclaredProblems } from "../live/page-problems.ts";
import { LiveProject, type ProjectOptions } from "../live/project.ts";
import { note, report } from "../terminal.ts";

export interface LiveOptions extends LoadOptions, InitFlags {
  discover?: boolean;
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

/** The same for a person who browses: it says what each page did not switch, and finds the sources if it should. */
export function withBrowsedProject(options: LiveOptions, work: Work): Promise<void> {
  const hasIni = options.ini !== undefined || exists("rejuice.ini");
  if (hasIni && !options.discover) return withProject(options, (project) => explaining(project, work));
  return withProject({ ...options, discovery: hasIni ? "beside the ini" : "with no ini" }, (project) => {
    const announcer = new Announcer(options, hasIni ? project.snapshot.composition.ini : undefined);
    return discovering(project, work, announcer, options.insecure);
  });
}

function explaining(project: LiveProject, work: Work): Promise<void> {
  const warn = reporter();
  project.listener = {
    onReport(page, { site }) {
      warn([...pageProblems(page), ...undeclaredProblems(page, site(), project.snapshot.composition.bundles)]);
      return [];
    },
  };
  return work(project);
}

async function discovering(project: LiveProject, work: Work, announcer: Announcer, insecure?: boolean): Promise<void> {
  const warn = reporter();
  const finder = new Finder(project, { insecure, onResults: (page, results) => announcer.announce(page, results) });
  project.listener = {
    onReport(page, viewpoint) {
      warn(pageProblems(page));
      return finder.onReport(page, viewpoint);
    },
    onContent: (url, content) => finder.onContent(url, content),
  };
  try {
    await work(project);
    announcer.sumUp();
  } finally {
    await finder.close();
  }
}
