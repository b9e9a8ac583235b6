// Estimates a map by aligning a bundle with a checkout's files, with no build.

import { setImmediate } from "node:timers/promises";
import type { Problem } from "../../common/node/problems.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Checkout, Version } from "../checkout/checkout.ts";
import type { Content } from "../checkout/content.ts";
import type { Revision } from "../checkout/revision.ts";
import { type Fit, RevisionSearch } from "../checkout/revision-search.ts";
import { readSource, SCRIPT_FILE, type Unparsed } from "../languages/script.ts";
import { readRules, STYLE_FILE } from "../languages/stylesheet.ts";
import { ModuleFinder } from "../locate/modules.ts";
import type { Tokens } from "../syntax/token-list.ts";
import { readTokens } from "../syntax/tokens.ts";
import { scriptRuns } from "./anchors.ts";
import { keepFunctionEnds } from "./links.ts";
import type { Placement } from "./placement.ts";
import { mapSourceOf } from "./placement.ts";
import { hasRenamedProperties, withPropertiesAsVariables } from "./properties.ts";
import { placeScript } from "./script.ts";
import { placeStyles, styleRuns } from "./styles.ts";

/** A bundle to estimate a map for, and what is known of it. */
export interface Estimating {
  text: string;
  kind: AssetKind;
  /** Its own file, which is no source. */
  file: string;
  /** The versions that provably stand in it. */
  proven: Version[];
  /** Where to start looking; with `isSettled`, the only place. */
  revision: Revision;
  isSettled: boolean;
}

export interface Estimate {
  placements: Placement[];
  revision: Revision;
  /** About sources that do not parse. */
  warnings: Problem[];
}

/** Each costs an alignment, and the first is nearly always right. */
const REVISIONS_TRIED = 3;
/** In characters: code that an edit has taken from a file's start or end stands just beside the rest. */
const BESIDE = 300;

const parsed = new WeakMap<Content, Promise<Tokens | Unparsed>>();

/** Aligns a bundle with the files of the revision that it was built from. Throws acorn's error if it does not parse. */
export async function estimate(bundle: Estimating, checkout: Checkout): Promise<Estimate> {
  const { text, kind } = bundle;
  const finder = new ModuleFinder(checkout, text, kind, bundle.file);
  const alignAt = (kind === "js" ? scriptAligner : styleAligner)(bundle, finder, checkout);
  let best = await alignAt(bundle.revision);
  const search = new RevisionSearch(checkout, text, kind, (one) =>
    finder.mayUse(one, kind === "js" ? SCRIPT_FILE : STYLE_FILE),
  );
  for (let tries = 0; tries < REVISIONS_TRIED && !bundle.isSettled; tries++) {
    const fit = fitOf(best, text);
    const revision = search.next(fit);
    if (!revision) break;
    const tried = await alignAt(revision);
    const { located } = fitOf(tried, text);
    // Only the files that differ count, since an alignment of the others may come out a word better by chance.
    const countIn = (one: Estimate, other: Estimate): number =>
      one.placements.filter(
        ({ isSteady, source }) => isSteady && source?.version && !checkout.history.has(other.revision, source.version),
      ).length;
    const lead = countIn(tried, best) - countIn(best, tried);
    if (search.confirms(located, lead > 0) && lead >= 0) best = tried;
  }
  return best;
}

function scriptAligner(
  { text, proven }: Estimating,
  finder: ModuleFinder,
  checkout: Checkout,
): (revision: Revision) => Promise<Estimate> {
  // It waits, so that esbuild can be given the sources first, and works on those meanwhile.
  const parsing = setImmediate().then(() => readTokens(text));
  const bundleRuns = parsing.then(scriptRuns);
  return async (revision) => {
    const warnings: Problem[] = [];
    async function read(version: Version) {
      const { file, path, content } = version;
      if (!parsed.has(content)) parsed.set(content, readSource(path, content.text));
      const tokens = await (parsed.get(content) as Promise<Tokens | Unparsed>);
      if ("keys" in tokens) return { version, source: mapSourceOf(version), tokens, runs: scriptRuns(tokens) };
      if (!version.isCurrent || version.isPackage || checkout.whyCopy(version)) return undefined;
      const [cause, fix] = [`This file does not parse: ${tokens.cause}.`, "No code is mapped to it as it is now."];
      warnings.push({ severity: "warning", cause, fix, place: { file, line: tokens.line } });
    }
    const sources = await finder.find(revision, proven, { names: SCRIPT_FILE, read, bundleRuns });
    const tokens = await parsing;
    const [bundle, files] = hasRenamedProperties(text)
      ? withPropertiesAsVariables(tokens, sources)
      : ([tokens, sources] as const);
    const evidence = {
      text,
      countHolders: (word: number) => checkout.countHolders(word),
      importsOf: (version: Version) => checkout.history.importsAt(revision).of(version),
      isProven: (version: Version) => proven.includes(version),
    };
    return {
      revision,
      warnings,
      placements: files.length > 0 ? keepFunctionEnds(text, placeScript(bundle, files, evidence)) : [],
    };
  };
}

function styleAligner({ text, proven }: Estimating, finder: ModuleFinder): (revision: Revision) => Promise<Estimate> {
  const bundle = readRules("bundle.css", text);
  function read(version: Version) {
    const rules = readRules(version.path, version.content.text);
    return { version, source: mapSourceOf(version), rules, runs: styleRuns(rules) };
  }
  return async (revision) => {
    const sources = await finder.find(revision, proven, { names: STYLE_FILE, read, bundleRuns: styleRuns(bundle) });
    return { revision, warnings: [], placements: placeStyles(bundle, sources) };
  };
}

function fitOf({ placements, revision }: Estimate, text: string): Fit {
  const [located, explained, unexplained] = [new Set<Version>(), [] as string[], [] as string[]];
  let [from, to] = [0, 0];
  for (const { at, source } of [
    ...placements.filter(({ source }) => source),
    { at: text.length + BESIDE, source: undefined },
  ]) {
    if (source?.version && !source.version.isPackage) located.add(source.version);
    if (at - to > 2 * BESIDE || !source) {
      explained.push(text.slice(from, to && to + BESIDE));
      from = Math.max(0, at - BESIDE);
    }
    if (at - to > BESIDE / 10) unexplained.push(text.slice(to, at));
    to = at;
  }
  return { revision, located: [...located], explained: explained.join("\n"), unexplained: unexplained.join("\n") };
}
