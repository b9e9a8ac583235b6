// What a declaration does, in a form that stays the same when a minifier merges it into a shorthand or respells it.
import { asFactor, isAlike, split, type Term, termsOf, word } from "../syntax/style-values.ts";

/** A longhand and its value, or a family of properties and one of the things that it is given. */
export interface Effect {
  slot: string;
  isFamily?: boolean;
  terms: Term[];
}

const SIDES = ["top", "right", "bottom", "left"];
const CORNERS = ["top-left", "top-right", "bottom-right", "bottom-left"];

/** The shorthands that give up to four values by position. */
const POSITIONAL: Record<string, string[]> = {
  margin: SIDES.map((side) => `margin-${side}`),
  padding: SIDES.map((side) => `padding-${side}`),
  inset: SIDES,
  "border-width": SIDES.map((side) => `border-${side}-width`),
  "border-style": SIDES.map((side) => `border-${side}-style`),
  "border-color": SIDES.map((side) => `border-${side}-color`),
  "border-radius": CORNERS.map((corner) => `border-${corner}-radius`),
  gap: ["row-gap", "column-gap"],
  overflow: ["overflow-x", "overflow-y"],
  "border-spacing": ["border-spacing-x", "border-spacing-y"],
  ...Object.fromEntries(
    ["items", "content", "self"].map((what) => [`place-${what}`, [`align-${what}`, `justify-${what}`]]),
  ),
  ...Object.fromEntries(
    ["margin", "padding", "inset"].flatMap((box) =>
      ["inline", "block"].map((axis) => [`${box}-${axis}`, [`${box}-${axis}-start`, `${box}-${axis}-end`]]),
    ),
  ),
};

/** The properties that share a shorthand in which order means little, and the values that go without saying there. */
const FAMILIES: [properties: RegExp, implied: string][] = [
  [/^(background|mask)(?!-blend)/, "0 none repeat scroll auto padding-box border-box 0,0,0,0#"],
  [/^(font)(?!-(feature|variation|smooth|display))|^line-height$/, "normal 400"],
  [/^(transition)/, "0 ease all normal"],
  [/^(animation)/, "0 1 ease normal none running"],
  [/^(list-style)/, "outside disc"],
  [/^(outline)(?!-offset)/, "0 none medium currentcolor invert"],
  [/^(text-decoration)(?!-skip)/, "solid auto currentcolor"],
  [/^(flex)(-flow|-direction|-wrap)/, "row nowrap"],
  [/^(grid)(?!.*gap)/, "auto none row"],
  [/^(column)(s|-count|-width)/, "auto"],
  [/^(border-image)/, "none 100% 1 0 stretch"],
  [/^(transform-origin|perspective-origin|object-position)/, ""],
];
const HAS_POSITION = /(background|mask|object)(-position)?$|(transform|perspective)-origin$/;
const EDGES: Record<string, string> = { left: "0", top: "0", center: "50%", right: "100%", bottom: "100%" };
const RESPELT: Record<string, string> = {
  bold: "700",
  "repeat-x": "repeat no-repeat",
  "repeat-y": "no-repeat repeat",
};
/** Whole values that have another spelling. */
const SYNONYMS: Record<string, string> = {
  "display:block flow": "block",
  "display:inline flow-root": "inline-block",
  "display:inline flex": "inline-flex",
  "display:block flex": "flex",

  "background:0": "none",
  "flex:none": "0 0 auto",
  "flex:auto": "1 1 auto",
  "flex:initial": "0 1 auto",
};

export const spelling = (terms: Term[]): string => terms.map(({ name, numbers }) => numbers + name).join(" ");

