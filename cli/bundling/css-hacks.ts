import type MagicString from "magic-string";
import { type CssToken, closerOf, cssTokens, isNamed, TokenType } from "../../common/css-tokens.ts";
import { edit, type Mapped, replaceAll, replaceSpan } from "./mapped.ts";

interface Span {
  start: number;
  end: number;
}

/**
 * Old browsers read `\9`, `\0` and `progid:` filters letter by letter, and esbuild respells them.
 * So esbuild is given a plain name in place of each hack.
 */
export class CssHacks {
  #hidden: string[] = [];

  hide(css: Mapped): Mapped {
    if (!/\\[09]|progid:/i.test(css.code)) return css;
    return edit(css, (text) => {
      for (const span of hacksIn(css.code)) this.#hide(text, span);
    });
  }

  restore(css: Mapped): Mapped {
    return replaceAll(css, /_rejuice_hack_(\d+)_/g, ([name, number]) => this.#hidden[Number(number)] ?? name);
  }

  #hide(text: MagicString, span: Span): void {
    const hack = text.original.slice(span.start, span.end);
    if (!this.#hidden.includes(hack)) this.#hidden.push(hack);
    replaceSpan(text, span, `_rejuice_hack_${this.#hidden.indexOf(hack)}_`);
  }
}

function* hacksIn(css: string): Generator<Span> {
  const tokens = [...cssTokens(css)];
  let resume = 0;
  for (const [index, token] of tokens.entries()) {
    if (token.start < resume) continue;
    const end = isNamed(token, TokenType.Ident, "progid") ? endOfFilter(tokens, index) : undefined;
    if (end) {
      resume = end;
      yield { start: token.start, end };
    } else if (HOLDS_NAME.has(token.type)) {
      for (const { 1: hack, index: offset } of token.text.matchAll(/(\\[09](?![\da-f]))|\\./gis)) {
        if (hack) yield { start: token.start + offset, end: token.start + offset + hack.length };
      }
    }
  }
}

const HOLDS_NAME = new Set([TokenType.Ident, TokenType.Dimension, TokenType.Hash, TokenType.AtKeyword]);

/** Where `progid:Some.Name(...)`, which starts at a token, ends. */
function endOfFilter(tokens: CssToken[], start: number): number | undefined {
  if (tokens[start + 1]?.type !== TokenType.Colon) return undefined;
  let depth = 0;
  for (let index = start + 2, token = tokens[index]; token; token = tokens[++index]) {
    if (["{", "}", ";"].includes(token.text)) return undefined;
    if (closerOf(token) === ")") depth++;
    else if (token.text === ")" && --depth === 0) return token.end;
  }
  return undefined;
}
