import { type CSSToken, TokenType, tokenizer } from "@csstools/css-tokenizer";

export { TokenType };

/** A token of CSS Syntax Level 3. */
export interface CssToken {
  type: TokenType;
  /** As it is written. */
  text: string;
  /** The name, string or URL with its escapes read. For any other token, its text. */
  value: string;
  start: number;
  end: number;
}

/** A stylesheet's tokens with its comments, less its white space. Any text has tokens: CSS has no fatal errors. */
export function* cssTokens(css: string): Generator<CssToken> {
  const { nextToken } = tokenizer({ css });
  for (let token = nextToken(); token[0] !== TokenType.EOF; token = nextToken()) {
    const [type, text, start] = token;
    if (type !== TokenType.Whitespace) yield { type, text, value: readValue(token), start, end: start + text.length };
  }
}

function readValue([, text, , , parsed]: CSSToken): string {
  return parsed && "value" in parsed && typeof parsed.value === "string" ? parsed.value : text;
}

const CLOSERS = new Map([
  [TokenType.OpenCurly, "}"],
  [TokenType.OpenSquare, "]"],
  [TokenType.OpenParen, ")"],
  [TokenType.Function, ")"],
]);

/** The bracket that closes the block or function that `token` opens, if it opens one. */
export function closerOf(token: CssToken | undefined): string | undefined {
  return token && CLOSERS.get(token.type);
}

/** Whether `token` is of that type and has that name, which is given in lower case. */
export function isNamed(token: CssToken | undefined, type: TokenType, name: string): boolean {
  return token?.type === type && token.value.toLowerCase() === name;
}

export function isUnclosedComment({ type, text }: CssToken): boolean {
  return type === TokenType.Comment && (text.length < 4 || !text.endsWith("*/"));
}
