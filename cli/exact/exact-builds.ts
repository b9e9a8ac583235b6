// `--exact`: runs the builds that the bundles call for.
import { setTimeout as delay } from "node:timers/promises";
import type { Analysis, BuildPlan } from "../../analysis/index.ts";
import type { MapOptions } from "../../common/mapping.ts";
import { isInside } from "../../common/node/paths.ts";
import { displayPath, type Problem, printable } from "../../common/node/problems.ts";
import { shellWord } from "../support/terminal.ts";
import type { Job, Result } from "./build-process.ts";
import { findProjects } from "./projects.ts";
import { RunningBuild } from "./running-build.ts";

/** What is needed of the analysis, which may be in another thread. */
type Planner = {
  [Name in "buildPlan" | "hasBuild" | "addBuild"]: (
    ...args: Parameters<Analysis[Name]>
  ) => ReturnType<Analysis[Name]> | Promise<ReturnType<Analysis[Name]>>;
};

export interface BuildReporter {
  onNews(text: string): void;
  /** Empty text ends the progress. */
  onProgress(text: string): void;
  onProblems(problems: Problem[]): void;
  /** Whether some bundle is waiting for a build. */
  onBusy?(isBusy: boolean): void;
}

/** In one run. Each build may show that the site runs yet another commit. */
const MOST_BUILDS = 4;
/** In milliseconds. Estimating takes some seconds of CPU time, which a shorter build would feel. */
const QUICK_BUILD = 20_000;
/** In seconds. */
const TIME_LIMIT = 900;
const LINES_SHOWN = 15;

export class ExactBuilds {
  #folder: string;
  #command: string | undefined;
  #analysis: Planner;
  #reporter: BuildReporter;
  #projects: string[] | undefined;
  #running: RunningBuild | undefined;
  #all: RunningBuild[] = [];
  /** By project and commit. A build that has failed is not run again. */
  #tried = new Set<string>();
  #isClosed = false;

  constructor(folder: string, { buildCommand }: MapOptions, analysis: Planner, reporter: BuildReporter) {
    this.#folder = folder;
    this.#command = buildCommand;
    this.#analysis = analysis;
    this.#reporter = reporter;
  }

  /** Starts on the likeliest commit before any bundle is seen, unless some build is cached. */
  async begin(): Promise<RunningBuild | undefined> {
    const plan = await this.#analysis.buildPlan();
    const [project, other] = this.#projectsFor(plan);
    return project && !other && !plan.hasBuilds ? this.#start(this.#jobOf(plan, project, plan.commits[0])) : undefined;
  }

  /**
   * Runs that first build to its end, unless it is slow. Estimates can then show meanwhile whether its commit is right.
   */
  async tryFirst(meanwhile: () => Promise<void>): Promise<void> {
    const build = await this.begin();
    if (!build) return;
    await build.started.then(meanwhile);
    if (await Promise.race([build.result, delay(QUICK_BUILD, undefined, { ref: false })])) await this.#run(build.job);
  }

  /** Runs a build that the bundles so far lack. Returns whether there was one, and so may be another. */
  async next(): Promise<boolean> {
    const plan = await this.#analysis.buildPlan();
    if (!plan.isWanted || this.#tried.size >= MOST_BUILDS) return false;
    const [project, ...others] = this.#projectsFor(plan);
    if (!project || others.length > 0) return this.#refuse(project ? [project, ...others] : []);
    for (const commit of plan.commits.length > 0 ? plan.commits : [undefined]) {
      const job = this.#jobOf(plan, project, commit);
      if (!this.#tried.has(JSON.stringify(job)) && !(await this.#analysis.hasBuild(job))) return this.#run(job);
    }
    return false;
  }

  async #run(job: Job): Promise<boolean> {
    const key = JSON.stringify(job);
    if (this.#isClosed) return false;
    this.#tried.add(key);
    this.#reporter.onBusy?.(true);
    const build = this.#running && JSON.stringify(this.#running.job) === key ? this.#running : this.#start(job);
    const result = await build.result;
    this.#running = undefined;
    this.#reporter.onBusy?.(false);
    if (this.#isClosed) return false;
    if (result.failure) this.#explain(result);
    const { commit, project, command } = job;
    if (result.files.length > 0) await this.#analysis.addBuild({ commit, project, command, files: result.files });
    return true;
  }

  /** Resolves when no process and no scratch folder is left. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#all.map((build) => build.stop()));
    this.#reporter.onProgress("");
  }

  /** The folders that may be built. Of several packages, those that hold most of the bundles' files. */
  #projectsFor({ top, files }: BuildPlan): string[] {
    if (this.#command !== undefined) return [this.#folder];
    this.#projects ??= findProjects(this.#folder, top).map(({ folder }) => folder);
    const counts = this.#projects.map((folder) => files.filter((file) => isInside(file, folder)).length);
    return this.#projects.filter((_, index) => counts[index] === Math.max(...counts));
  }

  #jobOf({ top }: BuildPlan, project: string, commit: string | undefined): Job {
    const timeLimit = Number(process.env.REJUICE_BUILD_TIMEOUT) || TIME_LIMIT;
    return { top, commit, project, command: this.#command, timeLimit };
  }

  #start(job: Job): RunningBuild {
    void this.#running?.stop();
    const { onNews, onProgress } = this.#reporter;
    const what = job.commit ? `commit ${job.commit.slice(0, 7)}` : "a copy of this folder";
    const where = job.project === this.#folder ? "" : ` of ${displayPath(job.project)}`;
    const start = performance.now();
    const build: RunningBuild = new RunningBuild(job, {
      onStart: (words) =>
        onNews(
          printable(`Building ${what}${where} in a scratch folder: ${job.command ?? words.map(shellWord).join(" ")}`),
        ),
      onProgress(line) {
        onProgress(printable(`Building, ${Math.round((performance.now() - start) / 1000)} s: ${line}`));
      },
    });
    void build.result.then(() => onProgress(""));
    this.#running = build;
    this.#all.push(build);
    return build;
  }

  #refuse(projects: string[]): false {
    const folders = projects.map(displayPath).join(", ");
    const [cause, fix] =
      projects.length === 0
        ? [
            "No build of Vite, webpack, Rspack, Angular or Next.js is found here, so maps stay estimated.",
            "Pass the build as --build-command CMD, and have it write source maps.",
          ]
        : [`Any of these may be the site's build, so maps stay estimated: ${folders}.`, "Run rejuice in its folder."];
    this.#reporter.onProblems([{ severity: "warning", cause, fix }]);
    return false;
  }

  #explain({ failure, fix, output = "", files }: Result): void {
    const lines = output.split(/[\r\n]+/).filter((line) => line.trim() && !/^\s+at .*\d\)?( \{)?$/.test(line));
    if (lines.length > 0)
      this.#reporter.onNews(
        lines
          .slice(-LINES_SHOWN)
          .map((line) => `  | ${printable(line, 300)}`)
          .join("\n"),
      );
    const upshot = files.length > 0 ? "The maps that it had written are used." : "Without it, maps are estimated.";
    const toMend =
      this.#command === undefined
        ? "It runs without your environment and your package's scripts. If it needs those, pass it as --build-command CMD."
        : "It runs in a copy of the commit, which has your installed packages and no other ignored file.";
    this.#reporter.onProblems([
      { severity: "warning", cause: `The build failed: ${failure}. ${upshot}`, fix: fix ?? toMend },
    ]);
  }
}
