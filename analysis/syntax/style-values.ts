import { type CSSToken, TokenType, tokenize } from "@csstools/css-tokenizer";
import COLOURS from "color-name";

import { placeholderIn } from "./placeholders.ts";

/** One part of a value, in its one spelling. A colour's `name` is "#", and a number's is its unit. */
export interface Term {
  name: string;
  numbers: number[];
  url?: string;
}

export const word = (name: string): Term => ({ name, numbers: [] });
const amount = (value: number, unit: string): Term => ({ name: value === 0 ? "" : unit, numbers: [value] });

const UNITS: Record<string, [factor: number, unit: string]> = {
  s: [1000, "ms"],
  pt: [4 / 3, "px"],
  pc: [16, "px"],
  in: [96, "px"],
  cm: [96 / 2.54, "px"],
  mm: [96 / 25.4, "px"],
  turn: [360, "deg"],
  grad: [0.9, "deg"],
  rad: [180 / Math.PI, "deg"],
};

/** Equal but for the rounding that differs between tools. */
export function isAlike(one: Term, other: Term): boolean {
  if (one.name !== other.name || one.numbers.length !== other.numbers.length) return false;
  if (one.url !== undefined) return isSameFile(one.url, other.url ?? "");
  return one.numbers.every((value, index) => {
    const given = other.numbers[index] as number;
    const apart = Math.abs(value - given);
    if (one.name === "#") return apart <= (index < 3 ? 1 : 0.005);
    const isRounded = [value, given].some((number) => Math.abs(number * 100 - Math.round(number * 100)) > 1e-6);
    return apart <= (isRounded ? 0.0051 : 1e-9) || (Math.abs(value) > 1e6 && apart < Math.abs(value) * 1e-5);
  });
}

