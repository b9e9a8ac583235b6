import {
  type AnyNode,
  type CallExpression,
  type Function as FunctionNode,
  type NewExpression,
  type Pattern,
  type Program,
  parse,
} from "acorn";
import { constantOf } from "./constants.ts";
import { unpacked } from "./packed.ts";
import { CALLED, DEFINED, HOISTABLE, hashesOf, hashOf, MAY_COME, MAY_GO, NAME, type Profile } from "./profile.ts";
import { Scopes } from "./scopes.ts";
import { WordList } from "./word-list.ts";

const IGNORED = hashesOf("undefined NaN Infinity arguments");
// Minifiers and compilers trade these for other spellings: `new Array()` for `[]`, a template for `concat`.
const RESPELT =
  hashesOf(`Array Object String Number Boolean RegExp Math Error prototype toString concat join split length
  call apply charAt pow true false null`);

/** Throws acorn's error if it is neither a script nor a module. */
export function profileScript(code: string): Profile {
  return new ScriptReader().read(parseEither(code));
}

function parseEither(code: string): Program {
  try {
    return parse(code, { ecmaVersion: "latest" });
  } catch (error) {
    if (!/\b(import|export|await)\b/.test(code)) throw error;
    return parse(code, { ecmaVersion: "latest", sourceType: "module" });
  }
}

/** A script's words are its globals, property names and numbers, and the words in its strings. */
class ScriptReader {
  #words = new WordList();
  #scopes = new Scopes(this.#words);
  /** Globals that it sets, or tests with `typeof`. */
  #optional = new Set<string>();
  #settings = new Map<number, number>();
  /** The keys of objects in local variables, which a minifier may turn into variables themselves. */
  #localKeys = new Set<number>();
  #lateFunctions = 0;
  #booleans = { spelt: 0, negated: 0 };

