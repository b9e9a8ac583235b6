// A script as the sequence of things that a minifier or compiler usually leaves in their order.

import type {
  AnyNode,
  CallExpression,
  Function as FunctionNode,
  MemberExpression,
  NewExpression,
  Pattern,
  VariableDeclaration,
} from "acorn";
import { parse } from "acorn";
import {
  definedField,
  importCalled,
  isConstant,
  isFieldOf,
  isNegative,
  isRequire,
  loweredArrays,
  nameOf,
  sliced,
  stateMachine,
} from "./compiled-shapes.ts";
import { constantOf } from "./constants.ts";
import { hashOf } from "./hashes.ts";
import { forEachChild, operandsOf } from "./parse.ts";
import { LOOSE, MARK, type Scope, TokenList, type Tokens, WORD } from "./token-list.ts";

/** Throws acorn's error if the code does not parse. */
export function readTokens(code: string): Tokens {
  return new TokenReader(code).read();
}

// Scripts, modules and the bodies that a loader wraps, all in one attempt.
const LENIENT = {
  ecmaVersion: "latest",
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
  allowReturnOutsideFunction: true,
  checkPrivateFields: false,
} as const;
// Minifiers trade the operators of each group for each other.
const OPERATOR_GROUPS: Record<string, string> = {
  "===": "==",
  "!==": "==",
  "!=": "==",
  ">": "<",
  ">=": "<=",
};
const JSX_FACTORY = /^_*(jsxs?|jsxDEV|createElement)$/;
// Words that compilers add or remove all over a file.
const DROPPED = new Set(["", "children", "default", "concat", "undefined", "u", "use strict"]);

class TokenReader {
  #code: string;
  #list: TokenList;
  #scope: Scope = { declared: new Map() };
  #functionScope = this.#scope;
  #className: string | undefined;
  /** In a lowered `async` function or generator, the variable that holds its state. */
  #state: string | undefined;
  #visitChild = (child: AnyNode): void => this.#visit(child);

  constructor(code: string) {
    this.#code = code;
    this.#list = new TokenList(code.length);
  }

