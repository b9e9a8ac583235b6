// A file is cut out most surely by the very text that the bundle was built from. An edited text only comes close.
import { dirname } from "node:path";
import { textOf } from "../../common/node/text.ts";
import type { AssetKind } from "../../common/urls.ts";
import { profileOf } from "../checkout/content.ts";
import { Repository } from "../checkout/repository.ts";
import type { Placed } from "../compare/change.ts";
import { differencesIn } from "../compare/difference.ts";
import { Locator } from "../compare/locator.ts";
import type { Original } from "./cut.ts";

const VERSIONS_TRIED = 6;

/** The search for one file's version. */
interface Search {
  untried: Generator<string, undefined>;
  best: Original;
  /** The best version's words that the bundle has, less twice those that it lacks. */
  bestFit: number;
  /** The version that was tried last. */
  placed?: Placed;
}

/**
 * For each file, the first of its `texts` and then of its versions in git that does not differ from the bundle.
 * If all differ, the one that the bundle has most of.
 */
export function builtVersions(text: string, kind: AssetKind, files: { file: string; texts: string[] }[]): Original[] {
  const searches = files.map(({ file, texts }): Search => {
    return {
      untried: versionsOf(file, texts),
      best: { file, text: texts[0] ?? "" },
      bestFit: Number.NEGATIVE_INFINITY,
    };
  });
  const { profile } = profileOf(text, kind);
  const locator = profile && new Locator(profile);
  for (let round = 0; locator && round < VERSIONS_TRIED; round++) {
    const tried = searches.flatMap((search) => (search.best.isExact ? [] : (placeNext(search, locator) ?? [])));
    // All files are compared together, since a minifier moves words from one to another.
    const placed = searches.flatMap((search) => search.placed ?? []);
    const differences = tried.length > 0 ? differencesIn({ text, profile: locator.profile }, placed) : [];
    for (const { search, version, fit } of tried) {
      const isExact = version.places.some((place) => place >= 0) && !differences[placed.indexOf(version)];
      if (!isExact && fit <= search.bestFit) continue;
      search.best = { file: search.best.file, text: version.text, isExact };
      search.bestFit = fit;
    }
  }
  return searches.map(({ best }) => best);
}

/** Undefined if no version is left, or the next does not parse. */
function placeNext(search: Search, locator: Locator): { search: Search; version: Placed; fit: number } | undefined {
  const text = search.untried.next().value;
  const profile = text && profileOf(text, locator.profile.kind).profile;
  if (!text || !profile) return undefined;
  const { places, claimed, absent, strayed } = locator.locate(profile);
  search.placed = { text, profile, places };
  return { search, version: search.placed, fit: claimed.length - 2 * (absent + strayed) };
}

/** Git is asked only if the given texts do not do. */
function* versionsOf(file: string, texts: string[]): Generator<string, undefined> {
  const seen = new Set(texts);
  yield* seen;
  const repository = Repository.at(dirname(file));
  const blobs = repository?.versions.flatMap((one) => (one.file === file ? one.blob : []));
  for (const bytes of repository?.read([...new Set(blobs)].slice(0, VERSIONS_TRIED)).values() ?? []) {
    const text = textOf(bytes);
    if (!seen.has(text)) yield text;
  }
}
