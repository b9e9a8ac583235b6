// How the terminal and the report both put a verdict.
import { addTo } from "../../common/collections.ts";
import { count } from "../../common/count.ts";
import { formatPlace } from "../../common/node/problems.ts";
import { decodePath, shortUrl } from "../../common/urls.ts";
import { nameInIni } from "../explain/names.ts";
import type { Kind } from "./facts.ts";
import type { Culprit, Finding, Verdict } from "./verifier.ts";

/** One difference, with the differences that only repeat it on other elements. */
export interface Row {
  kind: string;
  name: string;
  bundles: string;
  sources: string;
}

/** The differences that one bundle causes, or several together. */
export interface Group {
  heading: string;
  rows: Row[];
  advice: string[];
}

const KIND_NAMES: Record<Kind, string> = {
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

export function summaryOf({ url, finalUrl, switched, findings }: Verdict): string {
  if (switched.length === 0)
    return `No bundle on the page was switched, so nothing is proved. ${hintFor(url, finalUrl)}`;
  const bundles = count(switched.length, "switched bundle");
  return `${findings.length > 0 ? count(findings.length, "difference") : "No difference"} with ${bundles}.`;
}

function hintFor(url: string, finalUrl: string): string {
  if (finalUrl === url) return '"rejuice explain --url" says why.';
  if (new URL(finalUrl).origin === new URL(url).origin) return `It led to ${finalUrl}; a login needs --storage-state.`;
  return `It led to ${finalUrl}. If that is the site, pass it as --url; a login needs --storage-state.`;
}

/** Undefined if every minified file of the page was compared. */
export function uncomparedOf({
  url,
  uncompared,
}: Verdict): { heading: string; files: [name: string, why: string][] } | undefined {
  if (uncompared.length === 0) return undefined;
  return {
    heading: `${count(uncompared.length, "minified file")} ${uncompared.length === 1 ? "was" : "were"} not compared`,
    files: uncompared.map((file): [string, string] => [shorten(file.url, url), file.why]).sort(),
  };
}

function shorten(url: string, pageUrl: string): string {
  return decodePath(shortUrl(url, pageUrl));
}

export function groupsOf({ url, findings }: Verdict): Group[] {
  const byCulprits = groupBy(findings, ({ culprits }) => culprits.map(({ bundle }) => bundle.url).join());
  const advised = new Set<Culprit>();
  const culpritsOf = ([first]: Finding[]): Culprit[] => first?.culprits ?? [];
  // What one bundle does alone says most about it.
  return byCulprits
    .sort((a, b) => culpritsOf(a).length - culpritsOf(b).length)
    .map((group) => {
      const culprits = culpritsOf(group);
      const advice = culprits.flatMap((culprit) => (advised.has(culprit) ? [] : (adviceFor(culprit, group) ?? [])));
      for (const culprit of culprits) advised.add(culprit);
      const heading = culprits.map((culprit) => titleOf(culprit, url)).join(" and ");
      return { heading: heading || "No single bundle", rows: rowsOf(group), advice };
    });
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) addTo(groups, keyOf(item), item);
  return [...groups.values()];
}

function rowsOf(findings: Finding[]): Row[] {
  // An inherited property differs in the same way all the way down.
  const repeats = groupBy(findings, ({ kind, id, detail, bundles, sources }) =>
    JSON.stringify([kind === "style" || kind === "text" ? kind : id, detail, bundles, sources]),
  );
  return repeats.map(([first, ...others]) => {
    const { kind, name, bundles, sources } = first as Finding;
    return {
      kind: KIND_NAMES[kind],
      name: others.length > 0 ? `${name}, and ${others.length} more like it` : name,
      bundles: bundles ?? ABSENT[kind],
      sources: sources ?? ABSENT[kind],
    };
  });
}

function titleOf({ bundle, requestedAs }: Culprit, pageUrl: string): string {
  const name = decodePath(bundle.url);
  const isRenamed = requestedAs && !decodePath(new URL(requestedAs).pathname).endsWith(name);
  return isRenamed ? `${name} (served as ${shorten(requestedAs, pageUrl)})` : name;
}

function adviceFor({ bundle, remedy }: Culprit, findings: Finding[]): string | undefined {
  const name = nameInIni(bundle);
  const section = `the section that declares ${name} (${formatPlace(bundle.place)})`;
  switch (remedy) {
    case "rebuild":
      return `A fresh build of ${name} has none of this. Run "rejuice build", and deploy the result.`;
    case "mangle":
      return `Its code reads names that minifying changes. Set "mangle = false" in ${section}, and build again.`;
    case "cache_buster":
      return `The cache busters in its url()s cause this. Set "cache_buster = none" in ${section}, and build again.`;
    case "target":
      return `Lowering its syntax causes this. Raise or remove "target" in ${section}, and build again.`;
    case "always_merged":
      return `Its sources behave like the bundle only when they are joined at its URL. Add "always_merged = ${name}" to ${section}.`;
  }
  if (findings.some(({ kind, sources }) => kind === "request" && sources === undefined)) {
    return `The server lacks a file that ${name} asks for. Deploy it with the bundle.`;
  }
  if (!bundle.switchOnly) return undefined;
  return `${name} is switch_only, so another tool builds it. Its sources may be another release, or a debug flavour.`;
}
