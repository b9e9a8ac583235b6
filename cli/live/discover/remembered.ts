// A bundle that was found beyond doubt is not identified again at the next run, unless something that bears on it has changed.
import { createHash } from "node:crypto";
import type { Discovery, Download, Sighting } from "../../../analysis/analysis.ts";
import type { Checkout } from "../../../analysis/checkout/checkout.ts";
import { type Finding, sourcesOf } from "../../../analysis/outcome/outcome.ts";
import { isCompiledSheet } from "../../../common/urls.ts";

declare const VERSION: string;

interface Remembered extends Pick<Sighting, "finding" | "copies"> {
  /** Of the sources, in their order. */
  digests: string;
}

export function recallOrIdentify(discovery: Discovery, download: Download): Sighting {
  const { checkout } = discovery;
  const { content, ...served } = download;
  const key = keyOf(download, checkout);
  const known = checkout.cache.get<Remembered>(key);
  if (known?.digests && known.digests === digestsOf(known.finding, checkout)) {
    for (const file of sourcesOf(known.finding)) checkout.entryAt(file)?.content.keep();
    return { ...served, finding: known.finding, copies: known.copies };
  }
  const sighting = discovery.identify(download);
  const { finding, copies } = sighting;
  if (isBeyondDoubt(finding)) checkout.cache.set(key, { finding, copies, digests: digestsOf(finding, checkout) });
  return sighting;
}

/** Changes with the bundle, with the text of any file that may stand in it, and when any file comes or goes. */
function keyOf({ url, kind, content }: Download, checkout: Checkout): string {
  const { digest, text } = checkout.contentOf(content, kind);
  const candidates = [...checkout.candidatesFor(text, kind).keys()].flatMap((entry) =>
    entry.isEarlier ? [] : entry.file + entry.content.digest,
  );
  const files = checkout.own.map(({ path }) => path);
  const parts = [VERSION, new URL(url).pathname, kind, digest, candidates.sort(), files];
  return createHash("sha1").update(JSON.stringify(parts)).digest("hex");
}

/** Empty if a source is gone, or is now taken for a copy. */
function digestsOf(finding: Finding, checkout: Checkout): string {
  const entries = sourcesOf(finding).map((file) => checkout.entryAt(file));
  const digests = entries.map((entry) => entry && !checkout.whyCopy(entry) && entry.content.digest);
  return digests.every(Boolean) ? digests.join() : "";
}

/** Any other finding also rests on git's history, on other bundles, on a map or on a compiler. */
function isBeyondDoubt(finding: Finding): boolean {
  const { status, difference, doubtful = [], notes = [], pairedBy } = finding;
  const hasRemark = Boolean(difference || pairedBy) || doubtful.length + notes.length > 0;
  return status === "found" && !hasRemark && !sourcesOf(finding).some(isCompiledSheet);
}
