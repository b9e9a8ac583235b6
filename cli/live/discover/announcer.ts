// What the terminal says as sources are found.
import { count } from "../../../common/count.ts";
import { displayPath, printable } from "../../../common/node/problems.ts";
import type { Finding } from "../../../manifest-builder/discover/discovery.ts";
import { initCommand, type SharedFlags } from "../../command-lines.ts";
import { paint, print } from "../../terminal.ts";
import { shortUrl } from "../reports.ts";
import type { Result } from "./finder.ts";

/** Those of `dev` or `open`. */
export type InitFlags = SharedFlags & { root?: string };

const SOURCES_NAMED = 3;

function describe(finding: Finding): string {
  if (finding.status !== "found") return finding.status === "left" ? finding.reason : "";
  const { sources } = finding;
  const named = sources.slice(0, SOURCES_NAMED).map(displayPath).join(", ");
  return sources.length > SOURCES_NAMED ? `${named} and ${sources.length - SOURCES_NAMED} more` : named;
}

/** Lists each file once, and gives the command that keeps what was found. */
export class Announcer {
  #flags: InitFlags;
  #ini: string | undefined;
  #said = new Set<string>();
  #pages = new Set<string>();

  /** `ini` is the one to add to, if there is one. */
  constructor(flags: InitFlags, ini: string | undefined) {
    this.#flags = flags;
    this.#ini = ini;
  }

  announce(pageUrl: string, results: Result[]): void {
    const bundles = results.filter(({ finding }) => finding.status !== "plain");
    const byKey = new Map(bundles.map((result) => [`${result.identity} ${result.finding.status}`, result]));
    const news = [...byKey].flatMap(([key, result]) => (this.#said.has(key) ? [] : result));
    for (const key of byKey.keys()) this.#said.add(key);
    if (news.length === 0) return;
    const found = news.filter(({ finding }) => finding.status === "found");
    const page = printable(new URL(pageUrl).pathname, 200);
    print(`On ${page}, found the sources of ${found.length} of ${count(news.length, "new bundle")}:`);
    for (const { url, finding } of news) {
      const label = finding.status === "found" ? paint("green", "found    ") : paint("yellow", "not found");
      print(`  ${label}  ${printable(shortUrl(url, pageUrl), 100)}: ${printable(describe(finding), 400)}`);
    }
    if (found.length === 0) return;
    const isFirst = this.#pages.size === 0;
    this.#pages.add(pageUrl.replace(/#.*/s, ""));
    if (isFirst) print(`Nothing is written. To keep this in an ini, ${this.#howToKeep()}`);
  }

  /** For the end of the run. */
  sumUp(): void {
    if (this.#pages.size < 2) return;
    print(`To keep all that was found, ${this.#howToKeep()}`);
    print("For pages behind a login, add --storage-state FILE.");
  }

  #howToKeep(): string {
    const command = initCommand([...this.#pages], this.#ini, this.#flags);
    // A folder's pages have no server but `dev`.
    return `${this.#flags.root ? "with dev running, " : ""}run: ${command}`;
  }
}
