import { setTimeout as delay } from "node:timers/promises";
import { leftFor } from "../../../analysis/outcome/outcome.ts";
import { toDataUrl, withoutMapComment } from "../../../common/source-maps.ts";
import { type AssetKind, withoutQuery } from "../../../common/urls.ts";
import { isJsonp, type PageReport, type ReportReply, type Verdict } from "../../../sw/core/protocol.ts";
import type { Cut } from "../in-part.ts";
import type { LiveProject } from "../project.ts";
import type { Question } from "../questions.ts";
import type { Viewpoint } from "../reports.ts";
import { Background } from "./background.ts";
import { carryOver, judge, type Served } from "./judgement.ts";
import { benefitOf, type Outcome, statusOf, whyNotSwitched } from "./outcome.ts";

/** One URL that pages load. */
interface Asset {
  kind: AssetKind;
  pageUrl: string;
  /** The latest content, and what is being made of it. */
  served?: Served;
  judging?: Promise<Outcome>;
  outcome?: Outcome;
  /** What each of the latest pages got, by the page's id, as `benefitOf` says it. */
  pages: Map<string, string>;
}

type OnOutcome = (outcome: Outcome, isMoreToCome: boolean) => void;

/**
 * How long a bundle's request waits for its identification, in milliseconds. A page's requests do not share this: a
 * loader that stores its code, as MediaWiki's does, would keep the server's text of the bundle that it loads last.
 */
const PATIENCE = 6000;
/** A look at the disk that takes longer than this is not waited for. */
const QUICK_LOOK = 150;
// A site may put the time in a URL.
const MOST_ASSETS = 2000;
const MOST_PAGES = 20;

/** Identifies the files that pages load and nothing declares, and adds what it finds to the project. */
export class Finder {
  #project: LiveProject;
  #onOutcome: OnOutcome;
  #background = new Background(process.cwd());
  /** By the site's own URL, the oldest first. */
  #assets = new Map<string, Asset>();
  #look = { done: Promise.resolve(), ended: 0, took: 0 };
  #poll = setInterval(() => this.#background.isIdle && this.#lookAtDisk(2000), 500).unref();

  constructor(project: LiveProject, onOutcome: OnOutcome) {
    this.#project = project;
    this.#onOutcome = onOutcome;
  }

  /** What to make of a file that the worker holds. For a bundle in part, that is the cut. */
  async answer(question: Question, { realUrl }: Viewpoint): Promise<Verdict | Cut> {
    const { kind, content, digest, hasMap, page, takes } = question;
    const url = realUrl(question.url);
    const asset = this.#assetAt(url, kind, realUrl(question.pageUrl));
    // First, so that a file which was saved a moment ago is identified as it is now.
    const looked = this.#lookAtDisk(0);
    if (asset.served?.digest !== digest) {
      if (!content) return digest ? { status: "unseen" } : this.#unread(url, asset);
      this.#judge(asset, { url, kind, pageUrl: asset.pageUrl, content, digest, hasMap });
    }
    // The look may start a new judgement of this content, and another tab one of other content.
    const own = asset.judging;
    const latest = (): Promise<Outcome> | undefined => (asset.served?.digest === digest ? asset.judging : own);
    const ready = this.#look.took < QUICK_LOOK ? looked.then(latest) : own;
    const outcome = await Promise.race([ready, delay(PATIENCE, undefined, { ref: false })]);
    const status = outcome && statusOf(outcome);
    const isTaken = takes === "all" || (takes === "map" && status === "mapped");
    if (takes !== "nothing") this.#notePage(asset, page, outcome && status && isTaken ? benefitOf(outcome) : "");

    if (!outcome || !status) return { status: "left", reason: "it was still being identified" };
    const { sighting, text, mapping } = outcome;
    if (status === "left" || status === "plain") return { status: "left", reason: whyNotSwitched(outcome) };
    if (!isTaken) return { status: "left", reason: "its sources were found after the page had asked for it" };
    if (status === "switched") return { status };
    if (status === "in part")
      return { text, segments: sighting.finding.segments, whyKept: whyNotSwitched(outcome), keptMap: mapping?.map };
    return mapped(outcome, question);
  }

