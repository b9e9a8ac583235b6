import { KINDS, type Kind } from "./facts.ts";
import type { Observation } from "./observe.ts";

export interface Difference {
  kind: Kind;
  /** Which subject, and which detail of it. */
  id: string;
  detail: string;
  /** For people: `window.app.version`, `h1.title { color }`. */
  name: string;
  /** Undefined where that mode does not have it. */
  bundles: string | undefined;
  sources: string | undefined;
  /** The bundles that cause it, by URL. */
  culprits: string[];
}

function detailsOf({ subjects }: Observation, id: string): Record<string, string | undefined> {
  return JSON.parse(subjects.get(id)?.details ?? "{}");
}

export function valueIn(observation: Observation, { id, detail }: Difference): string | undefined {
  return detailsOf(observation, id)[detail];
}

/** What is the same in every load with bundles, and in every load with sources, but not in both. */
export function compare(bundles: Observation[], sources: Observation[]): Difference[] {
  const [withBundles, withSources] = [bundles[0], sources[0]] as [Observation, Observation];
  const differences: Difference[] = [];
  for (const [id, { kind, name }] of new Map([...withBundles.subjects, ...withSources.subjects])) {
    const [one, other] = [withBundles, withSources].map(({ subjects }) => subjects.get(id)?.details);
    // An element that only one mode has is reported once, by its text.
    if (one === other || (kind === "style" && !(one && other))) continue;
    const loads = [bundles, sources].map((observations) =>
      observations.map((observation) => detailsOf(observation, id)),
    );
    const reported: string[] = [];
    for (const detail of new Set(loads.flatMap(([first]) => Object.keys(first ?? {})))) {
      const [left = [], right = []] = loads.map((all) => all.map((details) => details[detail]));
      const isSteady = [left, right].every((values) => values.every((value) => value === values[0]));
      if (!isSteady || isAlike(kind, left[0], right[0])) continue;
      if (kind === "style" && (left[0] === undefined || right[0] === undefined)) continue;
      // A border's or a caret's colour that only follows `color` is no difference of its own.
      const followsColour = loads.every(([first]) => first?.[detail] === first?.color);
      if (kind === "style" && /.-color$/.test(detail) && followsColour) continue;
      // The members of a global that only one mode has say nothing new.
      if (kind === "global" && reported.some((parent) => detail.startsWith(`${parent}.`))) continue;
      if (left[0] === undefined || right[0] === undefined) reported.push(detail);
      const label = kind === "style" ? `${name} { ${detail} }` : name + detail;
      differences.push({ kind, id, detail, name: label, bundles: left[0], sources: right[0], culprits: [] });
    }
  }
  return differences.sort((a, b) => rank(a) - rank(b));
}

// Minifying rounds alpha values and works out calc().
function isAlike(kind: Kind, one: string | undefined, other: string | undefined): boolean {
  if (one === other || kind !== "style" || !one || !other) return one === other;
  const [left = [], right = []] = [one, other].map((value) =>
    value.split(/(?<![\w.])(-?\d+(?:\.\d+)?)(?=px|%|deg|[\s,)]|$)/),
  );
  const tolerance = (index: number): number => (left[index + 1]?.startsWith("px") ? 0.02 : 0.003);
  return (
    left.length === right.length &&
    left.every(
      (part, index) =>
        part === right[index] || (index % 2 === 1 && Math.abs(Number(part) - Number(right[index])) < tolerance(index)),
    )
  );
}

// Sizes follow from other properties, and most colours from `color`, so the likely causes come first.
function rank({ kind, detail }: Difference): number {
  const isDerived =
    kind === "style" &&
    /(^|-)(size|origin|block|inline)(-|$)|^(width|height)$|.-color$/.test(detail) &&
    !/^(font-size|background-color)$/.test(detail);
  return KINDS.indexOf(kind) + (isDerived ? 1 : 0);
}
