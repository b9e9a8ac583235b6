import { count } from "../../common/count.ts";
import { printable } from "../../common/node/problems.ts";
import { paint } from "../support/terminal.ts";
import { hasPassed, type Verdict } from "./verifier.ts";
import { type Group, groupsOf, summaryOf, uncomparedOf } from "./wording.ts";

const SHOWN = 6;
const LONGEST_VALUE = 200;

/** A page's verdict, for the terminal. */
export function formatVerdict(verdict: Verdict): string {
  const result = hasPassed(verdict) ? paint("green", "passed") : paint("red", "failed");
  const lines = [
    printable(summaryOf(verdict)),
    ...groupsOf(verdict).flatMap(formatGroup),
    ...formatUncompared(verdict),
  ];
  return [`${result} ${verdict.url}`, ...lines.map((line) => `  ${line}`)].join("\n");
}

function short(text: string): string {
  return printable(text, LONGEST_VALUE);
}

function formatGroup({ heading, rows, advice }: Group): string[] {
  const shown = rows
    .slice(0, SHOWN)
    .flatMap(({ kind, name, bundles, sources }) => [
      `  ${kind} ${short(name)}`,
      `    bundles: ${short(bundles)}`,
      `    sources: ${short(sources)}`,
    ]);
  const rest = rows.length > SHOWN ? [`  and ${count(rows.length - SHOWN, "other")}; --report FILE lists them`] : [];
  return [
    `${printable(heading)}:`,
    ...shown,
    ...rest,
    ...advice.map((text) => `  ${paint("yellow", printable(text))}`),
  ];
}

function formatUncompared(verdict: Verdict): string[] {
  const uncompared = uncomparedOf(verdict);
  if (!uncompared) return [];
  return [`${uncompared.heading}:`, ...uncompared.files.map(([name, why]) => `  ${short(name)}: ${printable(why)}`)];
}

export function formatJson(verdicts: Verdict[]): string {
  const pages = verdicts.map((verdict) => {
    const { url, finalUrl, switched, uncompared, findings } = verdict;
    const differences = findings.map(({ kind, name, bundles, sources, culprits }) => ({
      kind,
      name,
      bundles,
      sources,
      culprits: culprits.map(({ bundle, remedy }) => ({ bundle: bundle.url, remedy })),
    }));
    return { url, finalUrl, passed: hasPassed(verdict), switched, uncompared, differences };
  });
  return JSON.stringify({ pages }, null, 2);
}
