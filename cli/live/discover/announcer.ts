// What the terminal says as sources are found.
import { doubtfulOf, isSwitched, sourcesOf } from "../../../analysis/index.ts";
import { count } from "../../../common/count.ts";
import { type Problem, printable } from "../../../common/node/problems.ts";
import { assetKind, withoutQuery } from "../../../common/urls.ts";
import { offerOfExact } from "../../exact/offer.ts";
import { initCommand, type SharedFlags } from "../../support/command-lines.ts";
import {
  commitLine,
  deployedCommits,
  isExact,
  isToBuild,
  mapWarnings,
  TO_BUILD,
  whyKept,
} from "../../support/reasons.ts";
import { print } from "../../support/terminal.ts";
import type { Found } from "../outcomes/found-bundles.ts";
import { hasOwnCode, headline, listBundles } from "./listing.ts";

/** Those of `dev` or `open`. */
export type InitFlags = SharedFlags & { root?: string; verbose?: boolean; exact?: boolean; build?: string[] };

/** A page's files are listed together. In milliseconds: the wait for one more, and for those that are being judged. */
const BURST = 300;
const LONGEST_WAIT = 10_000;

/** Lists each outcome once, and gives the next step. */
export class Announcer {
  #flags: InitFlags;
  #ini: string | undefined;
  #warn: (problems: Problem[]) => void;
  #onOffer: (text: string) => void;
  /** The latest of each URL, and what was last said of their commit. */
  #latest = new Map<string, Found>();
  #commits = "";
  #said = new Set<string>();
  #pages = new Set<string>();
  #hasOffered = false;
  #hasNamedBuild = false;
  #due = new Map<string, Found>();
  #dueSince = 0;
  #pending = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `ini` is the one to add to, if there is one. */
  constructor(
    flags: InitFlags,
    ini: string | undefined,
    warn: (problems: Problem[]) => void,
    onOffer: (text: string) => void,
  ) {
    this.#onOffer = onOffer;
    this.#warn = warn;
    this.#flags = flags;
    this.#ini = ini;
  }

  /** `pending` bundles are still being identified. */
  add(found: Found, pending: number): void {
    const { url, outcome } = found;
    // Not the query, the share or a quote, which may be new at each request.
    const key = JSON.stringify([
      withoutQuery(url),
      outcome.status,
      sourcesOf(outcome),
      whyKept(outcome)[0]?.cause,
      doubtfulOf(outcome),
      outcome.mapping?.exact && isExact(outcome.mapping),
    ]);
    // An endpoint's query says what it serves, and a file's only which version.
    const name = assetKind(withoutQuery(url)) ? withoutQuery(url) : `${withoutQuery(url)} ${sourcesOf(outcome)}`;
    if (this.#timer === undefined) this.#dueSince = performance.now();
    if (outcome.status !== "plain" && !this.#said.has(key)) this.#due.set(name, found);
    this.#said.add(key);
    if (outcome.status !== "plain") this.#latest.set(name, found);
    this.#pending = pending;
    const left = this.#dueSince + LONGEST_WAIT - performance.now();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#flush(), Math.max(0, pending > 0 ? left : Math.min(left, BURST)));
  }

  /** For a page that has had to go on without some outcome. */
  sayWorking(pending: number): void {
    print(`Still identifying ${count(pending, "bundle")}, your own code first. Pages do not wait for that.`);
  }

  /** For the end of the run. */
  sumUp(): void {
    this.#pending = 0;
    this.#flush();
    if (this.#pages.size < 2) return;
    print(`To keep all that was found, ${this.#howToKeep()}`);
    print("For pages behind a login, add --storage-state FILE.");
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const due = [...this.#due.values()].sort((a, b) => a.url.localeCompare(b.url));
    // Libraries are counted when all of them are done.
    if (this.#pending > 0 && !this.#flags.verbose && !due.some(hasOwnCode)) return;
    this.#due.clear();
    const outcomes = [...this.#latest.values()].map(({ outcome }) => outcome);
    const offer = this.#hasOffered || this.#flags.exact ? undefined : offerOfExact(outcomes);
    for (const page of new Set(due.map(({ pageUrl }) => pageUrl)))
      this.#announce(
        page,
        due.filter(({ pageUrl }) => pageUrl === page),
        offer !== undefined,
      );
    const commits = deployedCommits(outcomes)
      .map((one) => printable(commitLine(one)))
      .join("\n");
    if (commits && commits !== this.#commits) print(commits);
    this.#commits = commits;
    this.#warn(mapWarnings(outcomes));
    if (offer) for (const tell of [print, this.#onOffer]) tell(offer);
    this.#hasOffered ||= offer !== undefined;
  }

  #announce(pageUrl: string, news: Found[], hasNextStep: boolean): void {
    const all = [...this.#latest.values()];
    print(
      headline(
        pageUrl,
        all.flatMap((one) => (one.pageUrl === pageUrl ? one.outcome : [])),
      ),
    );
    const listing = { isVerbose: this.#flags.verbose ?? false, isOwnCodeFound: all.some(hasOwnCode) };
    const lines = listBundles(news, { ...listing, hasNextStep: hasNextStep || this.#hasNamedBuild });
    // Why a build does not run is said elsewhere.
    for (const line of lines) if (!(this.#flags.build && isToBuild(line))) print(line);
    this.#hasNamedBuild ||= lines.some((line) => line.trim() === TO_BUILD);
    if (!news.some(({ outcome }) => isSwitched(outcome))) return;
    const isFirst = this.#pages.size === 0;
    this.#pages.add(pageUrl.replace(/#.*/s, ""));
    if (isFirst) print(`Nothing is written. To keep this in an ini, ${this.#howToKeep()}`);
  }

  #howToKeep(): string {
    const command = initCommand([...this.#pages], this.#ini, this.#flags);
    // A folder's pages have no server but `dev`.
    return `${this.#flags.root ? "with dev running, " : ""}run: ${command}`;
  }
}
