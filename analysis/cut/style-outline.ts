import { type CssToken, closerOf, cssTokens, TokenType } from "../../common/css-tokens.ts";
import type { Range } from "../outcome/segment.ts";
import type { Block, Outline, Unit } from "./outline.ts";

const GROUPING = /^(media|supports|container|layer|scope|document|-moz-document|starting-style)$/i;
const FIXED = /^(import|charset|namespace)$/i;

export function outlineStyle(css: string): Outline {
  const tokens = cssTokens(css);
  const blocks: Block[] = [];
  const data: Range[] = [];

  function next(): CssToken | undefined {
    return tokens.next().value ?? undefined;
  }

  /** Reads on to the bracket that closes `opener`, and returns that bracket's end. */
  function skip(opener: CssToken): number {
    const closers = [closerOf(opener)];
    let value: number | undefined;
    for (let token = next(); token; token = next()) {
      const isOutsideParentheses = closers.at(-1) === "}";
      if (isOutsideParentheses && token.type === TokenType.Colon) value ??= token.end;
      else if (isOutsideParentheses && /^[;{}]$/.test(token.text)) {
        if (value !== undefined && token.text !== "{") data.push([value, token.start]);
        value = undefined;
      }
      if (closerOf(token)) closers.push(closerOf(token));
      else if (token.text === closers.at(-1)) closers.pop();
      if (closers.length === 0) return token.end;
    }
    return css.length;
  }

  function readBlock(start: number): number {
    const units: Unit[] = [];
    const block = { start, end: css.length, depth: 0, units };
    const isNested = blocks.push(block) > 1;
    let first: CssToken | undefined;
    for (let token = next(); token; token = next()) {
      if (token.type === TokenType.Comment) {
        data.push([token.start, token.end]);
        continue;
      }
      if (isNested && token.type === TokenType.CloseCurly) {
        block.end = token.end;
        return token.end;
      }
      first ??= token;
      const name = first.type === TokenType.AtKeyword ? first.value : "";
      const isBody = token.type === TokenType.OpenCurly;
      const end = isBody && GROUPING.test(name) ? readBlock(token.start) : closerOf(token) ? skip(token) : token.end;
      if (!isBody && !(name && token.type === TokenType.Semicolon)) continue;
      units.push({ start: first.start, end, isFixed: FIXED.test(name) });
      first = undefined;
    }
    return css.length;
  }

  readBlock(-1);
  return { blocks: blocks as Outline["blocks"], data, homeOf: (offset) => offset, returns: () => false };
}

/** The first value that is no CSS, but a template's or a preprocessor's: `@ink`, `$ink`, `__ink__`, `<%`, `{{`. */
export function placeholderIn(css: string): string | undefined {
  const code = css.replace(/\/\*[\s\S]*?\*\/|"[^"\n]*"|'[^'\n]*'|url\([^)]*\)/g, " ");
  return /:(?:[^;{}]*?[\s(,])?([@$][a-z][\w-]*|__\w+__|<[%?]|\{[{%])/i.exec(code)?.[1];
}
