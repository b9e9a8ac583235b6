import type { AnyNode } from "acorn";
import type { Unit } from "./outline.ts";
import type { Range } from "./segment.ts";

/** A statement as the statements that a minifier may have joined into it. */
export function partsOf(statement: AnyNode, code: string): Unit[] {
  const { start, end } = statement;
  if (statement.type === "EmptyStatement") return [];
  const list = joinedIn(statement);
  if (!list) return [{ start, end, node: statement, isHoisted: statement.type === "FunctionDeclaration" }];

  const isDeclaration = list.type === "VariableDeclaration";
  const nodes = isDeclaration ? list.declarations : list.type === "SequenceExpression" ? list.expressions : [list];
  const isLoopStart = statement.type === "ForStatement" && statement.init === list;
  const isBare = list === statement || (statement.type === "ExpressionStatement" && statement.expression === list);
  const head: Range | undefined = list.start > start ? [start, list.start] : undefined;
  const keyword = isDeclaration ? `${list.kind} ` : undefined;
  const units: Unit[] = [];
  for (const [index, node] of nodes.entries()) {
    const last = units.at(-1);
    if (last) last.end = afterComma(code, (nodes[index - 1] as AnyNode).end);
    units.push({
      start: last?.end ?? start,
      end,
      node: isBare || isLoopStart || index < nodes.length - 1 ? node : statement,
      isHoisted: keyword === "var " && node.type === "VariableDeclarator" && !node.init,
      joint: last && { head, keyword, afterComma: true },
    });
  }
  // All that a loop starts with may be from the statement before it.
  if (isLoopStart && /^for\s*\(\s*$/.test(code.slice(start, list.start))) {
    (units.at(-1) as Unit).end = list.end;
    units.push({ start: list.end, end, node: statement, joint: { head, afterComma: false } });
  }
  return units;
}

/** The list of expressions or variables that a statement begins by working through. */
function joinedIn(statement: AnyNode): AnyNode | undefined {
  if (statement.type === "VariableDeclaration") {
    return (statement.declarations.length === 1 && sequenceIn(statement.declarations[0]?.init)) || statement;
  }
  if (statement.type !== "ForStatement") return sequenceIn(statement);
  const { init } = statement;
  return init?.type === "VariableDeclaration" && init.kind !== "var" ? undefined : (init ?? undefined);
}

function sequenceIn(start: AnyNode | null | undefined): AnyNode | undefined {
  let node = start;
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
