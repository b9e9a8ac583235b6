// `--build`: decides which local builds each page runs on the deployed site, and says so.
import { randomUUID } from "node:crypto";
import { printable } from "../../../common/node/problems.ts";
import { assetKind, shortUrl, withoutQuery } from "../../../common/urls.ts";
import {
  BUILT_STYLES,
  type BuildQuestion,
  type BuildVerdict,
  type DeployedTag,
  type PageReport,
  type SocketMessage,
  type SocketQuestion,
} from "../../../sw/core/protocol.ts";
import { print } from "../../support/terminal.ts";
import { reporter } from "../like-warnings.ts";
import type { LiveProject } from "../project.ts";
import type { Builds, Viewpoint } from "../reports.ts";
import { DeployedFiles } from "./deployed.ts";
import {
  type BuildSource,
  type DeployedPage,
  isRefusal,
  type Plan,
  type Refusal,
  type SourceListener,
} from "./plan.ts";
import { whyBlocked } from "./policy.ts";
import { Sockets } from "./sockets.ts";

/** What one page runs. It holds for as long as the page is open, whatever is rebuilt meanwhile. */
interface Decision {
  /** By their source's name. */
  plans: Map<string, Plan>;
  /** The sources that no tag has a counterpart in. A script may yet load an entry of one, as a federation's does. */
  idle: BuildSource[];
  tags: string[];
  notes: string[];
  isHot: boolean;
  /** Settles when the latest change to this decision has been made. */
  turn: Promise<unknown>;
}

/** Each page keeps its build's texts in memory. */
const MOST_PAGES = 30;
/** How long a page has to load an entry by script, before it is said to have none. In milliseconds. */
const LATE = 1500;

