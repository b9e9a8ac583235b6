import { setTimeout as delay } from "node:timers/promises";
import { doubtfulOf, leftFor, type Outcome } from "../../../analysis/index.ts";
import { toDataUrl, withoutMapComment } from "../../../common/source-maps.ts";
import type { AssetKind } from "../../../common/urls.ts";
import { isJsonp, type PageReport, type ReportReply, type Verdict } from "../../../sw/core/protocol.ts";
import { benefitOf, type Found, whyNotSwitched } from "../outcomes/found-bundles.ts";
import type { Stored } from "../outcomes/store.ts";
import type { LiveProject } from "../project.ts";
import type { Question } from "../questions.ts";
import type { Viewpoint } from "../reports.ts";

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

type OnFound = (found: Found, isMoreToCome: boolean) => void;

/**
 * How long a bundle's request waits for its outcome, in milliseconds. A page's requests do not share this: a loader that
 * stores its code, as MediaWiki's does, would keep the server's text of the bundle that it loads last.
 */
const PATIENCE = 6000;
// A site may put the time in a URL.
const MOST_ADDRESSES = 2000;
const MOST_PAGES = 20;

/** Has the files analysed that pages load and nothing declares, and adds what is found to the project. */
export class Finder {
  #project: LiveProject;
  #onFound: OnFound;
  /** By the site's own URL, the oldest first. */
  #addresses = new Map<string, Address>();
  #poll = setInterval(() => this.#project.store.poll(), 500).unref();

  constructor(project: LiveProject, onFound: OnFound) {
    this.#project = project;
    this.#onFound = onFound;
    project.store.onChange = (stored) => {
      for (const address of this.#addresses.values()) if (address.stored === stored) this.#settle(address, stored);
    };
    project.store.background.run("prepare").catch(() => {});
  }

  /** What to make of a file that the worker holds. A bundle in part is still to be patched. */
  async answer(question: Question, { realUrl }: Viewpoint): Promise<Verdict | Stored> {
    const { kind, content, digest, hasMap, page, takes, has } = question;
    const { store } = this.#project;
    const address = this.#addressAt(realUrl(question.url), kind, realUrl(question.pageUrl));
    // First, so that a file which was saved a moment ago is analysed as it is now.
    const refreshed = store.refreshed();
    const stored = store.get({ url: address.url, kind, content }, digest, hasMap);
    if (!stored) return digest ? { status: "unseen" } : this.#unread(address);
    const isKnown = address.stored === stored;
    address.stored = stored;
    if (!isKnown) this.#settle(address, stored);
    const isReady = await Promise.race([refreshed.then(() => stored.ready), delay(PATIENCE, false, { ref: false })]);
    const outcome = isReady ? stored.outcome : undefined;
    const isTaken = takes === "all" || (takes === "map" && outcome?.status === "mapped");
    if (takes !== "nothing") this.#notePage(address, page, outcome && isTaken ? benefitOf(outcome) : "");

    if (!outcome) return { status: "left", reason: "it was still being identified" };
    const [{ status, mapping }, reason] = [outcome, whyNotSwitched({ ...stored, outcome })];
    if (status === "left" || status === "plain") return { status: "left", reason };
    if (!isTaken) return { status: "left", reason: "its sources were found after the page had asked for it" };
    if (status === "in part") return stored;
    if (status === "switched" || !mapping) return { status: "switched" };
    if (stored.mapId === has) return { status: "same" };
    const text = kind === "css" ? withoutMapComment(stored.text) : stored.text;
    return { status, id: stored.mapId, map: toDataUrl(mapping.map), text, reason };
  }

  /** The worker does not see what the memory cache answers, and cannot read what a CDN does. The page tells of both. */
  onReport({ id, url: pageUrl, notSwitched, switched }: PageReport, { realUrl, pageUrlOf }: Viewpoint): ReportReply {
    const reply = { wanted: [] as string[], reasons: {} as Record<string, string> };
    for (const { url, kind, isAwaited } of notSwitched.filter(({ url }) => /^https?:/.test(url) && !isJsonp(url))) {
      if (!this.#addresses.has(realUrl(url))) reply.wanted.push(url);
      const address = this.#addressAt(realUrl(url), kind, realUrl(pageUrl));
      if (!isAwaited && !address.pages.has(id)) this.#notePage(address, id, "");
      if (address.found && !benefitOf(address.found.outcome)) reply.reasons[url] = whyNotSwitched(address.found);
    }
    // A page that runs the sources never asks for the bundle, which may have changed.
    for (const { key } of switched.filter(({ action }) => action !== "in part")) {
      const address = this.#addresses.get(realUrl(new URL(key, pageUrl).href));
      if (!address?.found || address.pages.has(id)) continue;
      this.#notePage(address, id, benefitOf(address.found.outcome));
      reply.wanted.push(pageUrlOf(address.url));
    }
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
    return { status: "left", reason: whyNotSwitched(found) };
  }

  #settle(address: Address, { outcome, text, hasOwnMap }: Stored): void {
    if (!outcome) return;
    const [{ url, kind, pageUrl, pages }, before] = [address, address.found?.outcome];
    address.found = { url, kind, pageUrl, outcome, text, hasOwnMap };
    const differs = (read: (one: Outcome) => unknown): boolean => !before || `${read(before)}` !== `${read(outcome)}`;
    const isNews = differs(benefitOf) || differs(({ status }) => status);
    // Only a page that runs sources in place of the server's bundle can be running the wrong code.
    const wasWrong = before?.status === "switched" && isNews;
    if (isNews || differs(doubtfulOf)) this.#project.addFound(address.found, wasWrong);
    for (const [page, got] of wasWrong ? [] : pages) this.#notePage(address, page, got);
    this.#tell(address.found);
  }

  #tell(found: Found): void {
    this.#onFound(
      found,
      [...this.#addresses.values()].some((address) => address.stored && !address.found),
    );
  }

  /** A page that has less than it could is told so, once. */
  #notePage({ pages, found }: Address, page: string, got: string): void {
    const best = found ? benefitOf(found.outcome) : "";
    if (best && best !== got) this.#project.markOutdated(page);
    pages.set(page, best || got);
    if (pages.size > MOST_PAGES) pages.delete(pages.keys().next().value ?? "");
  }
}
