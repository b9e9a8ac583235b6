import { BUILD_FILE, BUNDLE_FILE, REPORT_FILE, SOCKET_FILE } from "../../sw/core/protocol.ts";
import { type Answer, answerWith, plainAnswer } from "./answers.ts";
import type { LiveProject } from "./project.ts";
import { readQuestion } from "./questions.ts";
import { readBuildQuestion, readReport, readSocketQuestion, type Viewpoint } from "./reports.ts";
import { SyntaxErrors } from "./syntax-errors.ts";
import { Verdicts } from "./verdicts.ts";

/** The routes at which the worker tells what a page got, and asks what to give it. */
export class WorkerPosts {
  #project: LiveProject;
  #syntaxErrors: SyntaxErrors;

  constructor(project: LiveProject) {
    this.#project = project;
    this.#syntaxErrors = new SyntaxErrors(project);
  }

  takes({ pathname }: URL): boolean {
    const { listener, builds } = this.#project;
    return [BUNDLE_FILE, listener && REPORT_FILE, ...(builds ? [BUILD_FILE, SOCKET_FILE] : [])].includes(
      pathname.slice(1),
    );
  }

  async answer(url: URL, body: Buffer, viewpoint: Viewpoint): Promise<Answer> {
    const reply = await this.#replyTo(url, body, viewpoint);
    if (!reply) return plainAnswer(400, "This is not a message of the worker's.");
    return answerWith(200, "application/json", JSON.stringify(reply));
  }

  async #replyTo({ pathname, searchParams }: URL, body: Buffer, viewpoint: Viewpoint): Promise<object | undefined> {
    const { listener, builds, options } = this.#project;
    if (pathname === `/${BUNDLE_FILE}`) {
      const question = await readQuestion(searchParams, body, viewpoint, options.insecure);
      return question && new Verdicts(this.#project).on(question, viewpoint);
    }
    if (pathname === `/${BUILD_FILE}`) {
      const question = readBuildQuestion(body);
      return question && builds?.answer(question, viewpoint);
    }
    if (pathname === `/${SOCKET_FILE}`) {
      const question = readSocketQuestion(body);
      return question && builds?.relay(question);
    }
    const report = readReport(body);
    if (!report) return undefined;
    if (report.mode !== "off") builds?.onReport(report);
    this.#syntaxErrors.check(report);
    // What a source imports is no bundle, and is not the server's.
    report.notSwitched = report.notSwitched.filter(
      ({ url }) => !viewpoint.isOnDisk(url) && !viewpoint.isAtDevServer(url),
    );
    return { wanted: [], ...(report.mode !== "off" && listener?.onReport(report, viewpoint)) };
  }
}
