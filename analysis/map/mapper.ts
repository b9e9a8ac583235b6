import type { Problem } from "../../common/node/problems.ts";
import type { Checkout, Version } from "../checkout/checkout.ts";
import type { Commit } from "../checkout/revision.ts";
import { type Asset, type Outcome, sourcesOf } from "../outcome/outcome.ts";
import type { Reason } from "../outcome/reason.ts";
import { ownerOf } from "../outcome/segment.ts";
import { faultOf } from "../syntax/parse.ts";
import { type Estimating, estimate } from "./estimate.ts";
import { findExactMap } from "./exact-map.ts";
import { limitTo, placedLength, writeMap } from "./placement.ts";

const MOST_MEGABYTES = 30;

/** The outcome with a map of the code that is not switched, or with why there is none; and what that map rests on. */
export async function mapAsset(
  asset: Asset,
  outcome: Outcome,
  bundle: Estimating,
  checkout: Checkout,
): Promise<{ outcome: Outcome; versions: Version[]; commit?: Commit }> {
  const { text, kind } = bundle;
  const warnings: Problem[] = [];
  const refuse = (whyUnmapped: Reason) => ({
    outcome: { ...outcome, mapping: undefined, whyUnmapped, warnings },
    versions: [],
    commit: bundle.isSettled ? bundle.revision.commit : undefined,
  });
  if (text.length > MOST_MEGABYTES * 1e6) return refuse({ code: "too large bundle", detail: `${MOST_MEGABYTES} MB` });
  const exact = findExactMap(asset, text, checkout, warnings);
  const estimated = exact
    ? undefined
    : await estimate(bundle, checkout).catch((error) => faultOf(error, { withColumn: true }));
  if (typeof estimated === "string") return refuse({ code: "unparsed bundle", detail: estimated });
  warnings.push(...(estimated?.warnings ?? []));

  const switched = sourcesOf(outcome);
  const kept =
    switched.length > 0
      ? outcome.segments.filter((one) => !switched.includes(ownerOf(one) ?? ""))
      : [{ start: 0, end: text.length }];
  const placements = limitTo((exact ?? estimated)?.placements ?? [], kept);
  const { map, sources } = writeMap(text, kind, placements);
  const failure = checkout.history.repositories.find((one) => one.failure)?.failure;
  if (sources.length === 0) return refuse(failure ?? { code: "unplaced code" });

  const versions = sources.flatMap(({ version }) => version ?? []);
  const files = versions.map(({ file }) => estimated?.revision.currentNameOf(file) ?? file);
  const changed = files.filter(
    (file, at) => versions[at]?.content.lfDigest !== checkout.versionAt(file)?.content.lfDigest,
  );
  const placed = placedLength(placements) / kept.reduce((sum, { start, end }) => sum + end - start, 0);
  // The map shows that the code is in files after all.
  const isInFiles = outcome.status === "left" && /^(no|foreign) code$/.test(outcome.why?.code ?? "");
  return {
    outcome: {
      ...outcome,
      status: outcome.status === "left" ? "mapped" : outcome.status,
      why: isInFiles ? { code: "built code" } : outcome.why,
      notes: [...(outcome.notes ?? []), ...(failure && !exact ? [failure] : [])],
      mapping: { map, files, changed, placed, mapFile: exact?.mapFile },
      warnings,
    },
    versions: exact ? [] : versions,
    commit: estimated?.revision.commit,
  };
}