/** Builds rebase files, embed them, and add a hash to their names or put one in their place. */
function isSameFile(...urls: [string, string]): boolean {
  const paths = urls.map((url) => url.replace(/[?#].*/s, ""));
  if (urls.some((url) => /^\s*data:/.test(url))) return true;
  const stems = paths
    .map((path) => /([^/.]*)[^/]*$/.exec(path)?.[1]?.replace(/%\w\w|[^a-z\d_-]/gi, "") ?? "")
    .sort((a, b) => a.length - b.length);
  const [short = "", long = ""] = stems;
  const isHashed =
    long === short ||
    (long.startsWith(short) && /^[-_][\w-]{6,}$/.test(long.slice(short.length))) ||
    stems.some((stem) => /^[\da-f]{8,}$/.test(stem));
  return isHashed && placeholderIn(paths[0] ?? "") === placeholderIn(paths[1] ?? "");
}

export function termsOf(value: string): Term[] {
  const tokens = tokenize({ css: value }).filter(
    ([type]) => type !== TokenType.Whitespace && type !== TokenType.Comment && type !== TokenType.EOF,
  );
  return termsIn(tokens);
}

function termsIn(tokens: CSSToken[]): Term[] {
  const terms: Term[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const [type, raw, , , data] = tokens[at] as CSSToken;
    const value = data && "value" in data ? data.value : raw;
    if (type === TokenType.Function || type === TokenType.OpenParen) {
      const end = closing(tokens, at);
      terms.push(
        ...functionTerms(type === TokenType.Function ? String(value).toLowerCase() : "calc", tokens.slice(at + 1, end)),
      );
      at = end;
    } else if (type === TokenType.URL) terms.push({ ...word("url"), url: String(value) });
    else if (type === TokenType.Hash) terms.push(hexTerm(String(value)));
    else if (typeof value === "number") {
      const given = data && "unit" in data ? data.unit.toLowerCase() : type === TokenType.Percentage ? "%" : "";
      const [factor, unit] = (Object.hasOwn(UNITS, given) && UNITS[given]) || [1, given];
      terms.push(amount(value * factor, unit));
    } else if (type === TokenType.String) terms.push(word(`"${value}`));
    else if (type === TokenType.Ident) terms.push(keywordTerm(value));
    else terms.push(word(raw.toLowerCase()));
  }
  return terms;
}

function closing(tokens: CSSToken[], start: number): number {
  let at = start;
  for (let depth = 0; at < tokens.length; at++) {
    const [type] = tokens[at] as CSSToken;
    if (type === TokenType.Function || type === TokenType.OpenParen) depth++;
    if (type === TokenType.CloseParen && --depth === 0) break;
  }
  return at;
}

function colour(channels: number[], alpha = 1): Term {
  return { name: "#", numbers: alpha === 0 ? [0, 0, 0, 0] : [...channels, Math.min(alpha, 1)] };
}

function hexTerm(digits: string): Term {
  if (!/^([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/i.test(digits)) return word(`#${digits}`);
  const pairs = digits.length <= 4 ? [...digits].map((digit) => digit + digit) : (digits.match(/../g) ?? []);
  const channels = pairs.map((pair) => Number.parseInt(pair, 16));
  return colour(channels.slice(0, 3), (channels[3] ?? 255) / 255);
}

function keywordTerm(given: string): Term {
  const name = given.startsWith("--") ? given : given.toLowerCase();
  if (name === "transparent") return colour([], 0);
  return Object.hasOwn(COLOURS, name) ? colour(COLOURS[name as keyof typeof COLOURS]) : word(name);
}

const CURVES: Record<string, string> = {
  "0.25,0.1,0.25,1": "ease",
  "0,0,1,1": "linear",
  "0.42,0,1,1": "ease-in",
  "0,0,0.58,1": "ease-out",
  "0.42,0,0.58,1": "ease-in-out",
};
const FILTERS = /^(grayscale|invert|sepia|saturate|brightness|contrast|opacity)$/;
const SIDES: Record<string, number> = { top: 0, right: 90, bottom: 180, left: 270 };

function functionTerms(name: string, tokens: CSSToken[]): Term[] {
  const inner = termsIn(tokens);
  if (name === "url") return [{ ...word("url"), url: inner[0]?.name.slice(1) ?? "" }];
  const given = inner.filter((term) => term.name !== ",");
  const numbers = given.filter((term) => term.numbers.length === 1);
  if (/^(rgb|hsl)a?$/.test(name) && numbers.length >= 3 && !given.some((term) => term.name.endsWith("("))) {
    const [first = 0, second = 0, third = 0, alpha] = numbers.map((term) => asFactor(term).numbers[0]);
    const channels = name.startsWith("hsl")
      ? [0, 8, 4].map((shift) => 255 * hslChannel((shift + first / 30) % 12, second, third))
      : [first, second, third].map((value, index) => (numbers[index]?.name === "%" ? value * 255 : value));
    return [
      colour(
        channels.map((channel) => Math.min(255, Math.round(channel))),
        alpha,
      ),
    ];
  }
  if (/^(-\w+-)?calc$/.test(name)) return calculated(tokens);
  const curve = name === "cubic-bezier" && CURVES[given.map((term) => term.numbers).join()];
  if (curve) return [word(curve)];
  if (name === "steps" && given[0]?.numbers[0] === 1)
    return [word(/start/.test(given[1]?.name ?? "") ? "step-start" : "step-end")];
  const [, transform, axis = ""] = /^(translate|scale|rotate|skew)([xyz]|3d)?$/.exec(name) ?? [];
  if (transform) return [word(`${transform}(`), ...transformTerms(transform, axis, inner), word(")")];
  if (FILTERS.test(name) && given.length <= 1)
    return [word(`${name}(`), ...(given.length > 0 ? given.map(asFactor) : [amount(1, "")]), word(")")];
  const isGradient = name.endsWith("gradient");
  return [
    word(`${name.replace(/^(rgb|hsl)a$/, "$1")}(`),
    ...(isGradient ? gradientTerms(given) : given.filter((term) => name !== "steps" || !/end$/.test(term.name))),
    word(")"),
  ];
}

function hslChannel(sector: number, saturation: number, lightness: number): number {
  const chroma = saturation * Math.min(lightness, 1 - lightness);
  return lightness - chroma * Math.max(-1, Math.min(sector - 3, 9 - sector, 1));
}

export function asFactor(term: Term): Term {
  return term.name === "%" ? amount((term.numbers[0] as number) / 100, "") : term;
}

/** The arguments that do something, each after its axis. */
function transformTerms(transform: string, axis: string, terms: Term[]): Term[] {
  let parts = split(terms, ",");
  if (transform === "scale") parts = parts.map((part) => part.map(asFactor));
  if (transform === "rotate") {
    const axes =
      axis === "3d" ? [..."xyz"].filter((_, index) => parts[index]?.[0]?.numbers[0] !== 0).join("") : axis || "z";
    return [word(axes), ...(parts.at(-1) ?? [])];
  }
  if (transform === "scale" && !axis && parts.length === 1) parts = [...parts, ...parts];
  const isIdle = (part: Term[]): boolean =>
    part.length === 1 && part[0]?.numbers[0] === (transform === "scale" ? 1 : 0);
  return parts.flatMap((part, index) =>
    isIdle(part) ? [] : [word(axis.length === 1 ? axis : ("xyz"[index] ?? "")), ...part],
  );
}

/** Without the direction and the stops that a gradient has anyway. */
function gradientTerms(terms: Term[]): Term[] {
  const side =
    terms[0]?.name === "to" && !Object.hasOwn(SIDES, terms[2]?.name ?? "") ? SIDES[terms[1]?.name ?? ""] : undefined;
  const all = side === undefined ? terms : [amount(side, "deg"), ...terms.slice(2)];
  const kept = all.filter(
    ({ name, numbers: [value] }) =>
      !(name === "" && value === 0) &&
      !(name === "%" && (value === 100 || value === 50)) &&
      !(name === "deg" && value === 180) &&
      !/^(at|center|ellipse|farthest-corner)$/.test(name),
  );
  // A colour with two positions is written out as two stops, and a position may be left out where it repeats.
  return kept.filter((term, index) => !kept.slice(0, index).some((other) => isAlike(term, other)));
}

export function split(terms: Term[], separator: string): Term[][] {
  const parts: Term[][] = [[]];
  let depth = 0;
  for (const term of terms) {
    if (term.name.endsWith("(") && !term.name.startsWith('"')) depth++;
    if (term.name === separator && depth === 0) parts.push([]);
    else parts.at(-1)?.push(term);
    if (term.name === ")") depth--;
    if (separator === " " && depth === 0) parts.push([]);
  }
  return parts.filter((part) => part.length > 0);
}

/** How much of each unit. A variable or another function counts as a unit. */
type Sum = Map<string, number>;

/** A calculation as far as a minifier could work it out. */
function calculated(tokens: CSSToken[]): Term[] {
  const terms = [...sumOf(tokens)]
    .filter(([, value]) => Math.abs(value) > 1e-9)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([unit, value]) => amount(value, unit));
  const isPlain = terms.length === 0 || (terms.length === 1 && /^[a-z%]*$/.test(terms[0]?.name ?? ""));
  return isPlain ? [terms[0] ?? amount(0, "")] : [word("calc("), ...terms, word(")")];
}

function sumOf(tokens: CSSToken[]): Sum {
  const total: Sum = new Map();
  let [product, operator]: [Sum, string] = [new Map(), "+"];
  const flush = (): void => {
    for (const [unit, value] of product) total.set(unit, (total.get(unit) ?? 0) + value);
  };
  for (let at = 0; at < tokens.length; at++) {
    const [type, raw] = tokens[at] as CSSToken;
    if (type === TokenType.Delim) {
      operator = raw;
      continue;
    }
    const end = type === TokenType.Function || type === TokenType.OpenParen ? closing(tokens, at) : at;
    const factor = /^((-\w+-)?calc)?\($/i.test(raw)
      ? sumOf(tokens.slice(at + 1, end))
      : unitOf(termsIn(tokens.slice(at, end + 1)));
    if (operator === "+" || operator === "-") {
      flush();
      product = new Map([["", operator === "+" ? 1 : -1]]);
    }
    product = times(product, factor, operator === "/");
    [at, operator] = [end, "+"];
  }
  flush();
  return total;
}

function unitOf(terms: Term[]): Sum {
  const [first] = terms;
  if (terms.length === 1 && first?.numbers.length === 1) return new Map([[first.name, first.numbers[0] as number]]);
  return new Map([
    [`<${terms.map(({ name, numbers }) => numbers.map((value) => value.toFixed(2)) + name).join(" ")}>`, 1],
  ]);
}

function times(left: Sum, right: Sum, isDivision: boolean): Sum {
  const result: Sum = new Map();
  for (const [one, first] of left) {
    for (const [other, second] of right) {
      const unit = [...one.split("*"), ...(isDivision && other ? [`/${other}`] : other.split("*"))]
        .filter(Boolean)
        .sort()
        .join("*");
      result.set(unit, (result.get(unit) ?? 0) + (isDivision ? first / second : first * second));
    }
  }
  return result;
}
