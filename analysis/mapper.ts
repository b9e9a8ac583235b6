import type { Range } from "../common/collections.ts";
import type { Problem } from "../common/node/problems.ts";
import { type Checkout, isMinifiedFile, type Version } from "./checkout/checkout.ts";
import type { Commit } from "./checkout/revision.ts";
import { ExactMap } from "./exact/exact-map.ts";
import type { MapFinder } from "./exact/finder.ts";
import { type Estimating, estimate } from "./map/estimate.ts";
import { mappingOf } from "./map/mapping.ts";
import { limitTo, type Placement, placedLength, unplaced } from "./map/placement.ts";
import { type Asset, isSwitched, type Outcome, sourcesOf } from "./outcome/outcome.ts";
import type { Reason } from "./outcome/reason.ts";
import { ownerOf } from "./outcome/segment.ts";
import { faultOf } from "./syntax/parse.ts";

export { lexemesOfAsset } from "./exact/exact-map.ts";

const MOST_MEGABYTES = 30;

/** An outcome with a map of the code that is not switched, or with why there is none; and what that map rests on. */
export interface Mapped {
  outcome: Outcome;
  versions: Version[];
  commit?: Commit;
  /** No other build could give a better map. */
  isExact?: boolean;
  /** The id of a commit whose build may fit better. */
  toBuild?: string;
}

/**
 * `located` gives the bundle with the versions that provably stand in it. Finding those is slow, and an exact map may
 * spare it.
 */
export async function mapAsset(
  asset: Asset,
  outcome: Outcome,
  given: Estimating,
  context: { checkout: Checkout; maps: MapFinder; located: () => Estimating },
): Promise<Mapped> {
  const [{ text }, { checkout }] = [given, context];
  let bundle = given;
  const warnings: Problem[] = [];
  const refuse = (whyUnmapped: Reason): Mapped => ({
    outcome: { ...outcome, mapping: undefined, whyUnmapped, warnings },
    versions: bundle.proven,
    commit: bundle.isSettled ? bundle.revision.commit : undefined,
  });
  if (text.length > MOST_MEGABYTES * 1e6) return refuse({ code: "too large bundle", detail: `${MOST_MEGABYTES} MB` });
  const exact = ExactMap.find(asset, bundle, context, warnings);
  if (!exact?.isComplete) bundle = context.located();
  const start = bundle.isSettled || !exact ? bundle.revision : exact.revisionFrom(bundle.revision);
  let placed = exact?.placedAt(start);
  const differing = exact?.differing ?? [];
  // An exact map of the project's code has said all that there is to say of the commit.
  const hasShown = differing.length === 0 && placed?.placements.some(({ source }) => source?.file);
  const estimating = { ...bundle, revision: start, isSettled: bundle.isSettled || hasShown === true };
  const estimated =
    !placed || differing.length > 0 || mayHaveMore(placed.placements, bundle, checkout)
      ? await estimate(estimating, checkout).catch((error) => faultOf(error, { withColumn: true }))
      : undefined;
  if (typeof estimated === "string" && !exact) return refuse({ code: "unparsed bundle", detail: estimated });
  const guess = typeof estimated === "string" ? undefined : estimated;
  warnings.push(...(guess?.warnings ?? []));
  const revision = guess?.revision ?? start;
  if (revision !== start) placed = exact?.placedAt(revision);

  const switched = sourcesOf(outcome);
  const kept =
    switched.length > 0
      ? outcome.segments.filter((one) => !switched.includes(ownerOf(one) ?? ""))
      : [{ start: 0, end: text.length }];
  const sure = limitTo(withoutSiblings(placed?.placements ?? [], differing, guess?.placements ?? []), kept);
  const rest = limitTo(limitTo(guess?.placements ?? [], kept), unplaced(sure, text.length));
  const { mapping, versions } = mappingOf(bundle, merged(sure, rest), kept, revision, checkout);
  const failure = checkout.history.repositories.find((one) => one.failure)?.failure;
  if (mapping.map.sources.length === 0) return refuse(failure ?? { code: "unplaced code" });
  if (exact && placedLength(sure) > 0) {
    const { origin, mapFile } = exact.from;
    const share = (mapping.placed * placedLength(sure)) / (placedLength(sure) + placedLength(rest));
    mapping.exact = { origin, placed: share, estimated: placedRanges(rest), differing: exact.unexplainedAt(revision) };
    if (origin === "file") mapping.mapFile = mapFile;
  }

  // The map shows that the code is in files after all.
  const isInFiles =
    outcome.status === "plain" || (outcome.status === "left" && /^(no|foreign) code$/.test(outcome.why?.code ?? ""));
  return {
    outcome: {
      ...outcome,
      status: isSwitched(outcome) ? outcome.status : "mapped",
      why: isInFiles ? { code: "built code" } : outcome.why,
      notes: [...(outcome.notes ?? []), ...(failure && !exact ? [failure] : [])],
      mapping,
      whyUnmapped: undefined,
      hasUsableMap: exact?.from.origin === "site" && placed?.isUsable && placedLength(rest) === 0,
      warnings,
    },
    versions: [...bundle.proven, ...versions],
    commit: revision.commit,
    isExact: exact?.isComplete,
    toBuild: bundle.isSettled ? undefined : exact?.likelierCommit()?.id,
  };
}

/** Whether the code that an exact map leaves may be the project's own. Estimating takes far longer than asking. */
function mayHaveMore(placements: Placement[], { text, kind }: Estimating, checkout: Checkout): boolean {
  const files = new Set(placements.map(({ source }) => source?.file));
  const rest = unplaced(placements, text.length).map(({ start, end }) => text.slice(start, end));
  const isOtherSource = ([version, share]: [Version, number]): boolean =>
    share >= 0.5 && !files.has(version.file) && !version.isPackage && !isMinifiedFile(version);
  return [...checkout.candidatesFor(rest.join("\n"), kind)].some(isOtherSource);
}

/**
 * Code that differs from a built file may be that of its sibling, which the build lacks. An estimate tells those apart.
 */
function withoutSiblings(placements: Placement[], differing: string[], estimated: Placement[]): Placement[] {
  const siblings = differing.filter((file) => {
    const own = placements.filter(({ source }) => source?.file === file);
    const [from = 0, to = 0] = [own[0]?.at, own.at(-1)?.at];
    const words = estimated.filter(({ at, isSteady, source }) => isSteady && source && at >= from && at <= to);
    return words.length > 0 && !words.some(({ source }) => source?.file === file);
  });
  return placements.map((one) => (siblings.includes(one.source?.file ?? "") ? { at: one.at, offset: 0 } : one));
}

/** `rest` lies where `sure` has no source. A file that both have is one source. */
function merged(sure: Placement[], rest: Placement[]): Placement[] {
  const byPath = new Map(sure.map(({ source }) => [source?.query ? undefined : source?.path, source]));
  const shared = rest.map((one) => {
    const same = one.source && byPath.get(one.source.path);
    return same ? { ...one, source: same.text === one.source?.text ? same : undefined } : one;
  });
  // Of the placements at one offset, the last counts.
  return [...sure, ...shared].sort((a, b) => a.at - b.at || Number(Boolean(a.source)) - Number(Boolean(b.source)));
}

function placedRanges(placements: Placement[]): Range[] {
  const ranges: Range[] = [];
  for (const [index, { at, source }] of placements.entries()) {
    const [last, end] = [ranges.at(-1), placements[index + 1]?.at ?? at];
    if (source && last?.[1] === at) last[1] = end;
    else if (source) ranges.push([at, end]);
  }
  return ranges;
}
