// `--exact` under `dev` and `open`. No page waits for the build: its maps replace the estimates when it has finished.
import type { MapOptions } from "../../../common/mapping.ts";
import type { Problem } from "../../../common/node/problems.ts";
import { ExactBuilds } from "../../exact/exact-builds.ts";
import { print, progress } from "../../support/terminal.ts";
import type { LiveProject } from "../project.ts";

export class LiveBuilds {
  #builds: ExactBuilds;
  #project: LiveProject;
  #work: Promise<unknown>;
  #warn: (problems: Problem[]) => void;

  constructor(project: LiveProject, options: MapOptions, warn: (problems: Problem[]) => void) {
    const { background } = project.store;
    this.#project = project;
    this.#warn = warn;
    this.#builds = new ExactBuilds(
      process.cwd(),
      options,
      {
        buildPlan: () => background.run("buildPlan"),
        hasBuild: (build) => background.run("hasBuild", build),
        addBuild: (build) => background.run("addBuild", build),
      },
      {
        onNews: print,
        onProgress: progress,
        onProblems: warn,
        onBusy: (isBusy) => project.setWorking("build", isBusy),
      },
    );
    this.#work = this.#builds.begin().catch((error) => this.#fail(error));
  }

  /** Call when the pages' own code has been identified, and so has shown the deployed commit. */
  catchUp(): void {
    const next = async (): Promise<void> => {
      if (!(await this.#builds.next())) return;
      await this.#project.store.refresh();
      // After a build that has failed, no outcome changes, and so nothing else would ask for the next.
      if (this.#project.store.background.isIdle) this.catchUp();
    };
    this.#work = this.#work.then(next).catch((error) => this.#fail(error));
  }

  close(): Promise<void> {
    return this.#builds.close();
  }

  #fail({ message }: Error): void {
    this.#warn([{ severity: "warning", cause: `rejuice failed on the build: ${message}`, fix: "Please report that." }]);
  }
}