  read(program: Program): Profile {
    const isModule = program.sourceType === "module";
    if (isModule) this.#scopes.enter(true);
    this.#statements(program.body);
    if (isModule) this.#scopes.leave();
    const { declared, uses } = this.#scopes.global;
    const needed = [...uses]
      .filter(([name]) => !declared.has(name) && !this.#optional.has(name))
      .filter(([, places]) => places.some((at) => !this.#words.hasFlag(at, MAY_GO)));
    const script = {
      isModule,
      declared: new Set([...declared.keys()].map(detached)),
      mentioned: new Set([...uses.keys()].map(detached)),
      needed: new Set(needed.map(([name]) => detached(name))),
      settings: this.#settings,
      lateFunctions: this.#lateFunctions,
      isAsWritten: this.#booleans.spelt > this.#booleans.negated,
    };
    const profile = { ...this.#words.finish("js"), script };
    for (let at = 0; at < profile.words.length && this.#localKeys.size > 0; at++) {
      if (this.#localKeys.has(profile.words[at] as number)) profile.flags[at] = (profile.flags[at] as number) | MAY_GO;
    }
    return profile;
  }

  #visit(node: AnyNode | null | undefined): void {
    switch (node?.type) {
      case undefined:
      case "BreakStatement":
      case "ContinueStatement":
      case "MetaProperty":
      case "PrivateIdentifier":
        break;
      case "Identifier":
        this.#name(node.name, node.start);
        break;
      case "Literal":
        // Escapes in a pattern are respelt for the output's charset.
        if (node.regex) this.#text(node.regex.pattern.replace(/\\(u\w{4}|x\w\w|.)|[^ -~]/g, " "), node.start);
        else this.#constant(node.value, node.start);
        break;
      case "TemplateLiteral":
        for (const [index, { value, start }] of node.quasis.entries()) {
          this.#text(value.cooked ?? value.raw, start);
          this.#visit(node.expressions[index]);
        }
        break;
      case "MemberExpression":
        this.#visit(node.object);
        this.#key(node.property, node.computed);
        break;
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        this.#key(node.key, node.computed);
        this.#setting(node.key, node.value);
        this.#visit(node.value);
        break;
      case "AssignmentExpression":
        if (node.left.type === "Identifier") this.#optional.add(node.left.name);
        if (node.left.type === "MemberExpression" && !node.left.computed) this.#setting(node.left.property, node.right);
        this.#flagged(this.#words.depth === 0 ? DEFINED : 0, node.left);
        this.#visit(node.right);
        break;
      case "UnaryExpression":
        if (node.operator === "!" && node.argument.type === "Literal") this.#booleans.negated++;
        if (node.operator === "typeof" && node.argument.type === "Identifier") this.#optional.add(node.argument.name);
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
      case "ConditionalExpression": {
        const test = constantOf(node.test);
        this.#visit(node.test);
        this.#flagged(test === undefined || test ? 0 : MAY_GO, node.consequent);
        this.#flagged(test ? MAY_GO : 0, node.alternate);
        break;
      }
      case "LogicalExpression":
        this.#visit(node.left);
        this.#flagged(constantOf(node.left) === undefined ? 0 : MAY_GO, node.right);
        break;
      case "BlockStatement":
        this.#inBlock(() => this.#statements(node.body));
        break;
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "SwitchStatement":
        this.#inBlock(() => this.#children(node));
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
        for (const { id, init } of node.declarations) this.#declaration(id, init, node.kind !== "var");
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
        if (node) this.#children(node);
    }
  }

  #children(node: AnyNode): void {
    for (const key in node) {
      const value: unknown = node[key as keyof AnyNode];
      if (Array.isArray(value)) for (const child of value) this.#visit(child);
      else if (typeof value === "object") this.#visit(value as AnyNode | null);
    }
  }

  #statements(nodes: AnyNode[]): void {
    let hasRun = false;
    let hasLeft = false;
    for (const node of nodes) {
      const isFunction = node.type === "FunctionDeclaration";
      if (isFunction && hasRun) this.#lateFunctions++;
      this.#words.addBreak();
      this.#flagged(hasLeft && !isFunction ? MAY_GO : 0, node);
      this.#words.addBreak();
      hasRun ||= node.type === "ExpressionStatement" && node.expression.type !== "Literal";
      hasLeft ||= node.type === "ReturnStatement" || node.type === "ThrowStatement";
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
      this.#statements(packed.body);
      this.#words.moveTo(node.start, start);
      return;
    }
    this.#visit(node.callee);
    this.#words.addFlags(CALLED, Math.max(start, this.#words.length - 1), this.#words.length);
    for (const argument of node.arguments) this.#visit(argument);
  }

  #function({ id, params, body }: FunctionNode): void {
    this.#scopes.enter(true);
    this.#words.depth++;
    for (const pattern of id ? [id, ...params] : params) this.#bind(pattern, true);
    this.#statements(body.type === "BlockStatement" ? body.body : [body]);
    this.#words.depth--;
    this.#scopes.leave();
  }

  #declaration(id: Pattern | null, value: AnyNode | null | undefined, isLexical: boolean): void {
    this.#words.addBreak();
    if (id) this.#bind(id, isLexical);
    const start = this.#words.length;
    this.#visit(value);
    if (id?.type !== "Identifier") return;
    if (this.#scopes.declare(id.name, isLexical, [start, this.#words.length])) this.#setting(id, value);
    else if (value?.type === "ObjectExpression") {
      for (const one of value.properties)
        if (one.type === "Property" && one.key.type === "Identifier") this.#localKeys.add(hashOf(one.key.name));
    }
  }

  #bind(pattern: Pattern, isLexical: boolean): void {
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
        if (property.type === "Property") this.#key(property.key, property.computed);
        this.#bind(property.type === "Property" ? property.value : property, isLexical);
      }
    }
  }

  /** Read without recursion: templates are sums of thousands of strings, which minifiers join. */
  #binary(node: AnyNode & { type: "BinaryExpression" }): void {
    const folded = constantOf(node);
    if (folded !== undefined) {
      this.#constant(folded, node.start);
      return;
    }
    const operands: AnyNode[] = [node.right];
    let first: AnyNode = node.left;
    for (; node.operator === "+" && first.type === "BinaryExpression" && first.operator === "+"; first = first.left) {
      operands.push(first.right);
    }
    const isArithmetic = !/^([!=]==?|[<>]=?|in\w*)$/.test(node.operator);
    let text = "";
    let textStart = node.start;
    for (const operand of [first, ...operands.reverse()]) {
      const value = operand.type === "Literal" ? operand.value : undefined;
      if (typeof value === "string" && node.operator === "+") {
        if (!text) textStart = operand.start;
        text += value;
        continue;
      }
      this.#text(text, textStart);
      text = "";
      this.#flagged(typeof value === "number" && isArithmetic ? MAY_GO : 0, operand);
    }
    this.#text(text, textStart);
  }

  #setting(key: AnyNode, value: AnyNode | null | undefined): void {
    const constant = value ? constantOf(value) : undefined;
    if (key.type !== "Identifier" || (typeof constant !== "boolean" && constant !== 0 && constant !== 1)) return;
    const name = hashOf(key.name);
    this.#settings.set(name, (this.#settings.get(name) ?? 0) | (constant ? 1 : 2));
  }

  #name(name: string, offset: number): void {
    const word = hashOf(name);
    this.#scopes.use(name, this.#words.length);
    this.#words.add(word, NAME | (RESPELT.has(word) ? MAY_GO | MAY_COME : 0), offset);
    if (IGNORED.has(word)) this.#words.remove(this.#words.length - 1);
  }

  #key(key: AnyNode, isComputed: boolean): void {
    if (key.type === "Identifier" && !isComputed) this.#text(key.name, key.start);
    else this.#visit(key);
  }

  #constant(value: unknown, offset: number): void {
    // `typeof x > "u"` is a minifier's way to say undefined.
    if (typeof value === "string") this.#text(value === "u" ? "" : value, offset);
    else if (typeof value === "boolean") this.#booleans.spelt++;
    else if (typeof value === "number" && Math.abs(value) !== 1 && value !== 0) {
      this.#words.add(hashOf(String(Math.abs(value))), MAY_COME, offset);
    }
  }

  /** Word by word, so that it does not matter where a minifier joins or splits strings. */
  #text(text: string, offset: number): void {
    for (let start = 0, end = 0; start < text.length; start = ++end) {
      while (end < text.length && isWordCharacter(text.charCodeAt(end))) end++;
      const word = hashOf(text, start, end);
      if (end > start && !IGNORED.has(word)) this.#words.add(word, RESPELT.has(word) ? MAY_GO | MAY_COME : 0, offset);
    }
  }
}

export function isWordCharacter(code: number): boolean {
  const letter = code | 0x20;
  return (letter >= 0x61 && letter <= 0x7a) || (code >= 0x30 && code <= 0x39) || code === 0x5f || code === 0x24;
}

/** A slice keeps the whole text that it was cut from in memory. */
function detached(name: string): string {
  return Buffer.from(name).toString();
}
