import { type CSSToken, TokenType } from "@csstools/css-tokenizer";
import COLOURS from "color-name";

/** Something in a value that no minifier respells, or its one spelling. */
export interface Atom {
  text: string;
  /** A minifier may drop it, or bring it in. */
  isLoose: boolean;
}

// Initial values, which shorthands imply, and keywords that have a shorter form.
const LOOSE = new Set(
  `none normal bold 400 700 initial auto transparent medium currentcolor center top left right bottom 50 100 repeat scroll
  no-repeat repeat-x repeat-y ease all linear to inline block flow visible baseline stretch progid`.split(/\s+/),
);
// Their arguments are computed, or rearranged into another function's.
const COMPUTED = /^(calc|translate|scale|rotate|matrix|cubic-bezier|steps|-)/;
const IN_BASE_UNITS: Record<string, number> = { s: 1000, pt: 4 / 3, pc: 16, in: 96, turn: 360 };

export function atomsOf(tokens: CSSToken[]): Atom[] {
  const atoms: Atom[] = [];
  const open: string[] = [];
  const add = (text: string, isLoose = false): void => {
    atoms.push({ text, isLoose: isLoose || LOOSE.has(text) || open.some((name) => COMPUTED.test(name)) });
  };
  for (let at = 0; at < tokens.length; at++) {
    const [type, raw, , , data] = tokens[at] as CSSToken;
    const value = data && "value" in data ? data.value : "";
    if (type === TokenType.Function && /^(rgb|hsl)a?$/i.test(String(value))) {
      const end = tokens.findIndex(([type], index) => index > at && type === TokenType.CloseParen);
      const colour = end > at ? functionColour(String(value), tokens.slice(at + 1, end)) : undefined;
      if (colour !== undefined) {
        // Rounding differs between the tools that convert it.
        add(colour, !colour || /^hsl/i.test(raw));
        at = end;
      } else open.push("");
    } else if (type === TokenType.Function || type === TokenType.OpenParen) open.push(String(value).toLowerCase());
    else if (type === TokenType.CloseParen) open.pop();
    else if (type === TokenType.URL || (type === TokenType.String && open.at(-1) === "url")) {
      // Builds embed images, and put hashes in their names.
      add(/^\s*data:/.test(String(value)) ? "data" : (/([^/?#]*)([?#]|$)/.exec(String(value))?.[1] ?? ""), true);
    } else if (type === TokenType.Hash) add(hexColour(String(value)), hexColour(String(value)) === "");
    else if (type === TokenType.Ident || type === TokenType.String) {
      for (const word of String(value).toLowerCase().split(/\s+/)) {
        const named = Object.hasOwn(COLOURS, word) ? COLOURS[word as keyof typeof COLOURS] : undefined;
        add(named ? named.join() : word, /^-|^$|[\t=]/.test(word));
      }
    } else if (typeof value === "number" && value !== 0) {
      const unit = data && "unit" in data ? data.unit.toLowerCase() : "";
      add(String(Number((value * (IN_BASE_UNITS[unit] ?? 1)).toPrecision(3))), value === 1 && !unit);
    }
  }
  return atoms;
}

/** Red, green and blue. Empty for a colour that is wholly transparent. */
function hexColour(digits: string): string {
  const pairs = digits.length <= 4 ? [...digits].map((digit) => digit + digit) : (digits.match(/../g) ?? []);
  const [red, green, blue, alpha] = pairs.map((pair) => Number.parseInt(pair, 16));
  return alpha === 0 ? "" : [red, green, blue].join();
}

export function functionColour(name: string, tokens: CSSToken[]): string | undefined {
  if (tokens.some(([type]) => type === TokenType.Function)) return undefined;
  const parts = tokens.flatMap(([type, , , , data]) =>
    data && "value" in data && typeof data.value === "number"
      ? { value: data.value, isShare: type === TokenType.Percentage }
      : [],
  );
  if (parts[3]?.value === 0) return "";
  const [first = 0, second = 0, third = 0] = parts.map(({ value, isShare }) => (isShare ? value / 100 : value));
  const channels = /^hsl/i.test(name)
    ? [0, 8, 4].map((shift) => 255 * hslChannel((shift + first / 30) % 12, second, third))
    : [first, second, third].map((value, index) => (parts[index]?.isShare ? value * 255 : value));
  return channels.map(Math.round).join();
}

function hslChannel(sector: number, saturation: number, lightness: number): number {
  const chroma = saturation * Math.min(lightness, 1 - lightness);
  return lightness - chroma * Math.max(-1, Math.min(sector - 3, 9 - sector, 1));
}
