import { type AnyNode, type CallExpression, type Program, parse } from "acorn";

const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/**
 * The code inside `eval(function (p, a, c, k, e, d) {…}("…", 62, 9, "…".split("|"), 0, {}))`, as Packer writes it:
 * each word is a number in the given base, which stands for an entry of the list. Nothing is run.
 */
export function unpacked({ callee, arguments: [call] }: CallExpression): Program | undefined {
  if (callee.type !== "Identifier" || callee.name !== "eval" || call?.type !== "CallExpression") return undefined;
  const [code, base, , list] = call.arguments;
  const joined =
    list?.type === "CallExpression" && list.callee.type === "MemberExpression" ? list.callee.object : undefined;
  const [text, given, entries] = [code, base, joined].map(literalOf);
  if (typeof text !== "string" || typeof entries !== "string") return undefined;
  // A minifier that ran afterwards may have moved the base into the function.
  const radix = Number(given) || (/[A-Z]/.test(text) ? 62 : 36);
  const words = entries.split("|");
  const numberOf = (word: string): number => [...word].reduce((sum, digit) => sum * radix + DIGITS.indexOf(digit), 0);
  try {
    return parse(
      text.replace(/\b[^\W_]+\b/g, (word) => words[numberOf(word)] || word),
      { ecmaVersion: "latest" },
    );
  } catch {
    // Another numbering, so it stays a string like any other.
    return undefined;
  }
}

function literalOf(node: AnyNode | undefined): unknown {
  return node?.type === "Literal" ? node.value : undefined;
}
