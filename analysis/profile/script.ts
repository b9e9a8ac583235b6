import type {
  AnyNode,
  BinaryExpression,
  CallExpression,
  Function as FunctionNode,
  NewExpression,
  Pattern,
  Program,
} from "acorn";
import { constantOf } from "../syntax/constants.ts";
import { hashOf } from "../syntax/hashes.ts";
import {
  callsConsole,
  forEachChild,
  functionsCalledBy,
  isIdle,
  isMeasured,
  operandsOf,
  parseScriptOrModule,
  testedVariable,
} from "../syntax/parse.ts";
import { unpacked } from "./packed.ts";
import { CALLED, DEFERRED, DEFINED, HOISTABLE, MAY_GO, type Profile } from "./profile.ts";
import { Scopes } from "./scopes.ts";
import { FactCollector } from "./script-facts.ts";
import { ScriptWords } from "./script-words.ts";

/** Throws acorn's error if it is neither a script nor a module. */
export function profileScript(code: string): Profile {
  return new ScriptReader().read(parseScriptOrModule(code));
}

/** Walks a syntax tree in the order of its text, and flags each word by what a minifier may do with it. */
class ScriptReader {
  #words = new ScriptWords();
  #scopes = new Scopes(this.#words);
  #facts = new FactCollector();
  /** The keys of objects in local variables, which a minifier may turn into variables themselves. */
  #localKeys = new Set<number>();
  #calledAtOnce = new Set<AnyNode | FunctionNode>();
  #visitChild = (child: AnyNode): void => this.#visit(child);

