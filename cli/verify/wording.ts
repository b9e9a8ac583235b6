// How the terminal and the report both put a verdict.

import { count } from "../../common/count.ts";
import { decodePath } from "../../common/urls.ts";
import type { Difference } from "./compare.ts";
import type { Kind } from "./facts.ts";
import type { Verdict } from "./verifier.ts";

export const KIND_NAMES: Record<Kind, string> = {
  error: "uncaught error",
  request: "failed request",
  global: "global",
  text: "text",
  style: "style",
};

const ABSENT: Record<Kind, string> = {
  error: "not thrown",
  request: "no failure",
  global: "not defined",
  text: "no such element",
  style: "not set",
};

export function valuesOf({ kind, bundles, sources }: Difference): [bundles: string, sources: string] {
  return [bundles ?? ABSENT[kind], sources ?? ABSENT[kind]];
}

export function summaryOf({ url, finalUrl, switched, differences }: Verdict): string {
  if (switched.length === 0) {
    const hint =
      finalUrl === url ? '"rejuice explain --url" says why.' : `It led to ${finalUrl}; a login needs --storage-state.`;
    return `No bundle on the page was switched, so nothing is proved. ${hint}`;
  }
  const bundles = count(switched.length, "switched bundle");
  return `${differences.length > 0 ? count(differences.length, "difference") : "No difference"} with ${bundles}.`;
}

/** The differences under the name of what causes them. */
export function byCulprit({ differences }: Verdict): Map<string, Difference[]> {
  const groups = new Map<string, Difference[]>();
  for (const difference of differences) {
    const name = difference.culprits.map(decodePath).join(" and ") || "Several bundles together";
    if (!groups.get(name)?.push(difference)) groups.set(name, [difference]);
  }
  return groups;
}
