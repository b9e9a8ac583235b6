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
  const runs: string[] = [];
  const { nextToken } = tokenizer({ css: withoutLongRuns(css, runs) });
  const restore = (text: string): string =>
    runs.length === 0 ? text : text.replace(RUN_NAME, (name, index) => runs[Number(index)] ?? name);
  let end = 0;
  for (let token = nextToken(); token[0] !== TokenType.EOF; token = nextToken()) {
    const [type, text, start] = [token[0], restore(token[1]), end];
    end += text.length;
    if (type !== TokenType.Whitespace) yield { type, text, value: restore(readValue(token)), start, end };
  }
}

const LONG_RUN = 4096;
const RUN_NAME = /_rejuice_run_(\d+)_/g;

/**
 * The tokenizer builds a string's value letter by letter, at some 40 bytes each, so it is given a placeholder for an
 * embedded font's base64. A run's ends stay, since they may be part of an escape or a comment's delimiter.
 */
function withoutLongRuns(css: string, runs: string[]): string {
  return css.replace(/(?<![\w+/=])[\w+/=]{64}[\w+/=]*/g, (run) =>
    run.length < LONG_RUN ? run : `${run.slice(0, 8)}_rejuice_run_${runs.push(run.slice(8, -8)) - 1}_${run.slice(-8)}`,
  );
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
