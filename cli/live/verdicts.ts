import type { Verdict } from "../../sw/core/protocol.ts";
import { fingerprint } from "./disk-files.ts";
import { type CurrentSource, type Cut, DeclaredCuts, patch } from "./in-part.ts";
import type { LiveProject } from "./project.ts";
import type { Question } from "./questions.ts";
import type { Viewpoint } from "./reports.ts";
import { ownMapOf, readSource } from "./source-text.ts";

/** Tells the worker what to make of the server's files. Discovery judges those that the ini does not declare. */
export class Verdicts {
  #project: LiveProject;
  #cuts = new DeclaredCuts();

  constructor(project: LiveProject) {
    this.#project = project;
  }

  async on(question: Question, viewpoint: Viewpoint): Promise<Verdict> {
    const { url, kind, digest, has } = question;
    const { listener } = this.#project;
    const known = viewpoint.site().bundleAt(new URL(url), kind);
    const found = known?.isInPart && !known.isFound ? undefined : await listener?.onQuestion?.(question, viewpoint);
    if (found && "status" in found) return found;

    const { composition } = this.#project.refresh();
    const site = viewpoint.site();
    const match = site.bundleAt(new URL(url), kind);
    const bundle = match?.isInPart && composition.bundles.find((one) => one.url === match.key);
    if (!bundle) return { status: "left", reason: found ? "one of its sources is gone" : undefined };
    const id = fingerprint([digest, match.urls, site.stampOf(match.paths), Boolean(found?.keptMap)]);
    if (id === has) return { status: "same" };

    const sources = bundle.sources.map(({ file }, index): CurrentSource => {
      const { text } = readSource(file, this.#project);
      return { file, text, href: match.urls[index] ?? "", map: ownMapOf(file, text, this.#project) };
    });
    const cut: Cut | undefined = found ?? this.#cuts.cutFor(bundle, sources, question);
    if (!cut) return digest ? { status: "unseen" } : { status: "left", reason: "it cannot be downloaded" };
    const { verdict, problems } = patch(cut, sources, question);
    listener?.onProblems(problems);
    return { ...verdict, id };
  }
}
