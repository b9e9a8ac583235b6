// What the terminal says as sources are found.
import { count } from "../../../common/count.ts";
import { displayPath, printable } from "../../../common/node/problems.ts";
import { shortUrl, withoutQuery } from "../../../common/urls.ts";
import { isSwitched, sourcesOf } from "../../../manifest-builder/discover/finding.ts";
import { initCommand, type SharedFlags } from "../../command-lines.ts";
import { reasonLines } from "../../init/wording.ts";
import { paint, print } from "../../terminal.ts";
import { shareOf } from "../in-part.ts";
import { type Outcome, objectionsTo, statusOf } from "./outcome.ts";

/** Those of `dev` or `open`. */
export type InitFlags = SharedFlags & { root?: string };

const FILES_NAMED = 3;
const REASONS_GIVEN = 4;
/** A page's files come in a burst, and are listed together. */
const BURST = 300;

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
  const mapped = mapping?.map && `${few(mapping.files)} (${Math.floor(mapping.placed * 100)}% placed)`;
  switch (statusOf(outcome)) {
    case "switched":
      return [paint("green", "found    "), few(sources), notes];
    case "in part": {
      const summary = `${few(sources)} (${shareOf(finding.segments, sources)}% of it)`;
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
      return [
        paint("yellow", "not found"),
        summary,
        [...details, ...(hasOwnMap ? ["The site serves its source map."] : [])],
      ];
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
  #timer: NodeJS.Timeout | undefined;

  /** `ini` is the one to add to, if there is one. */
  constructor(flags: InitFlags, ini: string | undefined) {
    this.#flags = flags;
    this.#ini = ini;
  }

  add(outcome: Outcome): void {
    const { url, finding } = outcome.sighting;
    // Not the query, the share or a quote, which may be new at each request.
    const key = JSON.stringify([
      withoutQuery(url),
      statusOf(outcome),
      sourcesOf(finding),
      finding.why?.cause,
      finding.doubtful,
    ]);
    if (finding.status === "plain" || this.#said.has(key)) return;
    this.#said.add(key);
    this.#due.push(outcome);
    this.#timer ??= setTimeout(() => this.#flush(), BURST);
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
    const due = this.#due.splice(0);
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
