import { count, grouped } from "../../common/count.ts";
import { displayPath, printable } from "../../common/node/problems.ts";
import { shortUrl } from "../../common/urls.ts";
import { commitLine, reasonLines, type Wording } from "../support/reasons.ts";
import { paint } from "../support/terminal.ts";
import { GUESSED_PREFIX } from "./published.ts";
import type { InitResult, PageResult } from "./result.ts";

const SHOWN = 8;

/** The first few lines of a list that the ini has in full. */
function few(lines: string[]): string[] {
  return lines.length <= SHOWN + 1
    ? lines
    : [...lines.slice(0, SHOWN), `and ${count(lines.length - SHOWN, "other")}, which the ini lists`];
}

function block(heading: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : [[heading, ...lines.map((line) => `  ${printable(line, 300)}`)].join("\n")];
}

function shortName(name: string): string {
  return name.length > 110 ? `${name.slice(0, 110)}…` : name;
}

function bundleLine({ name, sources }: InitResult["bundles"][number]): string {
  return `${shortName(name)} = ${sources.length > 3 ? count(sources.length, "source") : sources.join(", ")}`;
}

/** With pages, only what they load is listed. The rest is counted. */
export function formatResult(result: InitResult): string {
  const { unplaced, pages } = result;
  const isListed = ({ isLoaded }: { isLoaded: boolean }): boolean => isLoaded || pages.length === 0;
  const [bundles, leftOut] = [result.bundles.filter(isListed), result.leftOut.filter(isListed)];
  const noted = (why: (bundle: InitResult["bundles"][number]) => string | undefined): string[] =>
    few(bundles.flatMap((bundle) => (why(bundle) ? `${shortName(bundle.name)}: ${why(bundle)}` : [])));
  const explained = (items: { name: string; reasons: Wording[] }[]): string[] => {
    const all = items.flatMap(({ name, reasons }) =>
      reasons.map((reason) => reasonLines(`${shortName(name)}: `, reason)),
    );
    return [
      ...all.slice(0, SHOWN).flat(),
      ...(all.length > SHOWN ? [`and ${all.length - SHOWN} more, which --json lists`] : []),
    ];
  };
  const mostSourcesFirst = bundles
    .filter(({ pairedBy }) => !pairedBy)
    .sort((a, b) => b.sources.length - a.sources.length);
  return [
    [headline(result), ...result.trees.map(treeLine), ...result.commits.map((one) => printable(commitLine(one)))].join(
      "\n",
    ),
    ...block("Found:", few(mostSourcesFirst.map(bundleLine))),
    ...block(
      "Too small to judge, and paired by name or source map:",
      few(bundles.filter(({ pairedBy }) => pairedBy).map(bundleLine)),
    ),
    ...block(
      'Switched in part, by dev and open. The line "..." in the ini keeps the rest:',
      explained(bundles.map(({ name, inPart = [] }) => ({ name, reasons: inPart }))),
    ),
    ...block("Note:", explained(bundles.map(({ name, notes }) => ({ name, reasons: notes })))),
    ...block(
      'Switched, but left alone by "rejuice build" (switch_only):',
      noted(({ switchOnly }) => switchOnly),
    ),
    ...block(
      "Switched as one file (always_merged):",
      noted(({ alwaysMerged }) => alwaysMerged),
    ),
    ...block(
      `Could not pair ${count(leftOut.length, "file")} with sources. The ini has a comment for each:`,
      explained(leftOut.toSorted((a, b) => b.sources.length - a.sources.length)),
    ),
    ...unloadedLine(result.bundles.length - bundles.length, result.leftOut.length - leftOut.length),
    ...block(
      "No page shows where these are published. Pass one that loads them, or --url-prefix:",
      unplaced.slice(0, SHOWN),
    ),
    ...(result.isPrefixGuessed ? [GUESS] : []),
    ...result.pages.map(formatPage),
    result.next,
  ].join("\n\n");
}

function unloadedLine(declared: number, left: number): string[] {
  if (declared + left === 0) return [];
  return [
    `Of ${count(declared + left, "bundle")} on disk that these pages do not load, the ini has ${grouped(declared)}.`,
  ];
}

const GUESS = `The prefix ${GUESSED_PREFIX} is a guess. To check it against a page of the running site, run
  rejuice explain --url URL
or have it worked out, with "rejuice init --url URL".`;

function headline({ ini, action, bundles }: InitResult): string {
  const name = printable(displayPath(ini));
  if (action === "wrote") return `Wrote ${name} with ${count(bundles.length, "bundle")}.`;
  return action === "updated"
    ? `Added ${count(bundles.length, "bundle")} to ${name}.`
    : `Found nothing to add to ${name}.`;
}

function treeLine({ urlPrefix, folder, isPublished }: InitResult["trees"][number]): string {
  const where = isPublished ? `is published at ${urlPrefix}` : "is not published, so it needs dev or open";
  return printable(`  The folder ${displayPath(folder)} ${where}.`);
}

function formatPage({ url, switched, inPart, notSwitched, unread, hasLoginForm }: PageResult): string {
  const total = switched.length + notSwitched.length;
  const partly = inPart.length > 0 ? `, ${inPart.length} of them in part` : "";
  const verdict =
    total === 0
      ? "it names no minified file"
      : `${switched.length} of ${count(total, "minified file")} will switch${partly}`;
  const local = (address: string): string => shortName(shortUrl(address, url));
  const lines = [
    ...notSwitched.map((asset) => `${local(asset.url)}: ${asset.reason}`),
    ...unread.map((asset) => `${local(asset.url)} was not read. ${asset.reason}`),
    ...(hasLoginForm
      ? ["It has a login form. If that stands in for the page that you meant, pass --storage-state."]
      : []),
  ];
  const isWhole = switched.length > 0 && notSwitched.length + unread.length === 0;
  return [
    `${printable(url)}: ${paint(isWhole ? "green" : "yellow", verdict)}.`,
    ...lines.map((line) => `  ${printable(line, 400)}`),
  ].join("\n");
}