  read(): Tokens {
    for (const statement of parse(this.#code, LENIENT).body) this.#statement(statement);
    return this.#list.finish();
  }

  /** `name` is what the node is assigned to, and so what a function without a name of its own is called. */
  #visit(node: AnyNode | null | undefined, name?: string): void {
    if (!node) return;
    this.#list.enter(node.start);
    switch (node.type) {
      case "Identifier":
        if (node.name !== "undefined") this.#list.addVariable(node.name, node.start, this.#scope);
        break;
      case "ThisExpression":
      case "Super":
        // Lowering turns both into variables.
        this.#list.addVariable(node.type === "Super" ? "super" : "this", node.start, this.#scope);
        break;
      case "PrivateIdentifier":
        this.#list.addVariable(`#${node.name}`, node.start, this.#scope);
        break;
      case "Literal":
        this.#constant(node.regex?.pattern ?? node.value, node.start);
        break;
      case "TemplateLiteral":
        for (const [index, { value, start }] of node.quasis.entries()) {
          this.#constant(value.cooked ?? value.raw, start);
          this.#visit(node.expressions[index]);
        }
        break;
      case "MemberExpression":
        this.#member(node);
        break;
      case "CallExpression":
      case "NewExpression":
        this.#call(node);
        break;
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        if (node.type === "MethodDefinition" && node.kind === "constructor") this.#visit(node.value, this.#className);
        else {
          this.#key(node.key, node.computed);
          this.#visit(node.value, nameOf(node.key));
        }
        break;
      case "AssignmentExpression":
        if (!isFieldOf(node.left, this.#state))
          this.#assignment(node.left, node.operator, node.right, () => this.#visit(node.left));
        else if (node.right.type !== "Literal") this.#visit(node.right);
        break;
      case "BinaryExpression":
      case "UnaryExpression":
        this.#operation(node);
        break;
      case "UpdateExpression":
        this.#visit(node.argument);
        this.#list.add(node.operator, LOOSE, node.argument.end);
        break;
      case "SequenceExpression":
        for (const expression of node.expressions) this.#statement(expression);
        break;
      case "ExpressionStatement":
        this.#visit(node.expression);
        break;
      case "BlockStatement":
      case "StaticBlock":
      case "ClassBody":
        this.#inScope(false, () => this.#statements(node.body));
        break;
      case "IfStatement":
      case "ConditionalExpression": {
        const branches = node.alternate ? [node.consequent, node.alternate] : [node.consequent];
        this.#visit(node.test);
        for (const branch of isNegative(node.test) && !this.#state ? branches.reverse() : branches)
          this.#statement(branch);
        break;
      }
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        this.#list.add("loop", LOOSE, node.start);
        this.#inScope(false, () => forEachChild(node, this.#visitChild));
        break;
      case "SwitchCase":
        this.#list.add(node.type, LOOSE, node.start);
        this.#visit(node.test);
        for (const statement of node.consequent) this.#statement(statement);
        break;
      case "CatchClause":
        this.#list.add(node.type, MARK, node.start);
        this.#inScope(false, () => {
          if (node.param) this.#bind(node.param, this.#scope);
          this.#visit(node.body);
        });
        break;
      case "ThrowStatement":
        this.#list.add(node.type, MARK, node.start);
        this.#visit(node.argument);
        break;
      case "ReturnStatement":
        if (!this.#state) this.#list.add(node.type, LOOSE, node.start);
        // TypeScript's state machines return `[4, awaited]`.
        if (this.#state && node.argument?.type === "ArrayExpression") this.#steps(node.argument.elements);
        else this.#visit(node.argument);
        break;
      case "ArrayExpression":
      case "ObjectExpression":
      case "AwaitExpression":
      case "SwitchStatement":
      case "TryStatement":
        this.#list.add(node.type, LOOSE, node.start);
        forEachChild(node, this.#visitChild);
        break;
      case "BreakStatement":
      case "ContinueStatement":
      case "DebuggerStatement":
      case "MetaProperty":
        if (!this.#state) this.#list.add(node.type, LOOSE, node.start);
        break;
      case "LabeledStatement":
        this.#visit(node.body);
        break;
      case "VariableDeclaration":
        this.#declaration(node);
        break;
      case "FunctionDeclaration":
        if (node.id) this.#bind(node.id, this.#functionScope);
        this.#function(node, node.id?.name);
        break;
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        this.#function(node, node.id?.name ?? name);
        break;
      case "ClassDeclaration":
      case "ClassExpression": {
        const outer = this.#className;
        if (node.id && node.type === "ClassDeclaration") this.#bind(node.id, this.#scope);
        this.#visit(node.superClass);
        this.#className = node.id?.name ?? name;
        this.#visit(node.body);
        this.#className = outer;
        break;
      }
      case "ImportDeclaration":
        for (const { local } of node.specifiers) this.#list.declare(local.name, this.#scope);
        break;
      case "ExportNamedDeclaration":
      case "ExportDefaultDeclaration":
        this.#visit(node.declaration);
        break;
      case "ExportAllDeclaration":
        break;
      default:
        forEachChild(node, this.#visitChild);
    }
  }

  #statement(node: AnyNode): void {
    this.#list.startStatement();
    this.#visit(node);
  }

  #statements(nodes: AnyNode[]): void {
    for (const node of nodes) this.#statement(node);
  }

  #declaration({ kind, declarations }: VariableDeclaration): void {
    const scope = kind === "var" ? this.#functionScope : this.#scope;
    const roles = declarations.length > 1 ? loweredArrays(declarations) : undefined;
    let isCarried = false;
    for (const declarator of declarations) {
      const { id, init } = declarator;
      const role = roles?.get(declarator);
      if (id.type === "Identifier" && (!init || role === "carrier")) {
        // Minifiers gather bare declarations anywhere.
        this.#list.declare(id.name, scope);
        if (init && !(isCarried && sliced(init).type === "Identifier")) this.#statement(sliced(init));
      } else if (!init || (role && isCarried)) this.#bind(id, scope);
      else this.#assignment(id, "=", init, () => this.#bind(id, scope, isRequire(init)));
      isCarried = role === "carrier" || (isCarried && role === "element");
    }
  }

  /** What a state machine hands on, less the numbers and names of its steps. */
  #steps(nodes: (AnyNode | null)[]): void {
    for (const node of nodes) if (node && node.type !== "Literal" && nameOf(node) !== this.#state) this.#visit(node);
  }

  /** Lowering turns `{ a } = b` into `a = b.a`. Read with the value first, the two are alike. */
  #assignment(target: AnyNode, operator: string, value: AnyNode, readTarget: () => void): void {
    const isValueFirst =
      target.type.endsWith("Pattern") || (target.type === "Identifier" && value.type === "MemberExpression");
    if (isValueFirst) this.#visit(value);
    readTarget();
    if (isValueFirst) return;
    this.#list.add(operator, LOOSE, target.end);
    this.#visit(value, nameOf(target));
  }

  #inScope(isFunction: boolean, read: () => void): void {
    const scope = this.#scope;
    const functionScope = this.#functionScope;
    this.#scope = { declared: new Map(), outer: scope };
    if (isFunction) this.#functionScope = this.#scope;
    read();
    this.#scope = scope;
    this.#functionScope = functionScope;
  }

  #function(node: FunctionNode, name: string | undefined): void {
    const { id, params, body, start, end, type } = node;
    const [machine, outerState] = [stateMachine(node), this.#state];
    this.#state = machine?.state;
    // A debugger reads a function's name at the bracket before its parameters, or else at its arrow.
    const [first] = params;
    const isBare = first !== undefined && !this.#code.slice(start, first.start).includes("(");
    const finish = machine
      ? undefined
      : this.#list.addFunction(name, isBare ? first.end : this.#code.indexOf("(", id?.end ?? start));
    this.#inScope(true, () => {
      if (machine) return this.#statements(machine.statements);
      if (id && type === "FunctionExpression") this.#list.declare(id.name, this.#scope);
      for (const pattern of params) this.#bind(pattern, this.#scope);
      if (body.type !== "BlockStatement") return this.#statement(body);
      this.#statements(body.body);
      this.#list.startStatement();
      this.#list.add("}", LOOSE, end - 1);
    });
    finish?.();
    this.#state = outerState;
  }

