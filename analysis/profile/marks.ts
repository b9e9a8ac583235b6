// An edit may change no word: a boolean, a sign, a string's punctuation, an operator, the number of arguments.
// Minifiers add and remove such things freely, but seldom put one in the place of another, so each is noted with its role.
import type { AnyNode, BinaryExpression, CallExpression, NewExpression } from "acorn";
import { constantOf } from "../syntax/constants.ts";
import { combine, hashOf } from "../syntax/hashes.ts";
import { isNewPattern, operandsOf } from "../syntax/parse.ts";

/** A mark is four numbers in a row: its kind, a hash of its role, a hash of its value, and its offset in the text. */
export const MARK_SIZE = 4;

export const Kind = {
  constant: 0,
  /** A string that is added to something. A minifier may join it to its neighbours. */
  piece: 1,
  /** An operator that goes when constants are folded. */
  arithmetic: 2,
  logic: 3,
  argumentCount: 4,
  /** Syntax that a compiler rewrites for older browsers. */
  newSyntax: 5,
} as const;

/** The values of `Kind.newSyntax`. */
export const Syntax = { other: 0, generator: 1, pattern: 2 } as const;

/** A property's value has the hash of its name for a role, and an argument has its index added. */
export const Role = { variable: 1, result: 2, element: 3, index: 4, label: 5, compared: 6, bound: 7, argument: 16 };
/** The hash of each arithmetic operator, by all its spellings. */
const ARITHMETIC = new Map(
  "+ - * / % ** << >> >>> & | ^"
    .split(" ")
    .flatMap((plain) => [plain, `${plain}=`].map((spelt) => [spelt, hashOf(plain)])),
)
  .set("++", hashOf("+"))
  .set("--", hashOf("-"));
const TURNED: Record<string, string> = { "<": ">", ">": "<", "<=": ">=", ">=": "<=" };
// Compilers and minifiers make up calls of these, and merge them.
const REWRITTEN_CALLS = new Set(["call", "apply", "concat", "bind", "push"]);

export class MarkCollector {
  #marks: number[] = [];

  get length(): number {
    return this.#marks.length;
  }

  /** Notes what stands directly in a node. */
  saw(node: AnyNode): void {
    switch (node.type) {
      case "Property":
      case "PropertyDefinition":
        if (node.computed) this.#add(Kind.newSyntax, 0, Syntax.other, node);
        if (node.key.type === "Literal" && /[^\w$.]/.test(`${node.key.value}`)) this.#value(Role.index, node.key);
        this.#value(node.computed ? Role.variable : roleOf(node.key), node.value);
        break;
      case "AssignmentExpression": {
        const { left, operator, right } = node;
        this.#arithmetic(operator, node);
        if (operator === "+=") this.#summand(right);
        else
          this.#value(left.type === "MemberExpression" ? roleOf(left.property, left.computed) : Role.variable, right);
        break;
      }
      case "VariableDeclarator":
        if (node.id.type !== "Identifier") this.#add(Kind.newSyntax, 0, Syntax.other, node);
        this.#value(Role.variable, node.init);
        break;
      case "AssignmentPattern":
        this.#add(Kind.newSyntax, 0, Syntax.other, node);
        this.#value(Role.variable, node.right);
        break;
      case "ReturnStatement":
        this.#value(Role.result, node.argument);
        break;
      case "ArrowFunctionExpression":
      case "FunctionExpression":
        if (node.async || node.generator) this.#add(Kind.newSyntax, 0, Syntax.generator, node);
        this.#value(Role.result, node.body);
        break;
      case "ArrayExpression":
        for (const element of node.elements) this.#value(Role.element, element);
        break;
      case "MemberExpression":
        if (node.computed) this.#value(Role.index, node.property);
        else if (node.object.type === "Literal") this.#value(roleOf(node.property), node.object);
        break;
      case "ConditionalExpression":
        this.#value(Role.result, node.consequent);
        this.#value(Role.result, node.alternate);
        break;
      case "LogicalExpression":
        if (constantOf(lastOf(node.right)) !== undefined) this.#value(Role.result, node.right);
        break;
      case "SwitchCase":
        this.#value(Role.label, node.test);
        break;
      case "CallExpression":
      case "NewExpression":
        this.#call(node);
        break;
      case "BinaryExpression":
        this.#binary(node);
        break;
      case "UpdateExpression":
        this.#arithmetic(node.operator, node);
        break;
      case "TemplateElement":
        if (node.value.cooked) this.#add(Kind.piece, 0, hashOf(node.value.cooked), node);
        break;
      case "ClassBody":
      case "ForOfStatement":
      case "SpreadElement":
      case "ChainExpression":
      case "TaggedTemplateExpression":
      case "ObjectPattern":
      case "ArrayPattern":
      case "RestElement":
      case "ImportDeclaration":
      case "ExportNamedDeclaration":
      case "ExportDefaultDeclaration":
        this.#add(Kind.newSyntax, 0, Syntax.other, node);
    }
  }

