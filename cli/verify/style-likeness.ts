import { TEXT_WIDTH } from "./facts.ts";
import { isGradient, spellOutGradient } from "./gradients.ts";
import { type Amount, type Call, type Colour, isWord, type Part, parseValue, splitAtCommas } from "./style-values.ts";

const EASINGS: Record<string, string> = {
  linear: "cubic-bezier(0, 0, 1, 1)",
  ease: "cubic-bezier(0.25, 0.1, 0.25, 1)",
  "ease-in": "cubic-bezier(0.42, 0, 1, 1)",
  "ease-out": "cubic-bezier(0, 0, 0.58, 1)",
  "ease-in-out": "cubic-bezier(0.42, 0, 0.58, 1)",
};
const NO_TRANSFORM = "matrix(1, 0, 0, 1, 0, 0)";

// Minifiers work out calc() to five digits or so, and layout rounds to a 64th of a pixel.
const PIXEL_TOLERANCE = 0.05;
const NUMBER_TOLERANCE = 0.003;
const TEXT_WIDTH_TOLERANCE = 0.5;
// Hex has 255 steps for each channel, and hsl() is rounded to one of them, or cut off.
const ALPHA_TOLERANCE = 0.006;
const CHANNEL_TOLERANCE = 1.01;
// A translucent colour may be shortest as hsla(), in whole degrees and percentages.
const TRANSLUCENT_CHANNEL_TOLERANCE = 3.01;

/** Whether two computed values of a property paint alike, however each is spelt. */
export function paintsAlike(property: string, one: string, other: string): boolean {
  if (one === other) return true;
  if (property === TEXT_WIDTH)
    return Math.abs(Number.parseFloat(one) - Number.parseFloat(other)) < TEXT_WIDTH_TOLERANCE;
  return areAlike(meaningOf(property, one), meaningOf(property, other));
}

function meaningOf(property: string, value: string): Part[] {
  if (property === "font-family") return familiesOf(parseValue(value.toLowerCase()));
  if (property === "transform" && value === "none") return parseValue(NO_TRANSFORM);
  const parts = parseValue(value);
  if (!property.endsWith("timing-function")) return parts;
  return parts.flatMap((part) => (part.type === "word" ? parseValue(EASINGS[part.text] ?? part.text) : part));
}

/** A family's second mention is never reached. */
function familiesOf(parts: Part[]): Part[] {
  const names = splitAtCommas(parts).map((words) => words.map((word) => ("text" in word ? word.text : "")).join(" "));
  return [...new Set(names)].map((text) => ({ type: "string", text }));
}

function areAlike(one: Part[], other: Part[]): boolean {
  return one.length === other.length && one.every((part, index) => isAlike(part, other[index] as Part));
}

function isAlike(one: Part, other: Part): boolean {
  if (one.type === "amount") return other.type === "amount" && isSameAmount(one, other);
  if (one.type === "colour") return other.type === "colour" && isSameColour(one, other);
  if (one.type === "call") return other.type === "call" && isSameCall(one, other);
  return one.type === other.type && one.text === other.text;
}

function isSameAmount(one: Amount, other: Amount): boolean {
  // `0%` and `0px` are both written `0`.
  if (one.unit !== other.unit) return one.value === 0 && other.value === 0;
  return Math.abs(one.value - other.value) < (one.unit === "px" ? PIXEL_TOLERANCE : NUMBER_TOLERANCE);
}

function isSameColour(one: Colour, other: Colour): boolean {
  if (Math.abs(one.alpha - other.alpha) > ALPHA_TOLERANCE) return false;
  // Colours are blended with their alpha multiplied in, so every transparent colour is the same.
  if (one.alpha === 0 && other.alpha === 0) return true;
  const tolerance = one.alpha < 1 ? TRANSLUCENT_CHANNEL_TOLERANCE : CHANNEL_TOLERANCE;
  return one.channels.every((channel, index) => Math.abs(channel - (other.channels[index] as number)) < tolerance);
}

function isSameCall(one: Call, other: Call): boolean {
  if (one.name !== other.name) return false;
  if (one.name === "url") return isSameImage(one.parts, other.parts);
  if (isGradient(one)) return areAlike(spellOutGradient(one).parts, spellOutGradient(other).parts);
  return areAlike(one.parts, other.parts);
}

/** A bundle's URLs are rebased, busted, copied or embedded, so only their fragment and their content count. */
function isSameImage([address, content]: Part[], [otherAddress, otherContent]: Part[]): boolean {
  const fragmentOf = (part: Part | undefined): string | undefined =>
    part?.type === "string" ? part.text.split("#")[1] : undefined;
  if (fragmentOf(address) !== fragmentOf(otherAddress)) return false;
  // What the browser has not fetched, it has not painted.
  return content?.type !== "word" || !otherContent || isWord(otherContent, content.text);
}
