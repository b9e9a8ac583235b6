// A stack trace needs only positions, so a map will do even when its bundle is gone.
import type { Checkout } from "../checkout/checkout.ts";
import type { Revision } from "../checkout/revision.ts";
import { mappingOf } from "../map/mapping.ts";
import type { Outcome } from "../outcome/outcome.ts";
import { type BuiltMap, type Entry, segmentsOf } from "./built-map.ts";
import { Originals } from "./originals.ts";

/**
 * With no bundle to show the deployed commit, the sources are as the map has them. Those that it lacks are
 * `revision`'s.
 */
export function mapAlone(map: BuiltMap, revision: Revision, checkout: Checkout): Outcome {
  const entries: Entry[] = [];
  let text = "";
  for (const segments of segmentsOf(map)) {
    for (const { column, original } of segments) entries.push({ at: text.length + column, original });
    text += `${" ".repeat((segments.at(-1)?.column ?? 0) + 1)}\n`;
  }
  const placements = new Originals(checkout, undefined, "js").placementsAt(entries, revision);
  const { mapping } = mappingOf({ text, kind: "js" }, placements, [{ start: 0, end: text.length }], revision, checkout);
  const exact = { origin: map.origin, placed: mapping.placed, estimated: [], differing: [] };
  const withId = { ...mapping.map, debugId: map.read()?.debugId };
  return { status: "mapped", segments: [], mapping: { ...mapping, map: withId, mapFile: map.mapFile, exact } };
}
