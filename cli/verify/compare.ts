import { KINDS, type Kind, MEMBER, TEXT_WIDTH } from "./facts.ts";
import type { Observation, Observations, Subject } from "./observation.ts";
import { paintsAlike } from "./style-likeness.ts";
import { isUnpainted } from "./unpainted.ts";

/** One detail of one subject, such as an element's `color`. */
interface Fact {
  kind: Kind;
  id: string;
  detail: string;
}

export interface Difference extends Fact {
  /** For people: `app.version`, `h1.title { color }`. */
  name: string;
  /** Undefined where that mode does not have the detail. */
  bundles: string | undefined;
  sources: string | undefined;
}

/** Whether two loads agree about a fact. */
export function agree({ kind, id, detail }: Fact, one: Observation, other: Observation): boolean {
  const [left, right] = [one.detailsOf(id), other.detailsOf(id)];
  const [leftValue, rightValue] = [left[detail], right[detail]];
  if (leftValue === rightValue) return true;
  if (leftValue === undefined || rightValue === undefined) return false;
  if (kind === "global") return isCopyOf(leftValue, rightValue) || isCopyOf(rightValue, leftValue);
  if (kind !== "style") return false;
  return (isUnpainted(detail, left) && isUnpainted(detail, right)) || paintsAlike(detail, leftValue, rightValue);
}

/** Whether one value is the URL of `<bundle>.images/` or a file in it, and the other that of the original. */
function isCopyOf(copy: string, original: string): boolean {
  const rest = /\.css\.images(\/[^/]*)$/.exec(copy)?.[1];
  return rest !== undefined && original.endsWith(rest);
}

/** The facts that are steady within each mode but differ between bundles and sources. Likely causes come first. */
export function compare(bundles: Observations, sources: Observations): Difference[] {
  const [withBundles, withSources] = [bundles[0], sources[0]];
  const isSteady = (fact: Fact): boolean =>
    bundles.every((load) => agree(fact, withBundles, load)) && sources.every((load) => agree(fact, withSources, load));
  const differences: Difference[] = [];
  for (const [id, subject] of new Map([...withSources.subjects, ...withBundles.subjects])) {
    if (withBundles.subjects.get(id)?.json === withSources.subjects.get(id)?.json) continue;
    const [left, right] = [withBundles.detailsOf(id), withSources.detailsOf(id)];
    for (const detail of Object.keys({ ...left, ...right })) {
      const fact = { kind: subject.kind, id, detail };
      if (agree(fact, withBundles, withSources) || !isSteady(fact)) continue;
      if (!(fact.kind === "style" ? isOwnStyle : isOwnDetail)(fact, [withBundles, withSources])) continue;
      differences.push({ ...fact, name: nameOf(subject, detail), bundles: left[detail], sources: right[detail] });
    }
  }
  return differences.sort((a, b) => rank(a) - rank(b));
}

/** Whether a style's difference is more than the echo of another. */
function isOwnStyle({ id, detail }: Fact, modes: Observation[]): boolean {
  // An element that only one mode has is reported once, by its text, and a pseudo-element by its `content`.
  if (modes.some((mode) => mode.detailsOf(id)[detail] === undefined)) return false;
  const follows = (otherId: string, property: string): boolean =>
    modes.every((mode) => mode.detailsOf(id)[detail] === mode.detailsOf(otherId)[property]);
  // A border's or a caret's colour may only follow `color`, and a pseudo-element its element.
  if (detail.endsWith("-color") && follows(id, "color")) return false;
  const [element = id, pseudo] = id.split("::");
  return !pseudo || !follows(element, detail);
}

/** A global's member is missing only from an object that is there, and that was read in full. */
function isOwnDetail({ id, detail }: Fact, modes: Observation[]): boolean {
  const lacking = modes.map((mode) => mode.detailsOf(id)).find((details) => details[detail] === undefined);
  if (!lacking || detail === "") return true;
  const owner = detail.slice(0, detail.lastIndexOf(MEMBER));
  return !detail.endsWith(MEMBER) && owner in lacking && !(owner + MEMBER in lacking);
}

function nameOf({ kind, name }: Subject, detail: string): string {
  return kind === "style" ? `${name} { ${detail} }` : name + detail.replaceAll(MEMBER, ".");
}

// Sizes follow from other properties, and most colours from `color`.
function rank({ kind, detail }: Difference): number {
  const isDerived = detail === TEXT_WIDTH || /^(width|height)$|-origin$|(?<!^background)-color$/.test(detail);
  return KINDS.indexOf(kind) + (kind === "style" && isDerived ? 1 : 0);
}
