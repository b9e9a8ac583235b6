import type { AnyNode } from "acorn";

export type Constant = string | number | boolean | null;

/** The value that a minifier would fold an expression to; undefined if it is not made of literals. */
export function constantOf(node: AnyNode, depth = 0): Constant | undefined {
  if (node.type === "Literal") return node.regex || node.bigint ? undefined : (node.value as Constant);
  // A long chain is asked about at each of its links, which would take quadratic time.
  if (depth > 8) return undefined;
  if (node.type === "UnaryExpression" && (node.operator === "!" || node.operator === "-")) {
    const value = constantOf(node.argument, depth + 1);
    if (value === undefined) return undefined;
    return node.operator === "!" ? !value : -Number(value);
  }
  if (node.type === "CallExpression" && node.callee.type === "MemberExpression") {
    const { object, property } = node.callee;
    const isCode = object.type === "Literal" && property.type === "Identifier" && property.name === "charCodeAt";
    return isCode ? String(object.value).charCodeAt(0) : undefined;
  }
  if (node.type !== "BinaryExpression") return undefined;
  const right = constantOf(node.right, depth + 1);
  const left = typeof right === "number" ? constantOf(node.left, depth + 1) : undefined;
  if (typeof left !== "number" || typeof right !== "number") return undefined;
  return ARITHMETIC[node.operator]?.(left, right);
}

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "<<": (left, right) => left << right,
  "|": (left, right) => left | right,
};
