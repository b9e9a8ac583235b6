// Places each rule of a stylesheet where its selector is written. Declarations and order choose among like selectors.

import { addTo } from "../../common/collections.ts";
import { combine, hashOf } from "../syntax/hashes.ts";
import { ANYTHING, type Declaration, type Rule, type Selector } from "../syntax/rules.ts";
import type { MapSource, Placement } from "./placement.ts";

export interface StyleSource {
  source: MapSource;
  rules: Rule[];
}

/** One selector of a source's rule. */
interface Written {
  source: MapSource;
  rule: Rule;
  selector: Selector;
}

interface Match {
  written: Written;
  score: number;
}

/** More rules than this with one selector say nothing, and would take quadratic time. */
const MOST_ALIKE = 300;

/** A run is the end of a selector, which no mixin changes, with one of its declarations. */
export function styleRuns(rules: Rule[]): Int32Array {
  return Int32Array.from(
    rules.flatMap(({ selectors, declarations }) =>
      selectors.flatMap(({ text }) =>
        declarations.map(({ property }) => combine(hashOf(text, text.lastIndexOf(" ") + 1), hashOf(property))),
      ),
    ),
  );
}

export function placeStyles(bundle: Rule[], sources: StyleSource[]): Placement[] {
  const index = new SelectorIndex(sources);
  const options = bundle.map((rule) => rule.selectors.map((selector) => index.matches(selector, rule)));
  // A rule with one good match shows where in the sources the bundle is, which decides for the rules around it.
  const anchors = options.map(([matches = []]) => clearBest(matches, 2)?.written);
  const present = presentFiles(bundle, anchors, sources);
  const placements: Placement[] = [];
  for (const [at, rule] of bundle.entries()) {
    const around = [1, -1, 2, -2, 3, -3].map((step) => anchors[at - step]);
    const chosen = (options[at] ?? []).map((matches) => {
      const near = matches.map(({ written, score }) => ({ written, score: score + nearness(written, around) }));
      return clearBest(
        near.filter(({ written }) => present.has(written.source)),
        0.01,
      )?.written;
    });
    for (const [position, { offset }] of rule.selectors.entries()) {
      placements.push({ at: offset, source: chosen[position]?.source, offset: chosen[position]?.selector.offset ?? 0 });
    }
    const main = chosen.find(Boolean);
    for (const [depth, { offset }] of rule.conditions.entries()) {
      const condition = main?.rule.conditions.length === rule.conditions.length && main.rule.conditions[depth];
      if (condition && offset >= (bundle[at - 1]?.end ?? 0))
        placements.push({ at: offset, source: main.source, offset: condition.offset });
    }
    const own = main?.rule.declarations ?? [];
    for (const [position, declaration] of rule.declarations.entries()) {
      const [{ property, offset }, key] = [declaration, keyOf(declaration)];
      const same = own.find((other) => keyOf(other) === key) ?? own.find((other) => other.property === property);
      // DevTools links a rule to wherever its block's start leads.
      const written = (position > 0 && same) || main?.selector;
      placements.push({
        at: offset,
        source: main?.source,
        offset: written?.offset ?? 0,
        isSteady: same && keyOf(same) === key,
      });
    }
    placements.push({ at: rule.end, offset: 0 });
  }
  return placements.sort((a, b) => a.at - b.at);
}

/** The best match, if it is good and beats those at other places by `margin`. */
function clearBest(matches: Match[], margin: number): Match | undefined {
  const [best, ...others] = matches.toSorted((a, b) => b.score - a.score);
  if (!best || best.score < 3) return undefined;
  const rival = others.find(
    ({ written }) => written.source !== best.written.source || written.selector.offset !== best.written.selector.offset,
  );
  return !rival || best.score - rival.score >= margin ? best : undefined;
}

/** Up to 2, for a rule that is close in its file to those that stand around it in the bundle. */
function nearness({ source, selector }: Written, around: (Written | undefined)[]): number {
  const distances = around.map((other, rank) =>
    other?.source === source ? Math.abs(other.selector.offset - selector.offset) + 50 * rank : Number.POSITIVE_INFINITY,
  );
  const least = Math.min(...distances);
  return Number.isFinite(least) ? 1 + 1 / (1 + least / 300) : 0;
}

/**
 * Many files have a rule for `body` or `.active`, and one that restyles a library has its selectors. A file is in the
 * bundle only if a fair part of its rules are, with most of the values that no compiler works out.
 */
