import { createHash } from "node:crypto";
import { type Finding, leftFor } from "../../../manifest-builder/discover/finding.ts";
import type { OtherAsset, PageReport } from "../../../sw/core/protocol.ts";
import type { LiveProject } from "../project.ts";
import type { PageListener, Viewpoint } from "../reports.ts";
import { BackgroundDiscovery } from "./background.ts";
import { Contents } from "./contents.ts";

/** What became of one of a page's minified files. */
export interface Result {
  /** The site's own. */
  url: string;
  /** The same for the same content at the same path, whatever the query. */
  identity: string;
  finding: Finding;
}

export interface FinderOptions {
  insecure?: boolean;
  /** Called when a page's files have been looked at. A result may come again with another page. */
  onResults(pageUrl: string, results: Result[]): void;
}

// A bundle whose URL is new at each load would otherwise be found, and its page reloaded, for ever.
const MOST_RELOADS = 3;
// JSONP is a call, which must not be made twice.
const JSONP = /[?&](callback|jsonp)=/i;

/** Identifies the files that pages load and nothing declares, adds them to the project, and has those pages reload. */
export class Finder implements PageListener {
  #project: LiveProject;
  #options: FinderOptions;
  #discovery = new BackgroundDiscovery(process.cwd());
  #contents: Contents;
  /** By URL, as pages have it. */
  #results = new Map<string, Promise<Result>>();
  /** For a URL whose content was not to be had, the page that asked. Another page tries again. */
  #unread = new Map<string, string>();
  /** By page id, while its files are looked at. */
  #latest = new Map<string, PageReport>();
  /** The ids of the pages that were told to reload, by their path and the sources that it was for. */
  #reloaded = new Map<string, Set<string>>();

  constructor(project: LiveProject, options: FinderOptions) {
    this.#project = project;
    this.#options = options;
    this.#contents = new Contents(options.insecure);
  }

  onReport(report: PageReport, viewpoint: Viewpoint): string[] {
    const assets = report.notSwitched.filter(({ url }) => /^https?:/.test(url) && !JSONP.test(url));
    const wanted: string[] = [];
    const results = assets.map((asset) => {
      const unreadFor = this.#unread.get(asset.url);
      if (unreadFor !== undefined && unreadFor !== report.id) this.#forget(asset.url);
      if (!this.#results.has(asset.url)) wanted.push(asset.url);
      const result = this.#results.get(asset.url) ?? this.#identify(asset, report, viewpoint);
      this.#results.set(asset.url, result);
      return result.then((settled) => ({ asset, ...settled }));
    });
    this.#latest.set(report.id, report);
    void Promise.all(results).then((all) => this.#conclude(report, all, viewpoint));
    return wanted;
  }

  onContent(url: string, content: Uint8Array | undefined): void {
    this.#contents.receive(url, content);
  }

  close(): Promise<void> {
    return this.#discovery.close();
  }

  #forget(url: string): void {
    this.#unread.delete(url);
    this.#results.delete(url);
  }

  async #identify({ url: seen, kind }: OtherAsset, page: PageReport, { realUrl }: Viewpoint): Promise<Result> {
    const [url, pageUrl] = [realUrl(seen), realUrl(page.url)];
    const { origin, pathname } = new URL(url);
    const identity = createHash("sha1").update(origin + pathname);
    let content: Uint8Array | undefined;
    let finding: Finding;
    try {
      content = await this.#contents.get(seen, url, pageUrl);
      identity.update(content);
      finding = await this.#discovery.identify({ url, kind, content, pageUrl });
    } catch (error) {
      if (!content) this.#unread.set(seen, page.id);
      finding = leftFor((error as Error).message);
    }
    return { url, finding, identity: identity.digest("hex") };
  }

  async #conclude(report: PageReport, all: (Result & { asset: OtherAsset })[], viewpoint: Viewpoint): Promise<void> {
    // The page has loaded more meanwhile. One draft and one reload, after that, serve for all.
    const isSuperseded = (): boolean => this.#latest.get(report.id) !== report;
    if (isSuperseded()) return;
    const found = all.filter(({ finding }) => finding.status === "found");
    const isDeclared = ({ asset }: { asset: OtherAsset }): boolean =>
      viewpoint.site().bundleAt(new URL(asset.url), asset.kind) !== undefined;
    const failure = found.every(isDeclared) ? undefined : await this.#addDraft();
    if (isSuperseded()) return;
    this.#latest.delete(report.id);

    const switched = found.filter(isDeclared);
    const isLooping = switched.length > 0 && !this.#reload(report, switched);
    const results = all.map((result) => {
      if (result.finding.status !== "found") return result;
      if (!switched.includes(result)) return { ...result, finding: leftFor(failure ?? "an ini cannot describe it") };
      return isLooping ? { ...result, finding: leftFor("its URL is another at each load") } : result;
    });
    this.#options.onResults(viewpoint.realUrl(report.url), results);
  }

  /** Gives the reason if it fails. */
  async #addDraft(): Promise<string | undefined> {
    try {
      const base = this.#project.draftBase();
      this.#project.adopt(await this.#discovery.draft(base), base.text);
      return undefined;
    } catch (error) {
      return `its sources cannot be declared (${(error as Error).message.split("\n")[0]})`;
    }
  }

  /** False if the page has been reloaded for these sources too often. */
  #reload({ id, url }: PageReport, switched: Result[]): boolean {
    const sources = switched.map(({ finding }) => (finding.status === "found" ? finding.sources : []));
    const key = JSON.stringify([new URL(url).pathname, sources, this.#project.draftBase().text]);
    const pages = this.#reloaded.get(key) ?? new Set<string>();
    // A page may report again before it reloads, or never reload.
    if (pages.has(id)) return true;
    if (pages.size >= MOST_RELOADS) return false;
    this.#reloaded.set(key, pages.add(id));
    this.#project.markOutdated(id);
    return true;
  }
}
