import type { Mapping } from "../../common/mapping.ts";
import { debugIdOf } from "../../common/source-maps.ts";
import type { Checkout, Version } from "../checkout/checkout.ts";
import { CURRENT, type Revision } from "../checkout/revision.ts";
import type { Segment } from "../outcome/segment.ts";
import type { Estimating } from "./estimate.ts";
import { type MapSource, type Placement, placedLength, writeMap } from "./placement.ts";

/** The map of placements in a revision's files, and those files' versions. `kept` is the code that was to be placed. */
export function mappingOf(
  { text, kind }: Pick<Estimating, "text" | "kind">,
  placements: Placement[],
  kept: Segment[],
  revision: Revision,
  checkout: Checkout,
): { mapping: Mapping; versions: Version[] } {
  const { map, sources } = writeMap(text, kind, placements);
  const nameOf = ({ file }: MapSource): string[] => (file ? [revision.currentNameOf(file)] : []);
  function hasChanged(source: MapSource): boolean {
    const [{ version, text: deployed }, [file = ""]] = [source, nameOf(source)];
    if (version) return version.content.lfDigest !== checkout.versionAt(file)?.content.lfDigest;
    const current = file && deployed !== undefined ? checkout.history.textAt(file, CURRENT) : undefined;
    return current !== undefined && current.replaceAll("\r\n", "\n") !== deployed?.replaceAll("\r\n", "\n");
  }
  const debugId = debugIdOf(text);
  return {
    mapping: {
      map: debugId ? { ...map, debugId } : map,
      files: sources.flatMap(nameOf),
      changed: sources.filter(hasChanged).flatMap(nameOf),
      placed: placedLength(placements) / kept.reduce((sum, { start, end }) => sum + end - start, 0),
    },
    versions: sources.flatMap(({ version }) => version ?? []),
  };
}