function presentFiles(bundle: Rule[], anchors: (Written | undefined)[], sources: StyleSource[]): Set<MapSource> {
  const found = new Map<MapSource, [written: Rule, built: Rule][]>();
  for (const [at, written] of anchors.entries())
    if (written) addTo(found, written.source, [written.rule, bundle[at] as Rule]);
  const isPresent = ({ source, rules }: StyleSource): boolean => {
    const pairs = [...new Map(found.get(source))];
    const agreed = pairs.flatMap(([written, built]) =>
      written.declarations
        .filter(({ value }) => !/[$@#]|(?<!var)\(/.test(value))
        .map((one) => built.declarations.some((other) => keyOf(other) === keyOf(one))),
    );
    const isFair = pairs.length >= 10 || pairs.length >= Math.max(1, rules.length / 4);
    return isFair && (agreed.length < 8 || agreed.filter(Boolean).length >= agreed.length / 2);
  };
  return new Set(sources.filter(isPresent).map(({ source }) => source));
}

class SelectorIndex {
  #exact = new Map<string, Written[]>();
  /** Selectors with a part that is not known, by each of their rule's properties. */
  #open = new Map<string, (Written & { parts: string[] })[]>();

  constructor(sources: StyleSource[]) {
    for (const { source, rules } of sources) {
      for (const rule of rules) {
        for (const selector of rule.selectors) {
          const parts = selector.text.split(ANYTHING);
          if (parts.length === 1) addTo(this.#exact, selector.text, { source, rule, selector });
          else if (parts.join("")) {
            const written = { source, rule, selector, parts };
            for (const { property } of rule.declarations) addTo(this.#open, property, written);
            if (rule.includes) addTo(this.#open, "", written);
          }
        }
      }
    }
  }

  matches({ text }: Selector, rule: Rule): Match[] {
    const exact = this.#exact.get(text) ?? [];
    const properties = ["", ...rule.declarations.slice(0, 3).map(({ property }) => property)];
    const open = new Set(
      properties.flatMap((property) =>
        (this.#open.get(property) ?? [])
          .slice(0, MOST_ALIKE)
          .filter(({ parts }) => fits(parts[0] ? text : ` ${text}`, parts)),
      ),
    );
    return [
      ...exact.slice(0, MOST_ALIKE).map((written) => ({ written, score: 3 + likeness(rule, written.rule) })),
      ...[...open].map((written) => ({
        written,
        score: knownShare(written.parts, text) + likeness(rule, written.rule),
      })),
    ];
  }
}

/** Up to 3, as for a selector that is known in full. A word of some length says more than its share of the letters. */
function knownShare(parts: string[], text: string): number {
  const share = Math.min(1, parts.join("").length / text.length);
  return parts.some((part) => /[.#-][a-z]{3}|^[a-z]{3}/.test(part)) ? 1.8 + share : 3 * share - 2;
}

/** Whether `text` is `parts` with anything between them. */
function fits(text: string, parts: string[]): boolean {
  let at = 0;
  for (const [index, part] of parts.entries()) {
    const found = index === parts.length - 1 ? text.lastIndexOf(part) : text.indexOf(part, at);
    if (found < at || (index === 0 && found > 0)) return false;
    at = found + part.length;
  }
  return at === text.length;
}

/** From -3, for a rule with other properties, to 6, for one with the same values under the same conditions. */
function likeness(built: Rule, written: Rule): number {
  const family = (property: string): string => property.replace(/(?<=\w)-.*/, "");
  const [keys, properties] = [
    new Set(built.declarations.map(keyOf)),
    new Set(built.declarations.map(({ property }) => property)),
  ];
  const families = new Set([...properties].map(family));
  let [sum, shared] = [0, 0];
  for (const declaration of written.declarations) {
    const [key, { property }] = [keyOf(declaration), declaration];
    const score = keys.has(key) ? 1 : properties.has(property) ? 0.75 : families.has(family(property)) ? 0.3 : 0;
    sum += score;
    shared += Math.sign(score);
  }
  const [ours, theirs] = [built, written].map(({ conditions }) => conditions.map(({ text }) => text).join());
  const conditions = ours === theirs ? 1 : built.conditions.length === written.conditions.length ? 0.3 : 0;
  if (shared === 0) return written.includes ? 1 + conditions : -3;
  return conditions + (3 * sum) / written.declarations.length + 2 * Math.min(1, sum / properties.size);
}

/** A declaration, whatever its prefix, quotes and white space. */
function keyOf({ property, value }: Declaration): string {
  return `${property.replace(/^-[a-z]+-/, "")}:${value.toLowerCase().replace(/[\s"']|\b0(?=\.)/g, "")}`;
}