  /** The worker does not see what the memory cache answers, and cannot read what a CDN does. The page tells of both. */
  onReport({ id, url: pageUrl, notSwitched, switched }: PageReport, { realUrl, pageUrlOf }: Viewpoint): ReportReply {
    const reply = { wanted: [] as string[], reasons: {} as Record<string, string> };
    for (const { url, kind, isAwaited } of notSwitched.filter(({ url }) => /^https?:/.test(url) && !isJsonp(url))) {
      if (!this.#assets.has(realUrl(url))) reply.wanted.push(url);
      const asset = this.#assetAt(realUrl(url), kind, realUrl(pageUrl));
      if (!isAwaited && !asset.pages.has(id)) this.#notePage(asset, id, "");
      if (asset.outcome && !benefitOf(asset.outcome)) reply.reasons[url] = whyNotSwitched(asset.outcome);
    }
    // A page that runs the sources never asks for the bundle, which may have changed.
    for (const { key } of switched.filter(({ action }) => action !== "in part")) {
      const url = realUrl(new URL(key, pageUrl).href);
      const asset = this.#assets.get(url);
      if (!asset?.outcome || asset.pages.has(id)) continue;
      this.#notePage(asset, id, benefitOf(asset.outcome));
      reply.wanted.push(pageUrlOf(url));
    }
    return reply;
  }

  close(): Promise<void> {
    clearInterval(this.#poll);
    return this.#background.close();
  }

  #assetAt(url: string, kind: AssetKind, pageUrl: string): Asset {
    const asset = this.#assets.get(url) ?? { kind, pageUrl, pages: new Map() };
    this.#assets.set(url, asset);
    const [oldest = ""] = this.#assets.keys();
    if (this.#assets.size > MOST_ASSETS && this.#assets.delete(oldest)) this.#project.found.forget(oldest);
    return asset;
  }

  /** The next page tries again. */
  #unread(url: string, { kind, pageUrl, outcome }: Asset): Verdict {
    const finding = leftFor("it cannot be downloaded", "Open its URL, and see what the server sends.");
    if (!outcome) {
      this.#assets.delete(url);
      this.#tell({ sighting: { url, kind, pageUrl, finding, copies: [] }, text: "", digest: "" });
    }
    return { status: "left", reason: finding.why?.cause };
  }

  #judge(asset: Asset, served: Served, isAnew = false): void {
    const isAlike = (other: Asset): boolean => withoutQuery(other.served?.url ?? "") === withoutQuery(served.url);
    const last = isAnew ? undefined : (asset.outcome ?? [...this.#assets.values()].findLast(isAlike)?.outcome);
    const carried = last && carryOver(last, served);
    asset.served = served;
    const take = (outcome: Outcome): Outcome => {
      if (asset.served === served) this.#settle(asset, outcome);
      return outcome;
    };
    const takeLater = (outcome: Outcome): void => {
      if (asset.served === served) asset.judging = Promise.resolve(take(outcome));
    };
    asset.judging = (carried ? Promise.resolve(carried) : judge(served, this.#background, takeLater)).then(take);
  }

  #settle(asset: Asset, outcome: Outcome): void {
    const before = asset.outcome;
    asset.outcome = outcome;
    const isNews = !before || benefitOf(before) !== benefitOf(outcome) || statusOf(before) !== statusOf(outcome);
    // Only a page that runs sources in place of the server's bundle can be running the wrong code.
    const wasWrong = before !== undefined && statusOf(before) === "switched" && isNews;
    if (isNews || before.sighting.finding.doubtful?.join() !== outcome.sighting.finding.doubtful?.join())
      this.#project.addOutcome(outcome, wasWrong);
    for (const [page, got] of wasWrong ? [] : asset.pages) this.#notePage(asset, page, got);
    this.#tell(outcome);
  }

  #tell(outcome: Outcome): void {
    const isMoreToCome = [...this.#assets.values()].some((asset) => asset.served && !asset.outcome);
    this.#onOutcome(outcome, isMoreToCome);
  }

  /** A page that has less than it could is told so, once. */
  #notePage({ pages, outcome }: Asset, page: string, got: string): void {
    const best = outcome ? benefitOf(outcome) : "";
    if (best && best !== got) this.#project.markOutdated(page);
    pages.set(page, best || got);
    if (pages.size > MOST_PAGES) pages.delete(pages.keys().next().value ?? "");
  }

  /** Judges again what a new or changed file may explain. The larger the checkout, the more seldom it is looked at. */
  #lookAtDisk(pause: number): Promise<void> {
    const { ended, took, done } = this.#look;
    if (performance.now() - ended < Math.max(pause, 300, took * (pause > 0 ? 30 : 5))) return done;
    const looking = this.#background.run("refresh").then(
      ({ urls, took }) => {
        this.#look = { ...this.#look, ended: performance.now(), took };
        for (const asset of urls.flatMap((url) => this.#assets.get(url) ?? []))
          if (asset.served) this.#judge(asset, { ...asset.served }, true);
      },
      () => {},
    );
    this.#look = { took, done: looking, ended: Number.POSITIVE_INFINITY };
    return looking;
  }
}

function mapped(outcome: Outcome, { has, kind }: Question): Verdict {
  const { text, mapping } = outcome;
  if (!mapping?.map) return { status: "left" };
  const { id, map } = mapping;
  if (id === has) return { status: "same" };
  const reason = whyNotSwitched(outcome);
  return { status: "mapped", id, map: toDataUrl(map), text: kind === "css" ? withoutMapComment(text) : text, reason };
}