  /** Gives the marks from `start` on one offset. */
  moveTo(offset: number, start: number): void {
    for (let at = start; at < this.#marks.length; at += MARK_SIZE) this.#marks[at + 3] = offset;
  }

  finish(): Int32Array {
    return new Int32Array(this.#marks);
  }

  #add(kind: number, role: number, value: number, { start }: AnyNode): void {
    this.#marks.push(kind, role, value, start);
  }

  #value(role: number, given: AnyNode | null | undefined): void {
    if (!given || given.type === "Identifier" || given.type === "MemberExpression") return;
    const node = lastOf(given);
    const value = constantOf(node);
    if (typeof value === "string") this.#add(Kind.constant, role, combine(1, hashOf(value)), node);
    // Where only its truth counts, a minifier writes 1 for true.
    else if (value !== undefined) this.#add(Kind.constant, role, value === null ? -1 : hashOfNumber(+value), node);
    else if (node.type === "Literal" && node.regex) {
      const { pattern, flags } = node.regex;
      // Escapes are respelt for the output's charset.
      if (isNewPattern(node.regex)) this.#add(Kind.newSyntax, 0, Syntax.pattern, node);
      else
        this.#add(
          Kind.constant,
          role,
          hashOf(pattern.replace(/\\(u\w{4}|x\w\w|0)|\\|[^ -~]/g, "") + [...flags].sort()),
          node,
        );
    } else if (node.type === "BinaryExpression" && /^[!=]=/.test(node.operator)) {
      // In a condition, a minifier may negate it and swap the branches.
      this.#add(Kind.logic, role, node.operator.charCodeAt(0), node);
    } else if (node.type === "LogicalExpression" && node.operator !== "??") {
      // A minifier makes `&&` of `a ? b : false`, and `||` of `a ? true : b`.
      if (role === Role.result) this.#add(Kind.constant, role, node.operator === "||" ? 1 : 0, node.right);
      else this.#add(Kind.logic, -role, node.operator.charCodeAt(0), node);
    }
  }

  #call(node: CallExpression | NewExpression): void {
    const { callee, arguments: given } = node;
    for (let at = 0; at < given.length; at++) this.#value(Role.argument + at, given[at]);
    const name = callee.type === "MemberExpression" && !callee.computed ? callee.property : callee;
    if (name.type !== "Identifier" || name.name.length <= 2 || REWRITTEN_CALLS.has(name.name)) return;
    this.#add(Kind.argumentCount, hashOf(name.name), given.length, name);
  }

  #binary(node: BinaryExpression): void {
    const { operator, left, right } = node;
    if (constantOf(node) !== undefined) return;
    if (operator === "+") {
      const operands = operandsOf(node);
      for (const operand of operands) this.#summand(operand);
      for (const operand of operands.slice(1)) this.#arithmetic(operator, operand);
      return;
    }
    const isArithmetic = this.#arithmetic(operator, right);
    const turned = TURNED[operator];
    // `typeof x > "u"` and `"undefined" == typeof x` are one test.
    if (meansUndefined(left) || meansUndefined(right)) return;
    for (const side of [left, right]) {
      if (constantOf(side) === undefined) continue;
      this.#value(isArithmetic ? hashOf(operator) : Role.compared, side);
      if (turned) this.#add(Kind.logic, Role.bound, hashOf(side === right ? operator : turned), side);
    }
    if (turned) this.#add(Kind.logic, 0, operator.length, right);
  }

  #summand(node: AnyNode): void {
    if (node.type === "Literal" && typeof node.value === "string") this.#add(Kind.piece, 0, hashOf(node.value), node);
    else if (node.type === "Literal") this.#value(hashOf("+"), node);
  }

  #arithmetic(operator: string, node: AnyNode): boolean {
    const plain = ARITHMETIC.get(operator);
    if (plain !== undefined) this.#add(Kind.arithmetic, 0, plain, node);
    return plain !== undefined;
  }
}

function meansUndefined(node: AnyNode): boolean {
  return node.type === "Literal" && (node.value === "u" || node.value === "undefined");
}

function lastOf(node: AnyNode): AnyNode {
  return node.type === "SequenceExpression" ? (node.expressions.at(-1) as AnyNode) : node;
}

function hashOfNumber(value: number): number {
  return Number.isInteger(value) && value >= 0 && value < 2 ** 30 ? value : hashOf(String(value));
}

function roleOf(key: AnyNode, isComputed = false): number {
  if (key.type === "Literal") return hashOf(String(key.value));
  return key.type === "Identifier" && !isComputed ? hashOf(key.name) : Role.variable;
}
