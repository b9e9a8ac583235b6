// The lines that tell what has become of a page's bundles.
import { isSwitched, type Outcome, ownFilesOf, shareOf, sourcesOf } from "../../../analysis/index.ts";
import { count, grouped, percent } from "../../../common/count.ts";
import { displayPath, printable } from "../../../common/node/problems.ts";
import { shortUrl } from "../../../common/urls.ts";
import { exactness, reasonLines, TO_BUILD, type Wording, whyKept, wordsFor } from "../../support/reasons.ts";
import { paint } from "../../support/terminal.ts";
import type { Found } from "../outcomes/found-bundles.ts";

const FILES_NAMED = 3;
const REASONS_GIVEN = 4;
const BUNDLES_LISTED = 5;

/** How many of the person's own files these bundles let them edit, and how many more debug. */
export function headline(pageUrl: string, outcomes: Outcome[]): string {
  const edited = new Set(outcomes.flatMap((outcome) => ownFilesOf(outcome).switched));
  const debugged = new Set(outcomes.flatMap((outcome) => ownFilesOf(outcome).mapped));
  const others = [...debugged].filter((file) => !edited.has(file)).length;
  const lead = `On ${printable(new URL(pageUrl).pathname, 200)},`;
  if (edited.size + others === 0) return `${lead} none of your files is found in ${count(outcomes.length, "bundle")}.`;
  if (edited.size === 0) return `${lead} ${grouped(others)} of your files can be debugged, and none edited.`;
  return `${lead} ${grouped(edited.size)} of your files can be edited${others > 0 ? `, and ${grouped(others)} more debugged` : ""}.`;
}

interface Listing {
  isVerbose: boolean;
  /** Some bundle of the site has the person's own code, so one that a bundler made of none of it is a library. */
  isOwnCodeFound: boolean;
  /** Another next step is about to be given, or `--build` has been. */
  hasNextStep: boolean;
}

/** The bundles with the person's own code, the most telling first, and a count of the rest. */
export function listBundles(news: Found[], { isVerbose, isOwnCodeFound, hasNextStep }: Listing): string[] {
  const libraries = isVerbose || !isOwnCodeFound ? [] : news.filter(isLibrary);
  const others = news.filter((one) => !libraries.includes(one));
  const foremost = others.toSorted((a, b) => weightOf(b.outcome) - weightOf(a.outcome)).slice(0, BUNDLES_LISTED);
  const listed = others.filter((one) => isVerbose || foremost.includes(one) || mayMislead(one.outcome));
  // A bundler's chunks are all kept for one reason.
  const firstMapped = listed.find(({ outcome }) => outcome.mapping && !isSwitched(outcome));
  const all = listed.flatMap((found) => {
    const isExplained = isVerbose || found === firstMapped || !found.outcome.mapping || isSwitched(found.outcome);
    const [label, summary, details] = describe(found.outcome);
    const shown = isExplained ? details : [];
    return [
      `  ${label}  ${printable(shortUrl(found.url, found.pageUrl), 100)}: ${printable(summary, 400)}`,
      ...shown.map((line) => `${" ".repeat(13)}${printable(line, 400)}`),
    ];
  });
  const firstStep = hasNextStep ? -1 : all.findIndex((line) => line.trim() === TO_BUILD);
  const lines = all.filter((line, index) => isVerbose || index === firstStep || line.trim() !== TO_BUILD);
  const rest = [
    others.length > listed.length && count(others.length - listed.length, "more bundle"),
    libraries.length > 0 &&
      `${count(libraries.length, "bundle")} in which no file of yours was found, such as libraries`,
  ].filter(Boolean);
  return rest.length > 0
    ? [...lines, `  Not listed: ${rest.join(", and ")}. --verbose and the panel have all.`]
    : lines;
}

export function hasOwnCode({ outcome }: Found): boolean {
  return weightOf(outcome) > 0;
}

/** It has none of the person's files, and nothing suggests that one was missed. */
function isLibrary(found: Found): boolean {
  const { outcome } = found;
  if (hasOwnCode(found)) return false;
  return outcome.mapping !== undefined || isSwitched(outcome) || /^(packed|chunk) code$/.test(outcome.why?.code ?? "");
}

/** The page may run other code than the site does. */
function mayMislead({ notes = [] }: Outcome): boolean {
  return notes.some(({ code }) => code === "doubtful source" || code === "committed source");
}

function weightOf(outcome: Outcome): number {
  const { switched, mapped } = ownFilesOf(outcome);
  return 1000 * switched.length + mapped.length;
}

function few(files: string[]): string {
  const named = files.slice(0, FILES_NAMED).map(displayPath).join(", ");
  return files.length > FILES_NAMED ? `${named} and ${files.length - FILES_NAMED} more` : named;
}

/** The label, what follows the URL, and the lines below. */
function describe(outcome: Outcome): [label: string, summary: string, details: string[]] {
  const { mapping } = outcome;
  const [sources, reasons] = [sourcesOf(outcome), whyKept(outcome)];
  const explain = (lead: string, some: Wording[] = reasons): string[] => [
    ...some.slice(0, REASONS_GIVEN).flatMap((reason) => reasonLines(lead, reason)),
    ...(some.length > REASONS_GIVEN
      ? [`and ${some.length - REASONS_GIVEN} more such, which "rejuice init" lists`]
      : []),
  ];
  const notes = explain("note: ", outcome.notes?.map(wordsFor) ?? []);
  const files = [...new Set([...ownFilesOf(outcome).mapped, ...(mapping?.files ?? [])])];
  const mapped =
    mapping && `${few(files) || "no file of yours"} (${percent(mapping.placed * 100)} placed, ${exactness(mapping)})`;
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
      if (!outcome.hasUsableMap) return [paint("yellow", "not found"), summary, details];
      return [
        paint("yellow", "own map  "),
        "the site serves its source map, which is exact",
        explain("not switched: "),
      ];
    }
  }
}
