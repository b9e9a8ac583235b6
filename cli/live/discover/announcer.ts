// What the terminal says as sources are found.

import { isSwitched, sourcesOf } from "../../../analysis/outcome/outcome.ts";
import { shareOf } from "../../../analysis/outcome/segment.ts";
import { count, percent } from "../../../common/count.ts";
import { displayPath, printable } from "../../../common/node/problems.ts";
import { shortUrl, withoutQuery } from "../../../common/urls.ts";
import { reasonLines } from "../../init/wording.ts";
import { initCommand, type SharedFlags } from "../../support/command-lines.ts";
import { paint, print } from "../../support/terminal.ts";
import { type Outcome, objectionsTo, statusOf } from "./outcome.ts";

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
function describe(outcome: Outcome): [label: string, summary: string, details: string[]] {
  const { mapping, hasOwnMap } = outcome;
  const { finding } = outcome.sighting;
  const [sources, reasons] = [sourcesOf(finding), objectionsTo(outcome)];
  const explain = (lead: string, some = reasons): string[] => [
    ...some.slice(0, REASONS_GIVEN).flatMap((reason) => reasonLines(lead, reason)),
    ...(some.length > REASONS_GIVEN
      ? [`and ${some.length - REASONS_GIVEN} more such, which "rejuice init" lists`]
      : []),
  ];
  const notes = explain("note: ", finding.notes ?? []);
  const mapped = mapping?.map && `${few(mapping.files)} (${percent(mapping.placed * 100)} placed)`;
  switch (statusOf(outcome)) {
    case "switched":
      return [paint("green", "found    "), few(sources), notes];
    case "in part": {
      const summary = `${few(sources)} (${percent(shareOf(finding.segments, sources))} of it)`;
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
  #said = new Set<string>();
  #pages = new Set<string>();
  #due: Outcome[] = [];
  #dueSince = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `ini` is the one to add to, if there is one. */
  constructor(flags: InitFlags, ini: string | undefined) {
    this.#flags = flags;
    this.#ini = ini;
  }

  add(outcome: Outcome, isMoreToCome: boolean): void {
    const { url, finding } = outcome.sighting;
    // Not the query, the share or a quote, which may be new at each request.
    const key = JSON.stringify([
      withoutQuery(url),
      statusOf(outcome),
      sourcesOf(finding),
      finding.why?.cause,
      finding.doubtful,
    ]);
    if (this.#due.length === 0) this.#dueSince = performance.now();
    if (finding.status !== "plain" && !this.#said.has(key)) this.#due.push(outcome);
    this.#said.add(key);
    const left = this.#dueSince + LONGEST_WAIT - performance.now();
    clearTimeout(this.#timer);
    if (this.#due.length > 0)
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
    const due = this.#due.splice(0).sort((a, b) => a.sighting.url.localeCompare(b.sighting.url));
    for (const page of new Set(due.map(({ sighting }) => sighting.pageUrl)))
      this.#announce(
        page,
        due.filter(({ sighting }) => sighting.pageUrl === page),
      );
  }

  #announce(pageUrl: string, news: Outcome[]): void {
    const found = news.filter(({ sighting }) => isSwitched(sighting.finding));
    const known = news.filter((outcome) => statusOf(outcome) !== "left");
    const page = printable(new URL(pageUrl).pathname, 200);
    print(`On ${page}, found the sources of ${known.length} of ${count(news.length, "new bundle")}:`);
    for (const outcome of news) {
      const [label, summary, details] = describe(outcome);
      print(`  ${label}  ${printable(shortUrl(outcome.sighting.url, pageUrl), 100)}: ${printable(summary, 400)}`);
      for (const line of details) print(`${" ".repeat(13)}${printable(line, 400)}`);
    }
    if (found.length === 0) return;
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
