import { resolve } from "node:path";
import type { MapOptions } from "../../common/mapping.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import type { InitFlags } from "../live/discover/announcer.ts";
import { reporter } from "../live/like-warnings.ts";
import { pageProblems, undeclaredProblems } from "../live/page-problems.ts";
import { LiveProject, type ProjectOptions } from "../live/project.ts";
import { exists } from "../support/files.ts";
import { note } from "../support/terminal.ts";

export interface LiveOptions extends LoadOptions, InitFlags, MapOptions {
  discover?: boolean;
}

type Work = (project: LiveProject) => Promise<void>;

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
    // A commit or a folder that does not exist is an error at the start.
    if (options.rev !== undefined || options.maps) await project.store.background.run("open");
    await work(project);
  } finally {
    await project.close();
  }
}

/** `withProject` for `dev` and `open`: says what each page did not switch, and runs discovery if that is wanted. */
export function withBrowsedProject(options: LiveOptions, browse: Work): Promise<void> {
  const work: Work = (project) => (options.build ? building(project, browse, options.build) : browse(project));
  const hasIni = options.ini !== undefined || exists("rejuice.ini");
  // Only discovery maps a bundle.
  if (hasIni && !options.discover && !options.exact && !options.maps)
    return withProject(options, (project) => explaining(project, work));
  return withProject({ ...options, discovery: hasIni ? "beside the ini" : "with no ini" }, async (project) => {
    const { discovering } = await import("../live/discover/discovering.ts");
    return discovering(project, () => work(project), options, hasIni ? project.snapshot.composition.ini : undefined);
  });
}

async function building(project: LiveProject, work: Work, places: string[]): Promise<void> {
  const [{ LocalBuilds }, { BuildFolder }, { DevServer, devServerUrl }] = await Promise.all([
    import("../live/build/local-builds.ts"),
    import("../live/build/folder.ts"),
    import("../live/dev-server/dev-server.ts"),
  ]);
  const builds = new LocalBuilds(project, (listener) =>
    places.map((place) => {
      const url = devServerUrl(place);
      return url ? new DevServer(url, listener, project.options.insecure) : new BuildFolder(resolve(place), listener);
    }),
  );
  project.builds = builds;
  // An earlier run's tabs get no more updates.
  project.reloadPages();
  try {
    await work(project);
  } finally {
    await builds.close();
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
