// Whether a file says anything else than its part of a bundle, beyond what minifying, prefixing and lowering change.
import type { Change, Placed, Side } from "./change.ts";
import { extentsIn } from "./extents.ts";
import { scriptChanges } from "./script.ts";
import { styleChanges } from "./style.ts";

export type { Side };

export interface Difference {
  /** One-line quotes of the most telling change. */
  inFile: string;
  inBundle: string;
  /** The same for the same kind of change in another file. */
  signature: string;
  /** How many words differ. */
  size: number;
}

/** `files` are all that were chosen for the bundle, in its order, each with `Location.places`. One result for each. */
export function differencesIn(bundle: Side, files: Placed[]): (Difference | undefined)[] {
  const extents = extentsIn(bundle.profile, files);
  const changesOf = bundle.profile.kind === "js" ? scriptChanges : styleChanges;
  return changesOf(bundle, files, extents).map(summary);
}

function summary(changes: Change[]): Difference | undefined {
  const [best] = changes.toSorted((a, b) => b.rank - a.rank);
  return best && { ...best.describe(), size: changes.reduce((sum, { size }) => sum + size, 0) };
}
