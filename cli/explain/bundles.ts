import { count } from "../../common/count.ts";
import { formatPlace, type Place, printable } from "../../common/node/problems.ts";
import { decodePath } from "../../common/urls.ts";
import type { Bundle, Reference } from "../../manifest-builder/model.ts";

/** One line of a bundle's tree. The lines are flat, with a depth, since a chain may be deeper than JSON can nest. */
interface Step {
  depth: number;
  url: string;
  type: "source" | "bundle";
  /** The kind of line that brought the file in. `place` is that line. */
  by: "ini" | "@depends";
  place: Place;
  /** A source's position in the load order, from 1. */
  order?: number;
  /** The file stands higher in the tree already, with what it brings in. */
  repeated: boolean;
}

interface BundleExplanation {
  url: string;
  file: string;
  place: Place;
  /** These four fields are there if the ini sets them. */
  servedAs?: string[];
  switchOnly?: boolean;
  alwaysMerged?: boolean;
  inPart?: boolean;
  sources: string[];
  tree: Step[];
}

export function explainBundle(bundle: Bundle): BundleExplanation {
  const order = new Map(bundle.sources.map(({ file }, index) => [file, index + 1]));
  const seen = new Set<string>();
  const tree: Step[] = [];
  const pending = bundle.references
    .map((reference): [Reference, number, Step["by"]] => [reference, 1, "ini"])
    .reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [{ target, place }, depth, by] = next;
    const repeated = seen.has(target.file);
    seen.add(target.file);
    tree.push({ depth, url: target.url, type: target.type, by, place, order: order.get(target.file), repeated });
    if (repeated) continue;
    for (const inner of target.references.toReversed())
      pending.push([inner, depth + 1, target.type === "bundle" ? "ini" : "@depends"]);
  }
  const { url, file, place, servedAs, switchOnly, alwaysMerged, inPart, sources } = bundle;
  return {
    url,
    file,
    place,
    servedAs,
    switchOnly,
    alwaysMerged,
    inPart,
    sources: sources.map((source) => source.url),
    tree,
  };
}

const DEEPEST_INDENT = 20;

export function formatBundle(bundle: BundleExplanation, dim: (text: string) => string): string {
  const { url, place, sources, tree } = bundle;
  // Read backwards, each line knows at which depths a branch goes on below it.
  const continues: boolean[] = [];
  const lines = tree.toReversed().map((step) => {
    const depth = Math.min(step.depth, DEEPEST_INDENT);
    const stems = Array.from({ length: depth - 1 }, (_, index) => (continues[index + 1] ? "│  " : "   ")).join("");
    const branch = stems + (continues[depth] ? "├─ " : "└─ ");
    continues.length = depth;
    continues[depth] = true;
    const what = step.repeated ? " (see above)" : step.type === "bundle" ? " (bundle)" : "";
    const origin = `${step.by === "@depends" ? "@depends at " : ""}${formatPlace(step.place)}`;
    return `${dim(branch)}${step.order && !step.repeated ? `${step.order}. ` : ""}${printable(decodePath(step.url))}${what}  ${dim(origin)}`;
  });
  return [
    `${printable(decodePath(url))} (${count(sources.length, "source")})  ${dim(formatPlace(place))}`,
    ...settingsOf(bundle).map((setting) => `${dim("│")}  ${setting}`),
    ...lines.reverse(),
  ].join("\n");
}

function settingsOf({ servedAs = [], switchOnly, alwaysMerged, inPart }: BundleExplanation): string[] {
  return [
    ...servedAs.map((pattern) => `served_as ${printable(pattern)}`),
    ...(inPart ? ["switched in part: the rest is kept as the server has it"] : []),
    ...(switchOnly ? ["switch_only: build leaves it alone"] : []),
    ...(alwaysMerged ? ["always_merged: it keeps its tag and URL"] : []),
  ];
}
