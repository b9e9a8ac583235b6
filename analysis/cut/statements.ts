import type { AnyNode, SequenceExpression, VariableDeclaration, VariableDeclarator } from "acorn";
import type { Range } from "../../common/collections.ts";
import type { Joint } from "../outcome/segment.ts";
import type { Unit } from "./outline.ts";

/** A statement as the statements that a minifier may have joined into it. */
export function partsOf(statement: AnyNode, code: string): Unit[] {
  if (statement.type === "EmptyStatement") return [];
  const { start, end } = statement;
  const whole = { start, end, node: statement, isHoisted: statement.type === "FunctionDeclaration" };
  if (statement.type === "VariableDeclaration") return declaratorsOf(statement, whole, code);
  if (statement.type !== "ForStatement") return expressionsOf(statement, whole, code);

  // All that a loop starts with may be from the statements before it.
  const { init } = statement;
  const isPlain = init && /^for\s*\(\s*$/.test(code.slice(start, init.start));
  if (!isPlain || (init.type === "VariableDeclaration" && init.kind !== "var")) return [whole];
  const head: Range = [start, init.start];
  const before = { start, end: init.end };
  const parts =
    init.type === "VariableDeclaration"
      ? declaratorsOf(init, before, code, head)
      : split(init.type === "SequenceExpression" ? init.expressions : [init], before, { head }, code);
  return [...parts, { ...whole, start: init.end, joint: { head, afterComma: false } }];
}

function declaratorsOf(list: VariableDeclaration, whole: Unit, code: string, head?: Range): Unit[] {
  return split(list.declarations, whole, { head, keyword: `${list.kind} ` }, code).flatMap((unit, index) => {
    const { init } = list.declarations[index] as VariableDeclarator;
    if (!init) return { ...unit, isHoisted: list.kind === "var" };
    return head && index === 0 ? unit : expressionsOf(init, unit, code);
  });
}

/** Splits a unit if running `first` begins with a sequence. The last part stands for the rest of the unit. */
function expressionsOf(first: AnyNode, whole: Unit, code: string): Unit[] {
  const sequence = sequenceIn(first);
  if (!sequence) return [whole];
  const head: Range | undefined = sequence.start > whole.start ? [whole.start, sequence.start] : undefined;
  const parts = split(sequence.expressions, whole, { head, outer: whole.joint }, code);
  const { node } = whole;
  const isValue = node?.type === "VariableDeclarator" && node.init === sequence;
  if (head) (parts.at(-1) as Unit).node = isValue ? { ...node, init: sequence.expressions.at(-1) } : node;
  return parts;
}

/** A unit for each of the nodes, which commas separate. */
function split(nodes: AnyNode[], whole: Unit, joint: Omit<Joint, "afterComma">, code: string): Unit[] {
  const starts = [whole.start, ...nodes.slice(0, -1).map(({ end }) => afterComma(code, end))];
  return nodes.map((node, index) => ({
    start: starts[index] as number,
    end: starts[index + 1] ?? whole.end,
    node,
    joint: index === 0 ? whole.joint : { ...joint, afterComma: true },
  }));
}

function sequenceIn(start: AnyNode): SequenceExpression | undefined {
  let node: AnyNode | null | undefined = start;
  while (node && node.type !== "SequenceExpression") node = firstEvaluated(node);
  // `(0, a.b)()` is one call.
  return node && node.expressions[0]?.type !== "Literal" ? node : undefined;
}

function firstEvaluated(node: AnyNode): AnyNode | null | undefined {
  switch (node.type) {
    case "ExpressionStatement":
      return node.expression;
    case "IfStatement":
    case "ConditionalExpression":
      return node.test;
    case "SwitchStatement":
      return node.discriminant;
    case "ReturnStatement":
    case "ThrowStatement":
      return node.argument;
    case "ForInStatement":
      return node.right;
    case "BinaryExpression":
      return isData(node.left) ? node.right : node.left;
    case "LogicalExpression":
      return node.left;
    case "MemberExpression":
      return node.object;
    case "AssignmentExpression":
      return node.left.type === "Identifier" && node.operator === "=" ? node.right : node.left;
    default:
      return undefined;
  }
}

function afterComma(code: string, from: number): number {
  const comma = /(?:[\s)]|\/\*[\s\S]*?\*\/|\/\/.*)*,/y;
  comma.lastIndex = from;
  return from + (comma.exec(code)?.[0].length ?? 0);
}

/** The name that a unit declares, if it is one plain name. */
export function nameDeclaredBy({ node }: Unit): string | undefined {
  const isDeclaration = node && /^(FunctionDeclaration|ClassDeclaration|VariableDeclarator)$/.test(node.type);
  return isDeclaration && "id" in node && node.id?.type === "Identifier" ? node.id.name : undefined;
}

/** Whether it is a literal, or an array or object of such, as JSON and its minified form are. */
export function isData(node: AnyNode | null): boolean {
  switch (node?.type) {
    case "Literal":
      return !node.regex;
    case "TemplateLiteral":
      return node.expressions.length === 0;
    case "UnaryExpression":
      return /^[-!]$|void/.test(node.operator) && node.argument.type === "Literal";
    case "ArrayExpression":
      return node.elements.every(isData);
    case "ObjectExpression":
      return node.properties.every((one) => one.type === "Property" && !one.computed && isData(one.value));
    default:
      return false;
  }
}

/** Whether running the unit does nothing but declare a name. */
export function isInert({ node, isHoisted }: Unit): boolean {
  if (node?.type !== "VariableDeclarator") return Boolean(isHoisted);
  return !node.init || isData(node.init) || "params" in node.init;
}
