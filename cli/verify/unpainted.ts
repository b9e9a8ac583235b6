import type { Details } from "./facts.ts";

type Test = (style: Details, line: string) => boolean;

const isNone =
  (...properties: string[]): Test =>
  (style) =>
    properties.every((property) => style[property]?.split(", ").every((value) => value === "none"));

// `border: none` and `border: 0` set different longhands. An `auto` outline picks its own width, and a `hidden` border
// hides its neighbour's.
const isNoLine: Test = (style, line) => {
  const [kind, width] = [style[`${line}-style`], style[`${line}-width`]];
  return kind === "none" || (width === "0px" && kind !== "auto" && kind !== "hidden");
};

/** Properties, and when they have no effect. A pattern's first group names the border, outline or rule. */
const RULES: [properties: RegExp, hasNoEffect: Test][] = [
  [/^(outline|column-rule|row-rule|border-(?:top|right|bottom|left))-(?:color|style|width|offset)$/, isNoLine],
  [/^background-(position|size|repeat|origin|attachment)/, isNone("background-image")],
  [/^(?:-webkit-)?mask-(position|size|repeat|origin|clip)/, isNone("mask-image")],
  [/^text-decoration-(color|style|thickness)$/, isNone("text-decoration-line")],
  [/^transform-origin$/, isNone("transform", "scale", "rotate")],
  [/^perspective-origin$/, isNone("perspective")],
  [/^animation-(?!name)/, isNone("animation-name")],
];

/** Whether `property` paints nothing in this style, whatever its value. */
export function isUnpainted(property: string, style: Details): boolean {
  return RULES.some(([properties, hasNoEffect]) => {
    const match = properties.exec(property);
    return match !== null && hasNoEffect(style, match[1] ?? "");
  });
}
