// `--exact`: runs the builds that the bundles call for.
import type { Analysis, BuildPlan } from "../../analysis/index.ts";
import type { MapOptions } from "../../common/mapping.ts";
import { isInside } from "../../common/node/paths.ts";
import { displayPath, type Problem, printable } from "../../common/node/problems.ts";
import { shellWord } from "../support/terminal.ts";
import type { Job, Result } from "./build-process.ts";
import { findProjects, type Project } from "./projects.ts";
import { RunningBuild } from "./running-build.ts";

/** What is needed of the analysis, which may be in another thread. */
export type Planner = {
  [Name in "buildPlan" | "hasBuild" | "addBuild"]: (
    ...args: Parameters<Analysis[Name]>
  ) => ReturnType<Analysis[Name]> | Promise<ReturnType<Analysis[Name]>>;
};

export interface BuildReporter {
  onNews(text: string): void;
  /** Empty text ends the progress. */
  onProgress(text: string): void;
  onProblems(problems: Problem[]): void;
}

/** The first build may show which commit the site runs, and the second that it is yet another. */
const MOST_BUILDS = 3;
const TIME_LIMIT = 900;
const LINES_SHOWN = 15;
const TO_NAME = "Pass the build as --build-command CMD, and have it write source maps.";

export class ExactBuilds {
  #folder: string;
  #command: string | undefined;
  #analysis: Planner;
  #reporter: BuildReporter;
  #projects: Project[] | undefined;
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

  /** Starts on the likeliest commit, so that looking for the deployed one costs no time if it is that one. */
  async begin(): Promise<void> {
    const plan = await this.#analysis.buildPlan();
    const [job, other] = this.#jobsFor(plan);
    if (job && !other && !plan.hasBuilds) await this.#start(job).started;
  }

  /** Runs the build that the bundles so far lack. Returns whether there was one, and it has given maps. */
  async next(): Promise<boolean> {
    const plan = await this.#analysis.buildPlan();
    const jobs = plan.isWanted ? this.#jobsFor(plan) : [];
    const [job] = jobs;
    if (plan.isWanted && jobs.length !== 1) this.#refuse(jobs);
    const key = JSON.stringify(job);
    if (!job || jobs.length > 1 || this.#tried.has(key) || this.#tried.size >= MOST_BUILDS || this.#isClosed)
      return false;
    if (await this.#analysis.hasBuild(job)) return false;
    this.#tried.add(key);
    const result = await (JSON.stringify(this.#running?.job) === key
      ? (this.#running as RunningBuild)
      : this.#start(job)
    ).result;
    this.#running = undefined;
    this.#reporter.onProgress("");
    if (this.#isClosed) return false;
    if (result.failure) this.#explain(result);
    const { commit, project, command } = job;
    if (result.files.length > 0) await this.#analysis.addBuild({ commit, project, command, files: result.files });
    return result.files.length > 0;
  }

  /** Resolves when no process and no scratch folder is left. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#all.map((build) => build.stop()));
    this.#reporter.onProgress("");
  }

  /** Of several packages, those that hold most of the bundles' files. */
  #jobsFor({ top, commit, files }: BuildPlan): Job[] {
    const timeLimit = Number(process.env.REJUICE_BUILD_TIMEOUT) || TIME_LIMIT;
    if (this.#command !== undefined) return [{ top, commit, project: this.#folder, command: this.#command, timeLimit }];
    this.#projects ??= findProjects(this.#folder, top);
    const counts = this.#projects.map(({ folder }) => files.filter((file) => isInside(file, folder)).length);
    const likeliest = this.#projects.filter((_, index) => counts[index] === Math.max(...counts));
    return likeliest.map(({ folder }) => ({ top, commit, project: folder, timeLimit }));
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
    this.#running = build;
    this.#all.push(build);
    return build;
  }

  #refuse(jobs: Job[]): void {
    if (this.#tried.has("refusal")) return;
    this.#tried.add("refusal");
    const folders = jobs.map(({ project }) => displayPath(project)).join(", ");
    const [cause, fix] =
      jobs.length === 0
        ? ["No build of Vite, webpack, Rspack, Angular or Next.js is found here, so maps stay estimated.", TO_NAME]
        : [`Any of these may be the site's build, so maps stay estimated: ${folders}.`, "Run rejuice in its folder."];
    this.#reporter.onProblems([{ severity: "warning", cause, fix }]);
  }

  #explain({ failure = "", output = "", files }: Result): void {
    const lines = output.split(/[\r\n]+/).filter((line) => line.trim());
    if (lines.length > 0)
      this.#reporter.onNews(
        lines
          .slice(-LINES_SHOWN)
          .map((line) => `  | ${printable(line, 300)}`)
          .join("\n"),
      );
    const upshot = files.length > 0 ? "The maps that it had written are used." : "Maps stay estimated.";
    const toMend =
      this.#command === undefined
        ? `It runs without your ignored files and environment. If it needs those, or an earlier step: ${TO_NAME.replace("P", "p")}`
        : "It runs in a copy of the commit, which has your installed packages and no other ignored file.";
    const fix = failure.endsWith("not installed")
      ? "Install the project's packages."
      : failure.startsWith("in ")
        ? "Make room there, or name another folder as TMPDIR."
        : failure.endsWith("no source map")
          ? "Have the build write source maps, and not delete them."
          : toMend;
    this.#reporter.onProblems([{ severity: "warning", cause: `The build failed: ${failure}. ${upshot}`, fix }]);
  }
}
