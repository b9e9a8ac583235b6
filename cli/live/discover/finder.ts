import { setTimeout as delay } from "node:timers/promises";
import { doubtfulOf, leftFor, type Outcome, ownFilesOf } from "../../../analysis/index.ts";
import { toDataUrl, withoutMapComment } from "../../../common/source-maps.ts";
import { type AssetKind, assetKind, withoutQuery } from "../../../common/urls.ts";
import { isJsonp, type PageReport, type ReportReply, type Verdict } from "../../../sw/core/protocol.ts";
import { isExact } from "../../support/reasons.ts";
import { benefitOf, type Found, whyNotSwitched } from "../outcomes/found-bundles.ts";
import type { Stored } from "../outcomes/store.ts";
import type { LiveProject } from "../project.ts";
import type { Question } from "../questions.ts";
import type { Viewpoint } from "../reports.ts";
import { Patience } from "./patience.ts";

/** One URL that pages load. */
interface Address {
  url: string;
  kind: AssetKind;
  pageUrl: string;
  /** Its latest content, and the latest outcome of any. */
  stored?: Stored;
  found?: Found;
  /** What each of the latest pages got, by the page's id, as `benefitOf` says it. */
  pages: Map<string, string>;
}

interface FinderListener {
  /** `pending` bundles are still being identified. */
  onFound(found: Found, pending: number): void;
  /** The bundles that may hold the project's own code are all identified. */
  onOwnCodeDone(): void;
  /** A page has begun to go on without some outcome. */
  onWorking(pending: number): void;
}

/**
 * How long a request to an endpoint waits, in milliseconds, however long its page has waited. A loader such as
 * MediaWiki's asks for its main bundle last, when the page's patience is used up.
 */
const FOR_A_LOADER = 6000;
// A site may put the time in a URL.
const MOST_ADDRESSES = 2000;
const MOST_PAGES = 20;

/** Has the files analysed that pages load and nothing declares, and adds what is found to the project. */
export class Finder {
  #project: LiveProject;
  #listener: FinderListener;
  #patience = new Patience();
  /** The pages that have less than they could, and have not been told yet. */
  #behind = new Set<string>();
  /** By the site's own URL, the oldest first. */
  #addresses = new Map<string, Address>();
  #poll = setInterval(() => this.#project.store.poll(), 500).unref();

