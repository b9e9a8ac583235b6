import {
  type AnyNode,
  type BinaryExpression,
  type CallExpression,
  type MemberExpression,
  type NewExpression,
  type Program,
  parse,
} from "acorn";

export function parseScriptOrModule(code: string): Program {
  try {
    return parse(code, { ecmaVersion: "latest" });
  } catch (error) {
    if (!/\b(import|export|await)\b/.test(code)) throw error;
    return parse(code, { ecmaVersion: "latest", sourceType: "module" });
  }
}

/** The parser's complaint, with its place. A RangeError is from code that nests too deeply. Other errors are thrown on. */
export function faultOf(error: unknown, { withColumn = false } = {}): string {
  if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
  return error.message.replace(/\((\d+):(\d+)\)$/, withColumn ? "at line $1, column $2" : "on line $1");
}

export function forEachChild(node: AnyNode, visit: (child: AnyNode) => void): void {
  for (const key in node) {
    const value = node[key as keyof AnyNode] as unknown as AnyNode | (AnyNode | null)[] | null;
    if (Array.isArray(value)) {
      for (const child of value) if (child?.type) visit(child);
    } else if (value?.type) visit(value);
  }
}

/** The function of `(function () {})()` or `(function () {}).call(this)`, and any factory that it is handed. */
export function functionsCalledBy({ callee, arguments: given }: CallExpression | NewExpression): AnyNode[] {
  const called = callee.type === "MemberExpression" ? callee.object : callee;
  return called.type === "FunctionExpression" || called.type === "ArrowFunctionExpression" ? [called, ...given] : [];
}

/** Both operands, or all those of a chain of `+`. Without recursion: templates are sums of thousands of strings. */
export function operandsOf({ operator, left, right }: BinaryExpression): AnyNode[] {
  const later: AnyNode[] = [right];
  let first: AnyNode = left;
  for (; operator === "+" && first.type === "BinaryExpression" && first.operator === "+"; first = first.left) {
    later.push(first.right);
  }
  return [first, ...later.reverse()];
}

export function callsConsole({ callee }: CallExpression | NewExpression): boolean {
  let object: AnyNode = callee;
  while (object.type === "MemberExpression") object = object.object;
  return object !== callee && object.type === "Identifier" && object.name === "console";
}

/** Whether it is `"…".length` or `"…".charCodeAt`, which a minifier works out. */
export function isMeasured({ object, property }: MemberExpression): boolean {
  return object.type === "Literal" && property.type === "Identifier" && /^(length|charCodeAt)$/.test(property.name);
}

/** Whether nothing is left of a branch once `console` calls and `debugger` are dropped. */
export function isIdle(node: AnyNode | null | undefined): boolean {
  if (node?.type === "BlockStatement") return node.body.every(isIdle);
  if (node?.type === "ExpressionStatement") return isIdle(node.expression);
  if (node?.type === "CallExpression") return callsConsole(node);
  return !node || node.type === "EmptyStatement" || node.type === "DebuggerStatement";
}

/** Whether a condition starts with a variable that may decide it. `truth` is the variable's when the condition holds. */
export function testedVariable(test: AnyNode): { truth?: boolean } | undefined {
  if (test.type === "Identifier") return { truth: true };
  if (test.type === "UnaryExpression" && test.operator === "!" && test.argument.type === "Identifier")
    return { truth: false };
  if (test.type === "BinaryExpression")
    return test.left.type === "Identifier" && test.right.type === "Literal" ? {} : undefined;
  let first: AnyNode = test;
  while (first.type === "LogicalExpression") first = first.left;
  return first !== test && testedVariable(first) ? {} : undefined;
}

/** Compilers rewrite the newer kinds of regular expression. */
export function isNewPattern({ pattern, flags }: { pattern: string; flags: string }): boolean {
  return /[dsuvy]/.test(flags) || pattern.includes("(?<");
}
