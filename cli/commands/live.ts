import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { LikeWarnings } from "../live/like-warnings.ts";
import { LiveProject, type ProjectOptions } from "../live/project.ts";
import { note, report } from "../terminal.ts";

export interface LiveOptions extends LoadOptions {
  discover?: boolean;
}

/** Runs `work` with a project that prints its problems as they come and go. */
export async function withProject(
  options: ProjectOptions,
  work: (project: LiveProject) => Promise<void>,
): Promise<void> {
  const likeWarnings = new LikeWarnings();
  const project = new LiveProject({
    ...options,
    onProblems: (problems, isMended) => {
      report(likeWarnings.filter(problems));
      if (isMended) note("The errors are mended.");
    },
  });
  try {
    await work(project);
  } finally {
    await project.close();
  }
}