  constructor(project: LiveProject, listener: FinderListener) {
    this.#project = project;
    this.#listener = listener;
    project.store.onChange = (stored) => {
      for (const address of this.#addresses.values()) if (address.stored === stored) this.#settle(address, stored);
      this.#catchUp();
    };
    project.store.background.run("prepare").catch(() => {});
  }

  /** What to make of a file that the worker holds. A bundle in part is still to be patched. */
  async answer(question: Question, { realUrl }: Viewpoint): Promise<Verdict | Stored> {
    const { kind, content, digest, ownMap, page, takes, has } = question;
    const { store } = this.#project;
    const address = this.#addressAt(realUrl(question.url), kind, realUrl(question.pageUrl));
    // First, so that a file which was saved a moment ago is analysed as it is now.
    const refreshed = store.refreshed();
    const stored = store.get({ url: address.url, kind, content, ownMap }, digest);
    if (!stored) return digest ? { status: "unseen" } : this.#unread(address);
    const isKnown = address.stored === stored;
    address.stored = stored;
    if (!isKnown) this.#settle(address, stored);
    const ready = refreshed.then(() => stored.ready);
    if (assetKind(withoutQuery(address.url)) && takes !== "nothing") await this.#patience.waitFor(ready, page);
    else await Promise.race([ready, delay(FOR_A_LOADER, undefined, { ref: false })]);
    const { outcome } = stored;
    if (!outcome && this.#project.setWorking("search", true)) this.#listener.onWorking(this.#pending.length);
    const isTaken = takes === "all" || (takes === "map" && outcome?.status === "mapped");
    if (takes !== "nothing") this.#notePage(address, page, outcome && isTaken ? benefitOf(outcome) : "");
    this.#catchUp();

    if (!outcome) return { status: "left", reason: "it was still being identified" };
    const [{ status, mapping }, reason] = [outcome, whyNotSwitched(outcome)];
    if (status === "left" || status === "plain") return { status: "left", reason };
    if (!isTaken) return { status: "left", reason: "its sources were found after the page had asked for it" };
    if (status === "in part") return stored;
    if (status === "switched" || !mapping) return { status: "switched" };
    if (stored.mapId === has) return { status: "same" };
    const text = kind === "css" ? withoutMapComment(stored.text) : stored.text;
    return { status, id: stored.mapId, map: toDataUrl(mapping.map), isExact: isExact(mapping), text, reason };
  }

  /** The worker does not see what the memory cache answers, and cannot read what a CDN does. The page tells of both. */
  onReport({ id, url: pageUrl, notSwitched, switched }: PageReport, { realUrl, pageUrlOf }: Viewpoint): ReportReply {
    const reply = { wanted: [] as string[], reasons: {} as Record<string, string> };
    for (const { url, kind, isAwaited } of notSwitched.filter(({ url }) => /^https?:/.test(url) && !isJsonp(url))) {
      if (!this.#addresses.has(realUrl(url))) reply.wanted.push(url);
      const address = this.#addressAt(realUrl(url), kind, realUrl(pageUrl));
      if (!isAwaited && !address.pages.has(id)) this.#notePage(address, id, "");
      if (address.found && !benefitOf(address.found.outcome))
        reply.reasons[url] = whyNotSwitched(address.found.outcome);
    }
    // A page that runs the sources never asks for the bundle, which may have changed.
    for (const { key } of switched.filter(({ action }) => action !== "in part")) {
      const address = this.#addresses.get(realUrl(new URL(key, pageUrl).href));
      if (!address?.found || address.pages.has(id)) continue;
      this.#notePage(address, id, benefitOf(address.found.outcome));
      reply.wanted.push(pageUrlOf(address.url));
    }
    this.#catchUp();
    return reply;
  }

  close(): void {
    clearInterval(this.#poll);
  }

  #addressAt(url: string, kind: AssetKind, pageUrl: string): Address {
    const address = this.#addresses.get(url) ?? { url, kind, pageUrl, pages: new Map() };
    this.#addresses.set(url, address);
    const [oldest = ""] = this.#addresses.keys();
    if (this.#addresses.size > MOST_ADDRESSES && this.#addresses.delete(oldest)) this.#project.found.forget(oldest);
    return address;
  }

  /** The next page tries again. */
  #unread({ url, kind, pageUrl, found: before }: Address): Verdict {
    const found = { url, kind, pageUrl, text: "", outcome: leftFor({ code: "unreadable bundle" }) };
    if (!before) {
      this.#addresses.delete(url);
      this.#tell(found);
    }
    return { status: "left", reason: whyNotSwitched(found.outcome) };
  }

  #settle(address: Address, { outcome, text, mapId }: Stored): void {
    if (!outcome) return;
    const [{ url, kind, pageUrl, pages }, before] = [address, address.found?.outcome];
    const isOtherMap = address.found?.mapId !== mapId;
    address.found = { url, kind, pageUrl, outcome, text, mapId };
    const differs = (read: (one: Outcome) => unknown): boolean => !before || `${read(before)}` !== `${read(outcome)}`;
    const isNews = differs(benefitOf) || differs(({ status }) => status);
    // Only a page that runs sources in place of the server's bundle can be running the wrong code.
    const wasWrong = before?.status === "switched" && isNews;
    if (isNews || isOtherMap || differs(doubtfulOf)) this.#project.addFound(address.found, wasWrong);
    for (const [page, got] of wasWrong ? [] : pages) this.#notePage(address, page, got);
    this.#tell(address.found);
  }

  #tell(found: Found): void {
    this.#listener.onFound(found, this.#pending.length);
  }

  get #pending(): Stored[] {
    return [...new Set([...this.#addresses.values()].flatMap(({ stored }) => (stored?.isPending ? stored : [])))];
  }

  /** Pages are told when all of the project's own code is done, so that one reload gets it. */
  #catchUp(): void {
    const pending = this.#pending;
    if (pending.length === 0) this.#project.setWorking("search", false);
    if (pending.some(({ isLibrary }) => !isLibrary)) return;
    for (const page of this.#behind) this.#project.markOutdated(page);
    this.#behind.clear();
    this.#listener.onOwnCodeDone();
  }

  /** A page that has less than it could is told so, once. A library's map is not worth a reload. */
  #notePage({ pages, found }: Address, page: string, got: string): void {
    const best = found ? benefitOf(found.outcome) : "";
    const isWorthIt = found && (found.outcome.status !== "mapped" || ownFilesOf(found.outcome).mapped.length > 0);
    if (best && best !== got && isWorthIt) this.#behind.add(page);
    pages.set(page, best || got);
    if (pages.size > MOST_PAGES) pages.delete(pages.keys().next().value ?? "");
  }
}
