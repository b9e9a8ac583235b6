// Not a library: parsers would double the worker's size, and the small tokenizers are regular expressions that
// overflow the stack on a long literal.

export interface CodeToken {
  /** A template's parts around its `${}` are a token each. A symbol is one character. */
  type: "word" | "string" | "template" | "regex" | "symbol";
  value: string;
  start: number;
  /** A line break stands between this token and the previous token. */
  startsLine: boolean;
}

const WORD = /[\w$\\\u0080-\u2027\u202a-\ufefe]+/y;
const REST_OF_LINE = /.*/y;
/** After these a slash starts a regular expression. After any other word it divides. */
const BEFORE_OPERAND = /^(await|case|delete|do|else|in|instanceof|new|of|return|throw|typeof|void|yield)$/;
const BEFORE_CONDITION = /^(if|for|while|with)$/;

/** A script's tokens, less white space and comments. Any text will do, since a source may be half written. */
export function* codeTokens(code: string): Generator<CodeToken, undefined> {
  /** What stood before each bracket that is open. For a template's `${` that is a backtick. */
  const open: string[] = [];
  let last = "";
  let allowsRegex = true;
  for (let end = 0, start = skipBlank(code, 0); start < code.length; start = skipBlank(code, end)) {
    const startsLine = start > end && /[\n\r\u2028\u2029]/.test(code.slice(end, start));
    const char = code[start] as string;
    const before = char === ")" || char === "}" ? open.pop() : undefined;
    let type: CodeToken["type"];
    if (char === '"' || char === "'") [type, end] = ["string", endOfLiteral(code, start, char)];
    else if (char === "`" || before === "`") [type, end] = ["template", endOfLiteral(code, start, "`")];
    else if (char === "/" && allowsRegex) [type, end] = ["regex", endOfLiteral(code, start, "/")];
    else {
      const wordEnd = endOfMatch(WORD, code, start);
      [type, end] = wordEnd ? ["word", wordEnd] : ["symbol", start + 1];
    }
    const value = code.slice(start, end);
    yield { type, value, start, startsLine };

    const opensSubstitution = type === "template" && value.endsWith("{");
    if (opensSubstitution) open.push("`");
    else if (char === "(" || char === "{") open.push(last.length > 1 ? last : "");
    if (type === "word") allowsRegex = last !== "." && BEFORE_OPERAND.test(value);
    else if (char === ")") allowsRegex = BEFORE_CONDITION.test(before ?? "");
    else if (type === "symbol") allowsRegex = char !== "]" && !(/[+-]/.test(char) && code[start - 1] === char);
    else allowsRegex = opensSubstitution;
    last = value;
  }
}

function endOfMatch(sticky: RegExp, code: string, start: number): number {
  sticky.lastIndex = start;
  return sticky.test(code) ? sticky.lastIndex : 0;
}

function skipBlank(code: string, from: number): number {
  for (let offset = from; ; ) {
    const pair = code.slice(offset, offset + 2);
    if (pair === "/*") offset = (code.indexOf("*/", offset + 2) + 1 || code.length) + 1;
    else if (pair === "//" || (pair === "#!" && offset === 0)) offset = endOfMatch(REST_OF_LINE, code, offset);
    else if (/^\s/.test(pair)) offset++;
    else return offset;
  }
}

/** An unclosed string or regular expression ends with its line, so that a misread slash does little harm. */
function endOfLiteral(code: string, start: number, closer: string): number {
  let isInClass = false;
  for (let offset = start + 1; offset < code.length; offset++) {
    const char = code[offset];
    if (char === "\\") offset += code.startsWith("\r\n", offset + 1) ? 2 : 1;
    else if (char === closer && !isInClass) return offset + 1;
    else if (closer === "`") {
      if (char === "$" && code[offset + 1] === "{") return offset + 2;
    } else if (char === "\n") return offset;
    else if (closer === "/" && (char === "[" || char === "]")) isInClass = char === "[";
  }
  return code.length;
}