  read(program: Program): Profile {
    const isModule = program.sourceType === "module";
    if (isModule) this.#scopes.enter(true);
    this.#statements(program.body);
    if (isModule) this.#scopes.leave();
    const script = this.#facts.finish(isModule, this.#scopes.global, this.#words);
    const profile = { ...this.#words.finish("js"), script };
    for (let at = 0; at < profile.words.length && this.#localKeys.size > 0; at++) {
      if (this.#localKeys.has(profile.words[at] as number)) profile.flags[at] = (profile.flags[at] as number) | MAY_GO;
    }
    return profile;
  }

  #visit(node: AnyNode | null | undefined): void {
    if (!node) return;
    if (node.type !== "Identifier") this.#facts.marks.saw(node);
    switch (node.type) {
      case "BreakStatement":
      case "ContinueStatement":
      case "MetaProperty":
      case "PrivateIdentifier":
        break;
      case "Identifier":
        this.#name(node.name, node.start);
        break;
      case "Literal":
        if (node.regex) this.#words.addPattern(node.regex, node.start);
        else this.#constant(node.value, node.start);
        break;
      case "TemplateLiteral":
        for (const [index, quasi] of node.quasis.entries()) {
          this.#facts.marks.saw(quasi);
          this.#words.addText(quasi.value.cooked ?? quasi.value.raw, quasi.start);
          this.#visit(node.expressions[index]);
        }
        break;
      case "MemberExpression":
        this.#flagged(isMeasured(node) ? MAY_GO : 0, node.object);
        this.#key(node.property, node.computed);
        break;
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        if (!("kind" in node && node.kind === "constructor")) this.#key(node.key, node.computed);
        this.#visit(node.value);
        break;
      case "AssignmentExpression":
        this.#facts.sawAssignment(node);
        if (node.left.type === "Identifier") this.#scopes.assign(this.#words.length);
        this.#flagged(this.#words.depth === 0 ? DEFINED : 0, node.left);
        this.#visit(node.right);
        break;
      case "UnaryExpression":
        this.#facts.sawUnary(node);
        this.#visit(node.argument);
        break;
      case "UpdateExpression":
        if (node.argument.type === "Identifier") this.#scopes.assign(this.#words.length);
        this.#visit(node.argument);
        break;
      case "CallExpression":
      case "NewExpression":
        this.#call(node);
        break;
      case "BinaryExpression":
        this.#binary(node);
        break;
      case "SequenceExpression":
        this.#statements(node.expressions);
        break;
      case "ExpressionStatement":
        // Joining turns "use strict" into a plain statement, which minifiers drop.
        if (node.expression.type !== "Literal") this.#visit(node.expression);
        break;
      case "LabeledStatement":
        this.#visit(node.body);
        break;
      case "IfStatement":
      case "ConditionalExpression":
        this.#choice(node.test, node.consequent, node.alternate);
        break;
      case "LogicalExpression":
        if (node.operator === "&&") this.#choice(node.left, node.right, undefined);
        else this.#choice(node.left, undefined, node.right);
        break;
      case "BlockStatement":
        this.#inBlock(() => this.#statements(node.body));
        break;
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "SwitchStatement":
        this.#inBlock(() => forEachChild(node, this.#visitChild));
        break;
      case "SwitchCase":
        this.#visit(node.test);
        this.#statements(node.consequent);
        break;
      case "CatchClause":
        this.#inBlock(() => {
          if (node.param) this.#bind(node.param, true);
          this.#visit(node.body);
        });
        break;
      case "VariableDeclaration":
        for (const one of node.declarations) {
          this.#facts.marks.saw(one);
          this.#declaration(one.id, one.init, node.kind !== "var");
        }
        break;
      case "FunctionDeclaration": {
        const start = this.#words.length;
        this.#declaration(node.id, { ...node, type: "FunctionExpression", id: null }, false);
        if (this.#words.depth === 0) this.#words.addFlags(HOISTABLE, start, this.#words.length);
        break;
      }
      case "ClassDeclaration":
        this.#declaration(node.id, { ...node, type: "ClassExpression", id: null }, true);
        break;
      case "ClassExpression":
        this.#inBlock(() => {
          if (node.id) this.#bind(node.id, true);
          this.#visit(node.superClass);
          this.#visit(node.body);
        });
        break;
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        this.#function(node);
        break;
      case "ImportSpecifier":
      case "ImportDefaultSpecifier":
      case "ImportNamespaceSpecifier":
        this.#bind(node.local, true);
        break;
      case "ExportSpecifier":
        this.#visit(node.local);
        this.#key(node.exported, false);
        break;
      default:
        forEachChild(node, this.#visitChild);
    }
  }

  #statements(nodes: AnyNode[]): void {
    this.#facts.sawStatements(nodes);
    let hasLeft = false;
    for (const node of nodes) {
      const isUnreachable = hasLeft && node.type !== "FunctionDeclaration";
      this.#words.addBreak();
      this.#flagged(isUnreachable ? MAY_GO : 0, node);
      this.#words.addBreak();
      hasLeft ||= node.type === "ReturnStatement" || node.type === "ThrowStatement";
    }
  }

  #choice(test: AnyNode, ifTrue: AnyNode | undefined, ifFalse: AnyNode | null | undefined): void {
    const [constant, testStart] = [constantOf(test), this.#words.length];
    const variable = testedVariable(test);
    this.#flagged(isIdle(ifTrue) && isIdle(ifFalse) ? MAY_GO : 0, test);
    for (let side = 0; side < 2; side++) {
      const [start, isTrue] = [this.#words.length, side === 0];
      this.#flagged(constant === undefined || Boolean(constant) === isTrue ? 0 : MAY_GO, isTrue ? ifTrue : ifFalse);
      if (!variable || this.#words.length === start) continue;
      const needs = variable.truth === undefined ? undefined : variable.truth === isTrue;
      this.#scopes.addBranch(testStart, {
        start: needs === undefined || isTrue ? testStart : start,
        end: this.#words.length,
        needs,
      });
    }
  }

  #inBlock(read: () => void): void {
    this.#scopes.enter(false);
    read();
    this.#scopes.leave();
  }

  #flagged(flags: number, node: AnyNode | null | undefined): void {
    const outer = this.#words.sharedFlags;
    this.#words.sharedFlags |= flags;
    this.#visit(node);
    this.#words.sharedFlags = outer;
  }

  #call(node: CallExpression | NewExpression): void {
    const start = this.#words.length;
    const packed = node.type === "CallExpression" ? unpacked(node) : undefined;
    if (packed) {
      const firstMark = this.#facts.marks.length;
      this.#statements(packed.body);
      this.#facts.marks.moveTo(node.start, firstMark);
      this.#words.moveTo(node.start, start);
      return;
    }
    for (const called of functionsCalledBy(node)) this.#calledAtOnce.add(called);
    this.#visit(node.callee);
    this.#words.addFlags(CALLED, Math.max(start, this.#words.length - 1), this.#words.length);
    for (const argument of node.arguments) this.#visit(argument);
    if (callsConsole(node)) this.#words.addFlags(MAY_GO, start, this.#words.length);
  }

  #function(node: FunctionNode): void {
    const { id, params, body } = node;
    const outerFlags = this.#words.sharedFlags;
    if (!this.#calledAtOnce.has(node)) this.#words.sharedFlags |= DEFERRED;
    this.#scopes.enter(true);
    this.#words.depth++;
    for (const pattern of id ? [id, ...params] : params) this.#bind(pattern, true);
    this.#statements(body.type === "BlockStatement" ? body.body : [body]);
    this.#words.depth--;
    this.#scopes.leave();
    this.#words.sharedFlags = outerFlags;
  }

  #declaration(id: Pattern | null, value: AnyNode | null | undefined, isLexical: boolean): void {
    this.#words.addBreak();
    if (id) this.#bind(id, isLexical);
    const start = this.#words.length;
    this.#visit(value);
    if (id?.type !== "Identifier") return;
    this.#words.markRepeatable(start);
    const constant = value ? constantOf(value) : undefined;
    if (constant !== undefined) this.#scopes.declareConstant(id.name, isLexical, Boolean(constant));
    const isGlobal = this.#scopes.declare(id.name, isLexical, [start, this.#words.length]);
    if (!isGlobal && value?.type === "ObjectExpression") {
      for (const one of value.properties)
        if (one.type === "Property" && one.key.type === "Identifier") this.#localKeys.add(hashOf(one.key.name));
    }
  }

  #bind(pattern: Pattern, isLexical: boolean): void {
    if (pattern.type !== "Identifier") this.#facts.marks.saw(pattern);
    if (pattern.type === "Identifier") {
      if (this.#scopes.declare(pattern.name, isLexical)) this.#name(pattern.name, pattern.start);
    } else if (pattern.type === "AssignmentPattern") {
      this.#bind(pattern.left, isLexical);
      this.#visit(pattern.right);
    } else if (pattern.type === "RestElement") this.#bind(pattern.argument, isLexical);
    else if (pattern.type === "ArrayPattern") {
      for (const element of pattern.elements) if (element) this.#bind(element, isLexical);
    } else if (pattern.type === "ObjectPattern") {
      for (const property of pattern.properties) {
        const start = this.#words.length;
        if (property.type === "Property") this.#key(property.key, property.computed);
        const [target, end] = [property.type === "Property" ? property.value : property, this.#words.length];
        this.#bind(target, isLexical);
        // A key goes with its variable, if nothing uses that.
        if (target.type === "Identifier") this.#scopes.declare(target.name, isLexical, [start, end]);
      }
    }
  }

  /** Constants are folded, and strings that are added are joined, as a minifier would. */
  #binary(node: BinaryExpression): void {
    const folded = constantOf(node);
    if (folded !== undefined) {
      this.#constant(folded, node.start);
      return;
    }
    const operands = operandsOf(node);
    const isArithmetic = !/^([!=]==?|[<>]=?|in\w*)$/.test(node.operator);
    let text = "";
    let textStart = node.start;
    for (const operand of operands) {
      const value = operand.type === "Literal" ? operand.value : undefined;
      if (typeof value === "string" && node.operator === "+") {
        if (!text) textStart = operand.start;
        text += value;
        continue;
      }
      this.#words.addText(text, textStart);
      text = "";
      this.#flagged(typeof value === "number" && isArithmetic ? MAY_GO : 0, operand);
    }
    this.#words.addText(text, textStart);
  }

  #name(name: string, offset: number): void {
    this.#scopes.use(name, this.#words.length);
    this.#words.addName(name, offset);
  }

  #key(key: AnyNode, isComputed: boolean): void {
    if (key.type === "Identifier" && !isComputed) this.#words.addText(key.name, key.start);
    // A key that is a number loses its quotes.
    else if (key.type === "Literal" && String(Number(key.value)) === key.value)
      this.#constant(Number(key.value), key.start);
    else this.#visit(key);
  }

  #constant(value: unknown, offset: number): void {
    if (typeof value === "boolean") this.#facts.sawBoolean();
    else this.#words.addConstant(value, offset);
  }
}