// Minifiers trade `initial` for the value that it stands for, whichever is shorter.
const INITIAL =
  /^(auto|none|normal|static|visible|baseline|medium|currentcolor|inline|start|stretch|separate|show|(content|border|padding)-box|0|1|400|0,0,0,0#)$/;

export function isSame(one: Effect, other: Effect): boolean {
  if (one.slot !== other.slot) return false;
  const isInitial = ({ terms }: Effect, rest: Effect): boolean =>
    terms[0]?.name === "initial" && (rest.terms.length === 0 || INITIAL.test(spelling(rest.terms)));
  return (
    isInitial(one, other) ||
    isInitial(other, one) ||
    (one.terms.length === other.terms.length && one.terms.every((term, at) => isAlike(term, other.terms[at] ?? term)))
  );
}

export function effectsOf(property: string, value: string): Effect[] {
  const terms = termsOf(SYNONYMS[`${property}:${value}`] ?? value);
  if (property.startsWith("--")) return [{ slot: property, terms }];
  const parts = split(terms, " ");
  const slots = Object.hasOwn(POSITIONAL, property) ? POSITIONAL[property] : undefined;
  if (slots) {
    const lists = split(terms, "/").map((list) => split(list, " "));
    return slots.map((slot, at) =>
      longhand(
        slot,
        lists.flatMap((list) => list[at] ?? list[at - 2] ?? list[0] ?? []),
      ),
    );
  }
  const [, side] = /^border(?:-(top|right|bottom|left))?$/.exec(property) ?? [property, "none"];
  if (side !== "none") return borderEffects(side ? [side] : SIDES, parts);
  if (property === "flex") return flexEffects(parts);
  for (const [pattern, implied] of FAMILIES) {
    const match = pattern.exec(property.replace(/^-\w+-/, ""));
    if (match)
      return familyEffects(
        (/^-\w+-/.exec(property)?.[0] ?? "") + (match[1] ?? "font"),
        terms,
        implied.split(" "),
        HAS_POSITION.test(property),
      );
  }
  if (property.endsWith("shadow")) return [{ slot: property, terms: split(terms, ",").flatMap(shadowTerms) }];
  return [longhand(property, terms)];
}

function longhand(slot: string, terms: Term[]): Effect {
  const [first, second] = split(terms, " ");
  if (slot.endsWith("radius") && first && second && spelling(first) === spelling(second)) return { slot, terms: first };
  if (slot === "opacity") return { slot, terms: terms.map(asFactor) };
  // Keywords may be sorted.
  const isWords = terms.every(({ name, numbers }) => numbers.length === 0 && /^[-a-z]+$/.test(name));
  return { slot, terms: isWords ? terms.toSorted((a, b) => (a.name < b.name ? -1 : 1)) : terms };
}

function borderEffects(sides: string[], parts: Term[][]): Effect[] {
  const given: Record<string, Term[]> = {};
  for (const part of parts) {
    const { name, numbers } = part[0] as Term;
    const isWidth = numbers.length === 1 || /^(thin|medium|thick|calc\()$/.test(name);
    const isStyle = /^(none|hidden|dotted|dashed|solid|double|groove|ridge|inset|outset)$/.test(name);
    const aspect = isWidth ? "width" : isStyle ? "style" : "color";
    given[aspect] = [...(given[aspect] ?? []), ...part];
  }
  // Minifiers write `border: 0` for `border: none`.
  if (spelling(given.width ?? []) === "0" && (given.style?.[0]?.name ?? "none") === "none")
    given.width = [word("medium")];
  return Object.entries({ width: "medium", style: "none", color: "currentcolor" }).flatMap(([aspect, initial]) =>
    sides.map((side) => ({ slot: `border-${side}-${aspect}`, terms: given[aspect] ?? [word(initial)] })),
  );
}

function flexEffects(parts: Term[][]): Effect[] {
  const isFactor = (part: Term[], index: number): boolean => index < 2 && part[0]?.name === "";
  const [grow = termsOf("1"), shrink = termsOf("1")] = parts.filter(isFactor);
  const basis = parts.filter((part, index) => !isFactor(part, index)).flat();
  return [
    { slot: "flex-grow", terms: grow },
    { slot: "flex-shrink", terms: shrink },
    { slot: "flex-basis", terms: basis.length > 0 ? basis : termsOf("0") },
  ];
}

function familyEffects(slot: string, terms: Term[], implied: string[], hasPosition: boolean): Effect[] {
  const parts = split(terms, ",")
    .flatMap((layer) => (hasPosition ? withPosition(split(layer, " ")) : split(layer, " ")))
    .flatMap((part): Term[][] => {
      const { name } = part[0] as Term;
      // A font's name needs no quotes, and a grid's areas may be spaced anyhow.
      const respelt = name.startsWith('"')
        ? name.slice(1).replace(/\.+/g, ".")
        : Object.hasOwn(RESPELT, name)
          ? RESPELT[name]
          : undefined;
      return respelt === undefined ? [part] : split(termsOf(respelt), " ");
    });
  const telling = parts.filter((part) => ![",", "/", ...implied].includes(spelling(part)));
  return [[], ...telling].map((part) => ({ slot, terms: part, isFamily: true }));
}

/** The parts of a layer, with a position of one or two values as one part: across, then down. */
function withPosition(parts: Term[][]): Term[][] {
  const size = parts.findIndex(([first]) => first?.name === "/");
  const isEdge = (name = ""): boolean => Object.hasOwn(EDGES, name);
  const position = parts.filter(
    ([first], at) =>
      (size < 0 || at < size) && (first?.numbers.length === 1 || first?.name === "calc(" || isEdge(first?.name)),
  );
  const spelt = (part: Term[]): Term[] => (isEdge(part[0]?.name) ? termsOf(EDGES[part[0]?.name ?? ""] ?? "") : part);
  if (position.length === 0 || position.length > 2) return parts.map(spelt);
  const [first = [], second = [word("center")]] = position;
  const isTurned = /^(top|bottom)$/.test(spelling(first)) || /^(left|right)$/.test(spelling(second));
  const both = (isTurned ? [second, first] : [first, second]).flatMap(spelt);
  return [...parts.filter((part) => !position.includes(part)), ...(spelling(both) === "0 0" ? [] : [both])];
}

/** Its lengths without the zeros at their end, and then the rest. */
function shadowTerms(terms: Term[]): Term[] {
  const parts = split(terms, " ");
  const isLength = ([first]: Term[]): boolean => first?.numbers.length === 1 || first?.name === "calc(";
  const lengths = parts.filter(isLength);
  while (spelling(lengths.at(-1) ?? []) === "0") lengths.pop();
  const others = parts.filter((part) => !isLength(part) && spelling(part) !== "currentcolor");
  return [...lengths, ...others.sort((a, b) => (spelling(a) < spelling(b) ? -1 : 1))].flat().concat(word(","));
}
