// The shapes that bundlers, compilers and minifiers give to code.
import type { AnyNode, CallExpression, Function as FunctionNode, NewExpression, VariableDeclarator } from "acorn";

export function nameOf(node: AnyNode): string | undefined {
  if (node.type === "MemberExpression") return node.computed ? undefined : nameOf(node.property);
  if (node.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  if (node.type === "PrivateIdentifier") return `#${node.name}`;
  return node.type === "Identifier" ? node.name : undefined;
}

export function isConstant(node: AnyNode): boolean {
  return node.type === "Literal" || (node.type === "UnaryExpression" && node.argument.type === "Literal");
}

/** As webpack writes an import: `n(123)`, or `n.n(module)` for its default. */
export function isRequire(node: AnyNode | null | undefined): boolean {
  if (node?.type !== "CallExpression" || node.arguments.length !== 1) return false;
  if (node.callee.type === "MemberExpression") return nameOf(node.callee) === "n";
  return (nameOf(node.callee) ?? "long").length <= 2 && node.arguments[0]?.type === "Literal";
}

/** Bundlers call an import as `(0, a.b)()` or `Object(a.b)()`, so that it has no `this`. */
export function importCalled(callee: AnyNode): AnyNode | undefined {
  if (callee.type === "SequenceExpression")
    return callee.expressions[0]?.type === "Literal" ? callee.expressions[1] : undefined;
  return callee.type === "CallExpression" && nameOf(callee.callee) === "Object" ? callee.arguments[0] : undefined;
}

/** Lowering turns a class's field `a = b` into `define(this, "a", b)`. This gives its name and its value. */
export function definedField({ callee, arguments: given }: CallExpression | NewExpression): AnyNode[] | undefined {
  const isField = callee.type === "Identifier" && given[0]?.type === "ThisExpression" && given[1]?.type === "Literal";
  return isField && given.length <= 3 ? given.slice(1) : undefined;
}

/** A minifier that negates a test swaps its branches, so those of a negative test are read in the other order. */
export function isNegative(test: AnyNode): boolean {
  let first = test;
  while (first.type === "LogicalExpression" || first.type === "SequenceExpression") {
    first = first.type === "LogicalExpression" ? first.left : (first.expressions.at(-1) as AnyNode);
  }
  if (first.type === "UnaryExpression" && first.operator === "!") return !isNegative(first.argument);
  return first.type === "BinaryExpression" && first.operator.startsWith("!");
}

/**
 * Babel, TypeScript and Closure lower `async` and generators to a function that switches on a field of its parameter.
 * For such a function, this gives the parameter's name and the statements of all its cases.
 */
export function stateMachine({ params, body }: FunctionNode): { state: string; statements: AnyNode[] } | undefined {
  const [state] = params;
  if (params.length !== 1 || state?.type !== "Identifier" || body.type !== "BlockStatement") return undefined;
  let last: AnyNode | undefined = body.body.at(-1);
  if (last?.type === "ForStatement" || last?.type === "WhileStatement") last = last.body;
  if (last?.type === "BlockStatement") last = last.body[0];
  if (last?.type !== "SwitchStatement") return undefined;
  const field = last.discriminant.type === "AssignmentExpression" ? last.discriminant.right : last.discriminant;
  if (!isFieldOf(field, state.name) || !/^(next|label|\w)$/.test(nameOf(field) ?? "")) return undefined;
  const isNumbered = last.cases.slice(0, 1).some(({ test }) => test?.type === "Literal" && Number(test.value) <= 1);
  return isNumbered ? { state: state.name, statements: last.cases.flatMap(({ consequent }) => consequent) } : undefined;
}

export function isFieldOf(node: AnyNode, name: string | undefined): boolean {
  return node.type === "MemberExpression" && (node.object.type === "Identifier" ? node.object.name === name : false);
}

/**
 * Lowering turns `[a, b] = f()` into `x = f(), y = slice(x, 2), a = y[0], b = y[1]`.
 * This gives the declarators that only carry the value, `x` and `y`, and those that take an element.
 */
export function loweredArrays(declarations: VariableDeclarator[]): Map<VariableDeclarator, "carrier" | "element"> {
  const roles = new Map<VariableDeclarator, "carrier" | "element">();
  let carrier: string | undefined;
  for (let index = declarations.length - 1; index >= 0; index--) {
    const declarator = declarations[index] as VariableDeclarator;
    const { id, init } = declarator;
    if (carrier && nameOf(id) === carrier) {
      roles.set(declarator, "carrier");
      carrier = init ? nameOf(sliced(init)) : undefined;
    } else if (
      init?.type === "MemberExpression" &&
      init.object.type === "Identifier" &&
      init.property.type === "Literal"
    ) {
      roles.set(declarator, "element");
      carrier = init.object.name;
    } else carrier = undefined;
  }
  return roles;
}

/** The array in a helper's call `slice(array, 2)`. */
export function sliced(node: AnyNode): AnyNode {
  const [array, length, more] = node.type === "CallExpression" ? node.arguments : [];
  return array && !more && length?.type === "Literal" && typeof length.value === "number" ? array : node;
}
