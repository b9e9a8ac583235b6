// What the terminal says as sources are found.

import { doubtfulOf, isSwitched, type Outcome, shareOf, sourcesOf } from "../../../analysis/index.ts";
import { count, percent } from "../../../common/count.ts";
import { displayPath, type Problem, printable } from "../../../common/node/problems.ts";
import { shortUrl, withoutQuery } from "../../../common/urls.ts";
import { initCommand, type SharedFlags } from "../../support/command-lines.ts";
import { commitLine, deployedCommits, mapWarnings, reasonLines, whyKept, wordsFor } from "../../support/reasons.ts";
import { paint, print } from "../../support/terminal.ts";
import type { Found } from "../outcomes/found-bundles.ts";

/** Those of `dev` or `open`. */
export type InitFlags = SharedFlags & { root?: string };

const FILES_NAMED = 3;
const REASONS_GIVEN = 4;
/** A page's files are listed together. In milliseconds: the wait for one more, and for those that are being judged. */
const BURST = 300;
const LONGEST_WAIT = 10_000;

function few(files: string[]): string {
  const named = files.slice(0, FILES_NAMED).map(displayPath).join(", ");
  return files.length > FILES_NAMED ? `${named} and ${files.length - FILES_NAMED} more` : named;
}

/** The label, what follows the URL, and the lines below. */
function describe({ outcome, hasOwnMap }: Found): [label: string, summary: string, details: string[]] {
  const { mapping } = outcome;
  const [sources, reasons] = [sourcesOf(outcome), whyKept(outcome)];
  const explain = (lead: string, some = reasons): string[] => [
    ...some.slice(0, REASONS_GIVEN).flatMap((reason) => reasonLines(lead, reason)),
    ...(some.length > REASONS_GIVEN
      ? [`and ${some.length - REASONS_GIVEN} more such, which "rejuice init" lists`]
      : []),
  ];
  const notes = explain("note: ", outcome.notes?.map(wordsFor) ?? []);
  const mapped = mapping && `${few(mapping.files)} (${percent(mapping.placed * 100)} placed)`;
  switch (outcome.status) {
    case "switched":
      return [paint("green", "found    "), few(sources), notes];
    case "in part": {
      const summary = `${few(sources)} (${percent(shareOf(outcome.segments, sources))} of it)`;
      return [
        paint("green", "in part  "),
        summary,
        [...explain("kept: "), ...(mapped ? [`mapped: ${mapped}`] : []), ...notes],
      ];
    }
    case "mapped":
      return [paint("yellow", "mapped   "), mapped ?? "", explain("not switched: ")];
    default: {
      const [summary = "", ...details] = explain("");
      if (hasOwnMap) return [paint("yellow", "own map  "), "the site serves its source map", explain("not switched: ")];
      return [paint("yellow", "not found"), summary, details];
    }
  }
}

/** Lists each outcome once, and gives the command that keeps what was found. */
export class Announcer {
  #flags: InitFlags;
  #ini: string | undefined;
  #warn: (problems: Problem[]) => void;
  /** The latest of each URL, and what was last said of their commit. */
  #outcomes = new Map<string, Outcome>();
  #commits = "";
  #said = new Set<string>();
  #pages = new Set<string>();
  #due: Found[] = [];
  #dueSince = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `ini` is the one to add to, if there is one. */
  constructor(flags: InitFlags, ini: string | undefined, warn: (problems: Problem[]) => void) {
    this.#warn = warn;
    this.#flags = flags;
    this.#ini = ini;
  }

  add(found: Found, isMoreToCome: boolean): void {
    const { url, outcome } = found;
    // Not the query, the share or a quote, which may be new at each request.
    const key = JSON.stringify([
      withoutQuery(url),
      outcome.status,
      sourcesOf(outcome),
      whyKept(outcome)[0]?.cause,
      doubtfulOf(outcome),
    ]);
    if (this.#timer === undefined) this.#dueSince = performance.now();
    if (outcome.status !== "plain" && !this.#said.has(key)) this.#due.push(found);
    this.#said.add(key);
    this.#outcomes.set(withoutQuery(url), outcome);
    const left = this.#dueSince + LONGEST_WAIT - performance.now();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#flush(), Math.max(0, isMoreToCome ? left : Math.min(left, BURST)));
  }

  /** For the end of the run. */
  sumUp(): void {
    this.#flush();
    if (this.#pages.size < 2) return;
    print(`To keep all that was found, ${this.#howToKeep()}`);
    print("For pages behind a login, add --storage-state FILE.");
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const due = this.#due.splice(0).sort((a, b) => a.url.localeCompare(b.url));
    for (const page of new Set(due.map(({ pageUrl }) => pageUrl)))
      this.#announce(
        page,
        due.filter(({ pageUrl }) => pageUrl === page),
      );
    const outcomes = [...this.#outcomes.values()];
    const commits = deployedCommits(outcomes)
      .map((one) => printable(commitLine(one)))
      .join("\n");
    if (commits && commits !== this.#commits) print(commits);
    this.#commits = commits;
    this.#warn(mapWarnings(outcomes));
  }

  #announce(pageUrl: string, news: Found[]): void {
    const known = news.filter(({ outcome }) => outcome.status !== "left");
    const page = printable(new URL(pageUrl).pathname, 200);
    print(`On ${page}, found the sources of ${known.length} of ${count(news.length, "new bundle")}:`);
    for (const found of news) {
      const [label, summary, details] = describe(found);
      print(`  ${label}  ${printable(shortUrl(found.url, pageUrl), 100)}: ${printable(summary, 400)}`);
      for (const line of details) print(`${" ".repeat(13)}${printable(line, 400)}`);
    }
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