  #bind(pattern: Pattern, scope: Scope, isModule = false): void {
    if (pattern.type === "Identifier") {
      this.#list.declare(pattern.name, scope, isModule);
      this.#visit(pattern);
    } else if (pattern.type === "AssignmentPattern") {
      this.#bind(pattern.left, scope);
      this.#visit(pattern.right);
    } else if (pattern.type === "RestElement") this.#bind(pattern.argument, scope);
    else if (pattern.type === "ArrayPattern") {
      for (const element of pattern.elements) if (element) this.#bind(element, scope);
    } else if (pattern.type === "ObjectPattern") {
      for (const property of pattern.properties) {
        if (property.type === "Property") this.#key(property.key, property.computed);
        this.#bind(property.type === "Property" ? property.value : property, scope);
      }
    }
  }

  #member(node: MemberExpression, isImport = false): void {
    const { object, property, computed } = node;
    if (isFieldOf(node, this.#state)) return;
    if (!computed && property.type === "Identifier" && object.type === "Identifier") {
      if (isImport || (property.name.length <= 2 && this.#list.holdsModule(object.name, this.#scope))) {
        this.#list.addImport(object.name, property, this.#scope);
        return;
      }
    }
    this.#visit(object);
    if (computed && property.type !== "Literal") this.#list.add("[", LOOSE, object.end);
    this.#key(property, computed);
  }

  #call(node: CallExpression | NewExpression): void {
    const imported = importCalled(node.callee);
    const callee = imported ?? node.callee;
    const name = callee.type === "MemberExpression" ? callee.property : callee;
    const [first] = node.arguments;
    if (this.#state && (isFieldOf(callee, this.#state) || (first && nameOf(first) === this.#state))) {
      this.#steps(node.arguments);
      return;
    }
    // webpack reads a module's default export by calling a getter.
    if (
      !first &&
      node.type === "CallExpression" &&
      callee.type === "Identifier" &&
      this.#list.holdsModule(callee.name, this.#scope)
    ) {
      this.#visit(callee);
      return;
    }
    const [field, value] = definedField(node) ?? [];
    if (field) {
      this.#key({ ...field, start: node.start }, false);
      this.#visit(value, nameOf(field));
      return;
    }
    if (node.type === "NewExpression") this.#list.add(node.type, MARK, node.start);
    // JSX is compiled to calls of one of several functions, on one of several objects.
    if (JSX_FACTORY.test(nameOf(name) ?? "")) this.#list.add(node.type, MARK, name.start);
    else {
      if (imported?.type === "MemberExpression") this.#member(imported, true);
      else this.#visit(callee);
      if (nameOf(name) === "concat") this.#list.add("concat", LOOSE, name.start);
      else if (node.type === "CallExpression") this.#list.add(node.type, MARK, node.callee.end);
    }
    for (const argument of node.arguments) this.#visit(argument);
  }

  #operation(node: AnyNode & { type: "BinaryExpression" | "UnaryExpression" }): void {
    const folded = constantOf(node);
    if (folded !== undefined) this.#constant(folded, node.start);
    else if (node.type === "UnaryExpression") {
      if (/^(typeof|delete|-|~)$/.test(node.operator)) this.#list.add(node.operator, LOOSE, node.start);
      if (node.operator !== "void" || node.argument.type !== "Literal") this.#visit(node.argument);
    } else if (node.operator === "+") {
      const operands = operandsOf(node);
      for (const [index, operand] of operands.entries()) {
        if (index > 0) this.#list.add("+", LOOSE, operands[index - 1]?.end ?? 0);
        this.#visit(operand);
      }
    } else {
      const group = OPERATOR_GROUPS[node.operator] ?? node.operator;
      // Minifiers write `0 === x` for `x === 0`.
      const isTurned = /^(==|\*|&|\|)$/.test(group) && isConstant(node.left);
      this.#visit(isTurned ? node.right : node.left);
      this.#list.add(group, LOOSE, node.left.end);
      this.#visit(isTurned ? node.left : node.right);
    }
  }

  #key(key: AnyNode, isComputed: boolean): void {
    if (key.type !== "Identifier" || isComputed) this.#visit(key);
    else if (!DROPPED.has(key.name)) this.#list.addProperty(key.name, key.start);
  }

  #constant(value: unknown, offset: number): void {
    if (typeof value === "string") {
      if (!DROPPED.has(value)) this.#list.addKey(hashOf(value), WORD, offset);
    } else if (typeof value === "number" && Math.abs(value) > 1) this.#list.add(String(value), WORD, offset);
    else this.#list.add(String(value), LOOSE, offset);
  }
}
