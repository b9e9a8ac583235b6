import type { Sighting } from "../../../manifest-builder/discover/discovery.ts";
import { isSwitched, reasonsOf, sourcesOf } from "../../../manifest-builder/discover/finding.ts";
import type { MappedBundle, UnmappedBundle } from "../../../manifest-builder/mapping/mapper.ts";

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

/** A clause for the badge and the panel. */
export function whyNotSwitched({ sighting: { finding }, hasOwnMap }: Outcome): string {
  if (finding.status === "plain") return "it is no bundle";
  const cause = reasonsOf(finding)[0]?.cause ?? "no source has a place in it";
  return hasOwnMap ? `${cause}; the site serves its source map` : cause;
}