export class LocalBuilds implements Builds {
  #project: LiveProject;
  #sources: BuildSource[];
  #deployed: DeployedFiles;
  #decisions = new Map<string, Decision>();
  #sockets = new Sockets({
    plansOf: (page) => {
      const decision = this.#decisions.get(page);
      return decision?.isHot ? decision.plans : new Map();
    },
    onGap: (page) => this.#project.markOutdated(page),
  });
  /** The deployed URLs that have a counterpart, the pages that have asked, and the sources that some page has run. */
  #paired = new Set<string>();
  #asking = new Set<string>();
  #used = new Set<BuildSource>();
  #styles = "";
  #said = new Set<string>();
  #report = reporter();

  constructor(project: LiveProject, open: (listener: SourceListener) => BuildSource[]) {
    this.#project = project;
    this.#deployed = new DeployedFiles(project);
    this.#sources = open({
      onRebuilt: () => project.reloadPages(),
      onRestyled: () => {
        this.#styles = randomUUID();
        project.republish();
      },
      onProblems: this.#report,
    });
  }

  get live(): Builds["live"] {
    const servers = this.#sources.flatMap(({ origin }) => origin ?? []);
    const devServers = servers.length > 0 ? servers : undefined;
    return { built: [...this.#paired], devServers, stamps: { [BUILT_STYLES]: this.#styles } };
  }

  get served(): Builds["served"] {
    const all = this.#plans.map(({ served }) => served);
    return {
      bases: [...new Set(all.flatMap(({ bases }) => bases))],
      paths: [...new Set(all.flatMap(({ paths }) => paths))],
    };
  }

  /** Scripts and stylesheets are answered here, since only the page that asks says which build it is on. */
  async answer(question: BuildQuestion, viewpoint: Viewpoint): Promise<BuildVerdict> {
    const { url, page, pageUrl, texts = {} } = question;
    this.#asking.add(page);
    await this.#deployed.take(texts, pageUrl, viewpoint);
    const tags = question.tags.filter(({ isHint }) => !isHint);
    const wantedFirst = this.#decisions.has(page) ? [] : this.#deployed.wanted(tags);
    if (wantedFirst.length > 0) return { wanted: wantedFirst };
    const decision = this.#decisions.get(page) ?? this.#decide(question, tags, viewpoint);
    await decision.turn;
    let verdict = await firstAnswer(decision, (plan) => plan.answer(question));
    // What a script asks an endpoint for may be a call, which must not be made twice.
    const isLate = !decision.tags.includes(url) && assetKind(withoutQuery(url)) !== undefined;
    if (!verdict && isLate && decision.plans.size + decision.idle.length > 0) {
      const wanted = this.#deployed.wanted([question]);
      if (wanted.length > 0) return { wanted };
      const answering = decision.turn.then(() => this.#answerLate(decision, question, viewpoint));
      decision.turn = answering.catch(() => {});
      verdict = await answering;
    }
    const hasNone = decision.plans.size === 0 && decision.notes.length === 0;
    return {
      ...verdict,
      ...(question.held?.includes(verdict?.digest ?? "") && { text: undefined }),
      note: hasNone ? "No local build has a counterpart of this page's files." : decision.notes.join(" ") || undefined,
    };
  }

  relay(question: SocketQuestion): Promise<SocketMessage[][]> {
    return this.#sockets.relay(question);
  }

  async assetAt(url: URL): ReturnType<Builds["assetAt"]> {
    for (const plan of this.#plans) {
      const asset = await plan.assetAt(url);
      if (asset) return typeof asset === "string" ? { file: asset } : asset;
    }
    this.#sayWithheld(url.href);
    return undefined;
  }

  /** A page that has no script or stylesheet asks nothing. */
  onReport({ id, url }: PageReport): void {
    const check = (): void => {
      if (!this.#asking.has(id) && this.#used.size === 0) this.#sayUnpaired(url, this.#sources);
    };
    setTimeout(check, LATE).unref();
  }

  async close(): Promise<void> {
    this.#sockets.close();
    await Promise.all(this.#sources.map((source) => source.close()));
  }

  /** The newest page's first. */
  get #plans(): Plan[] {
    return [...new Set([...this.#decisions.values()].reverse().flatMap(({ plans }) => [...plans.values()]))];
  }

  #decide(question: BuildQuestion, tags: DeployedTag[], viewpoint: Viewpoint): Decision {
    const { page, pageUrl, runs, cameFromPost } = question;
    // A page that has been forgotten stays on the deployed build, if it is on that.
    const idle = runs === "deployed" ? [] : this.#sources;
    const decision: Decision = {
      ...{ plans: new Map(), idle, tags: tags.map(({ url }) => url), notes: [] },
      // A dev server's client may reload the page, which would send the POST again.
      isHot: !cameFromPost,
      turn: Promise.resolve(),
    };
    const files = tags.flatMap((tag) => this.#deployed.at(tag, viewpoint) ?? []);
    decision.turn = this.#choose(decision, { url: pageUrl, files, isLate: false }, question).then(() => {
      const unused = (): BuildSource[] =>
        decision.idle.filter((one) => decision.plans.size === 0 || !this.#used.has(one));
      setTimeout(() => this.#sayUnpaired(pageUrl, unused()), LATE).unref();
    });
    this.#decisions.set(page, decision);
    for (const id of [...this.#decisions.keys()].slice(0, -MOST_PAGES))
      if (!this.#sockets.isOpen(id)) this.#decisions.delete(id);
    return decision;
  }

  /** Of two builds for the same file, the one that lacks less of its code wins. */
  async #choose(decision: Decision, page: DeployedPage, question: BuildQuestion): Promise<void> {
    const planning = decision.idle.map(async (source) => ({
      source,
      result: await source.planFor(page).catch(asRefusal),
    }));
    const results = (await Promise.all(planning)).flatMap(({ source, result }) => (result ? { source, result } : []));
    decision.idle = decision.idle.filter((source) => !results.some((one) => one.source === source));
    const misses = (result: Plan | Refusal): number => (isRefusal(result) ? Number.MAX_SAFE_INTEGER : result.misses);
    const taken = new Set<string>();
    for (const { source, result } of results.sort((a, b) => misses(a.result) - misses(b.result))) {
      if (isRefusal(result)) this.#refuse(decision, source, result, page);
      else if (!result.replaced.some((url) => taken.has(url))) {
        for (const url of result.replaced) taken.add(url);
        this.#run(decision, source, result, page, question);
      }
    }
  }

  #run(decision: Decision, source: BuildSource, plan: Plan, page: DeployedPage, question: BuildQuestion): void {
    const blocked = whyBlocked(plan, question);
    if (blocked) return void this.#refuse(decision, source, blocked, page);
    for (const url of plan.replaced) {
      this.#paired.add(url);
      source.judge.trusted.add(url);
    }
    this.#used.add(source);
    this.#project.republish();
    // The next load has no `integrity` on tags that are known to be paired.
    if (question.runs !== "local" && page.files.some(({ url, isPinned }) => isPinned && plan.replaced.includes(url))) {
      this.#project.markOutdated(question.page);
      return void this.#refuse(
        decision,
        source,
        { whyNot: "a tag has an integrity hash", fix: "It runs from the next load on." },
        page,
      );
    }
    decision.plans.set(source.name, plan);
    if (plan.connect) this.#sockets.open(question.page);
    if (plan.connect && !decision.isHot) decision.notes.push("This page came from a POST, so it has no hot reload.");
    const news = `The page ${new URL(page.url).pathname} runs ${source.title}${plan.connect ? ", with hot reload" : ""}.`;
    if (!this.#said.has(news)) print(printable(news));
    this.#said.add(news);
  }

  #refuse({ notes }: Decision, { title }: BuildSource, { whyNot, fix, isSaid }: Refusal, { url }: DeployedPage): void {
    notes.push(`This page does not run ${title}, since ${whyNot}.`);
    if (!isSaid) this.#warn(`The page ${new URL(url).pathname} does not run ${title}, since ${whyNot}.`, fix);
  }

  /** For a file that no tag of the page has named, and that no build of the page has asked for. */
  async #answerLate(
    decision: Decision,
    question: BuildQuestion,
    viewpoint: Viewpoint,
  ): Promise<BuildVerdict | undefined> {
    const { url, kind, isModule, isPinned, isHint, pageUrl } = question;
    const file = !isPinned && this.#deployed.at({ url, kind, isModule, isPinned, isHint }, viewpoint);
    let verdict = file ? await firstAnswer(decision, (plan) => plan.adopt(file)) : undefined;
    if (file && !verdict && kind === "js" && !isHint) {
      await this.#choose(decision, { url: pageUrl, files: [file], isLate: true }, question);
      verdict = await firstAnswer(decision, (plan) => plan.answer(question));
    }
    if (!verdict) this.#sayWithheld(url);
    if (!verdict?.isRefused) return verdict;
    const cause = `${withoutQuery(shortUrl(url, pageUrl))} is refused: it is a chunk of the deployed build, and the local one has no counterpart.`;
    decision.notes.push(cause);
    this.#warn(cause, "Build the code that the site runs, with the deployed configuration.");
    return verdict;
  }

  #sayWithheld(url: string): void {
    if (!this.#plans.some((plan) => plan.withholds?.(url))) return;
    const cause = `${new URL(url).pathname} is not served from the local build, since the page's entries do not refer to it.`;
    this.#warn(cause, "The site's own server is asked for it.");
  }

  #sayUnpaired(pageUrl: string, sources: BuildSource[]): void {
    if (sources.length === 0) return;
    const [page, names] = [new URL(pageUrl).pathname, sources.map(({ name }) => name).join(" or ")];
    const fix = "Unless the page has none of your code, that is another project's build, or lacks this page's entry.";
    this.#warn(
      `No script or stylesheet of ${page} has a counterpart in ${names}, so that page runs the deployed ones.`,
      fix,
    );
  }

  #warn(cause: string, fix: string): void {
    this.#report([{ severity: "warning", cause, fix }]);
  }
}

async function firstAnswer(
  { plans }: Decision,
  ask: (plan: Plan) => Promise<BuildVerdict | undefined>,
): Promise<BuildVerdict | undefined> {
  for (const plan of plans.values()) {
    const verdict = await ask(plan);
    if (verdict) return verdict;
  }
  return undefined;
}

function asRefusal(error: Error): Refusal {
  return { whyNot: `reading it has failed (${error.message})`, fix: "Load the page again." };
}
