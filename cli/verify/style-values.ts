// A computed value as a tree, in which two spellings of one thing are equal.
import { color } from "@csstools/css-color-parser";
import {
  type ComponentValue,
  type FunctionNode,
  isFunctionNode,
  isSimpleBlockNode,
  isTokenNode,
  parseListOfComponentValues,
} from "@csstools/css-parser-algorithms";
import {
  type CSSToken,
  isTokenDimension,
  isTokenNumber,
  isTokenPercentage,
  isTokenString,
  tokenize,
} from "@csstools/css-tokenizer";

export type Amount = { type: "amount"; value: number; unit: string };
export type Call = { type: "call"; name: string; parts: Part[] };
/** `channels` are sRGB from 0 to 255, and beyond for a wider gamut. */
export type Colour = { type: "colour"; channels: number[]; alpha: number };
export type Part = Amount | Call | Colour | { type: "word" | "string"; text: string };

const DEGREES: Record<string, number> = { turn: 360, grad: 0.9, rad: 180 / Math.PI };
const COLOUR_FUNCTION = /^(rgba?|color|(ok)?l(ab|ch))$/;

function componentsOf(css: string): ComponentValue[] {
  return parseListOfComponentValues(tokenize({ css }));
}

export function parseValue(css: string): Part[] {
  return componentsOf(css).flatMap(partsOf);
}

export function isWord(part: Part | undefined, ...texts: string[]): boolean {
  return part?.type === "word" && texts.includes(part.text);
}

export const COMMA: Part = { type: "word", text: "," };

export function splitAtCommas(parts: Part[]): Part[][] {
  const items: Part[][] = [[]];
  for (const part of parts) {
    if (isWord(part, ",")) items.push([]);
    else items.at(-1)?.push(part);
  }
  return items;
}

function partsOf(node: ComponentValue): Part[] {
  if (isTokenNode(node)) return [tokenPart(node.value)];
  if (isSimpleBlockNode(node)) return [{ type: "call", name: node.startToken[1], parts: node.value.flatMap(partsOf) }];
  // White space and comments.
  if (!isFunctionNode(node)) return [];
  const name = node.getName().toLowerCase();
  const colour = COLOUR_FUNCTION.test(name) && colourOf(node);
  if (colour) return [colour];
  const parts = node.value.flatMap(partsOf);
  return [name === "calc" ? simplifySum(parts) : { type: "call", name, parts }];
}

function tokenPart(token: CSSToken): Part {
  if (isTokenNumber(token)) return { type: "amount", value: token[4].value, unit: "" };
  if (isTokenPercentage(token)) return { type: "amount", value: token[4].value, unit: "%" };
  if (isTokenString(token)) return { type: "string", text: token[4].value };
  if (!isTokenDimension(token)) return { type: "word", text: token[1] };
  const { value, unit } = token[4];
  const degrees = DEGREES[unit];
  return degrees ? { type: "amount", value: value * degrees, unit: "deg" } : { type: "amount", value, unit };
}

function colourOf(node: FunctionNode): Colour | undefined {
  const [converted] = componentsOf(`color(from ${node} srgb r g b / alpha)`);
  const data = converted && color(converted);
  if (!data || typeof data.alpha !== "number") return undefined;
  return { type: "colour", channels: data.channels.map((channel) => (channel || 0) * 255), alpha: data.alpha };
}

/** A computed `calc()` keeps a term that is zero, as in `calc(100% + 0px)`, and a minifier drops it. */
function simplifySum(parts: Part[]): Part {
  const [first, sign, second] = parts;
  if (parts.length === 3 && first?.type === "amount" && second?.type === "amount" && isWord(sign, "+", "-")) {
    if (second.value === 0) return first;
    if (first.value === 0) return { ...second, value: isWord(sign, "-") ? -second.value : second.value };
  }
  return { type: "call", name: "calc", parts };
}
