import type { Sighting } from "../../../analysis/analysis.ts";
import type { MappedBundle, UnmappedBundle } from "../../../analysis/map/mapper.ts";
import { isSwitched, type Objection, reasonsOf, sourcesOf, TO_BUILD } from "../../../analysis/outcome/outcome.ts";

/** What becomes of one of the server's scripts or stylesheets. */
export interface Outcome {
  sighting: Sighting;
  /** The server's text, and its digest. */
  text: string;
  digest: string;
  /** The map of what is not switched, or why there is none. Undefined if none was asked for. */
  mapping?: (MappedBundle & { id: string }) | UnmappedBundle;
  /** The site serves a map of its own, which is left alone. */
  hasOwnMap?: boolean;
}

export function statusOf({
  sighting: { finding },
  mapping,
}: Outcome): "switched" | "in part" | "mapped" | "left" | "plain" {
  if (finding.status === "found") return "switched";
  return finding.status === "left" && mapping?.map ? "mapped" : finding.status;
}

/** The same for two outcomes if a page gains nothing from the one over the other. Empty for the server's own copy. */
export function benefitOf(outcome: Outcome): string {
  const { finding } = outcome.sighting;
  if (isSwitched(finding)) return sourcesOf(finding).join();
  return statusOf(outcome) === "mapped" ? "a map" : "";
}

/** Why it is not switched, or not wholly. A map shows that its code is in files after all, and says where. */
export function objectionsTo(outcome: Outcome): Objection[] {
  const reasons = reasonsOf(outcome.sighting.finding);
  if (statusOf(outcome) !== "mapped") return reasons;
  const built = { cause: "no file can run in its place without a build", fix: TO_BUILD, quotes: [] };
  return reasons.map((one) =>
    one.cause.endsWith("in no file") ? built : one.fix.includes("--build") ? { ...one, quotes: [] } : one,
  );
}

/** A clause for the badge and the panel. */
export function whyNotSwitched(outcome: Outcome): string {
  if (outcome.sighting.finding.status === "plain") return "it is no bundle";
  const cause = objectionsTo(outcome)[0]?.cause ?? "no source has a place in it";
  return outcome.hasOwnMap ? `${cause}; the site serves its source map` : cause;
}
