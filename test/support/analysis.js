import { relative } from "node:path";
import { doubtfulOf, openCheckout, sourcesOf } from "../../analysis/index.ts";
import { whyKept, wordsFor } from "../../cli/support/reasons.ts";
import { assetKind } from "../../common/urls.ts";
import { scratch } from "./scratch.js";

/** The outcome, with its files' paths from `dir`, and its reasons in words. */
export const inWords = (dir, outcome) => ({
  ...outcome,
  sources: sourcesOf(outcome).map((file) => relative(dir, file)),
  doubtful: doubtfulOf(outcome),
  reason: whyKept(outcome)
    .map(({ cause }) => cause)
    .join("; "),
  fix: whyKept(outcome)[0]?.fix,
  quotes: whyKept(outcome).flatMap(({ quotes }) => quotes),
  notes: outcome.notes?.map(wordsFor),
  whyNotBuilt: outcome.whyNotBuilt && wordsFor(outcome.whyNotBuilt).cause,
  whyMerged: outcome.whyMerged && wordsFor(outcome.whyMerged).cause,
});

export const assetAt = (path, text) => ({
  url: `http://site.test${path}`,
  kind: assetKind(path),
  content: Buffer.from(text),
});

/** The outcome of each bundle in a folder, by path. */
export async function outcomesIn(dir) {
  const bundles = (await openCheckout({ folder: dir })).bundlesOnDisk();
  return Object.fromEntries(bundles.map(({ file, outcome }) => [relative(dir, file), inWords(dir, outcome)]));
}

/** In a scratch folder, the outcome of a bundle that the server has at `path`. */
export async function outcomeAt({ dir }, path, bundle, options) {
  return inWords(dir, (await openCheckout({ folder: dir, ...options })).analyse(assetAt(path, bundle)));
}

/** The same among `files`, for a bundle whose name says nothing. */
export const outcomeFor = (bundle, files, kind = "js") => outcomeAt(scratch(files), `/served.${kind}`, bundle);
