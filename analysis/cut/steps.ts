// A minifier joins, splits, unwraps and inlines statements, but what they do stays, in its order.
// So a file and a bundle are compared by their steps.

import type { AnyNode, CallExpression, MemberExpression, NewExpression } from "acorn";
import { indexFrom } from "../../common/collections.ts";
import type { Profile } from "../profile/profile.ts";
import { HELPER } from "../syntax/helpers.ts";
import { forEachChild } from "../syntax/parse.ts";
import { type Binding, isShort, type ScriptNames } from "./names.ts";
import type { Unit } from "./outline.ts";
import type { FunctionNode } from "./script-outline.ts";
import type { Found } from "./source.ts";

/** One thing that a script does as it loads. */
export interface Step {
  /**
   * A `branch` is all that runs only under a condition, in a loop or in a `try`. A `run` is a call of a function whose
   * own steps precede it. A compiler may rewrite a `class` and an `async` call beyond recognition.
   */
  kind: "call" | "new" | "set" | "throw" | "branch" | "iife" | "class" | "async";
  /** What is called or set: `.name` for a property. A minifier may have made up a name that is missing. */
  name?: string;
  arguments?: number;
  /** It calls or sets a function that is declared in the bundle. */
  isDeclared?: boolean;
  /** A tool may have brought it in. */
  isIncidental?: boolean;
  /** The positions of its words in `profile`, less those of the steps inside it. */
  words: number[];
  profile: Profile;
  /** The start of the statement that it is in, be that one of several that a minifier joined. */
  statement: number;
  /** The runs that it is part of, from the outside in. */
  within: Step[];
}

/** Whether a word is the file's, or one that a minifier may have brought along from a file that it takes a name from. */
export type IsKnown = (word: number) => boolean;

export interface Script {
  profile: Profile;
  names: ScriptNames;
}

/** Gives the function that a minifier may have put in the place of a call by this name. */
type Inliner = (script: Script, callee: AnyNode) => { script: Script; body: FunctionNode } | undefined;

// The methods that compilers call in place of newer syntax.
const LOWERING = /^\.(concat|pow|toString|split|mark)$/;

// A minifier inlines a function in few places, and one that calls itself must not be followed for ever.
const MOST_INLININGS = 3;

/** The steps of one unit of a bundle, in the order in which they run. */
export function stepsOf(script: Script, { node, start }: Unit): Step[] {
  const steps: Step[] = [];
  new StepReader(script, start, steps, []).visit(node);
  return steps;
}

/**
 * A file's steps, with those of each function that it calls and a minifier may have inlined: one of its own or of
 * another of `files`, unless the bundle has it as a global.
 */
export function stepsOfFile(found: Found, files: Found[], bundle: ScriptNames): { steps: Step[]; isKnown: IsKnown } {
  const { globals } = bundle;
  const scriptOf = ({ profile, source }: Found): Script => ({ profile, names: source.names });
  const free = new Set(found.source.free.map(({ name }) => name).filter((name) => !globals.has(name)));
  const taken = files.flatMap((file) =>
    file.source.declared.filter(({ name }) => free.has(name)).map((binding) => ({ file, binding })),
  );
  const counts = new Map<Binding, number>();
  const inline: Inliner = (script, callee) => {
    const own = script.names.bindingAt(callee);
    const other = own?.kind === "undeclared" ? taken.find(({ binding }) => binding.name === own.name) : undefined;
    const binding = other?.binding ?? own;
    if (!binding?.body || (binding.scope === "" && globals.has(binding.name))) return undefined;
    const count = (counts.get(binding) ?? 0) + 1;
    counts.set(binding, count);
    return count > MOST_INLININGS ? undefined : { script: other ? scriptOf(other.file) : script, body: binding.body };
  };
  const steps: Step[] = [];
  new StepReader(scriptOf(found), 0, steps, [], inline).visit(found.source.outline.program);
  // A name that the file leaves to others, and that is no global, is a wrapper's.
  for (const step of steps) step.isDeclared ||= free.has(step.name ?? "");
  const used = [...new Set([found, ...taken.map(({ file }) => file)])];
  return { steps, isKnown: (word) => used.some(({ vocabulary }) => vocabulary.has(word)) };
}

/** The step at the top level that this one is, or is part of. */
export function outermostOf(step: Step): Step {
  return step.within[0] ?? step;
}

class StepReader {
  #script: Script;
  /** What ends before this offset is another unit's. */
  #start: number;
  #steps: Step[];
  #within: Step[];
  #inline?: Inliner;
  #statement: number;
  /** The words that a step has already. */
  #used = new Set<number>();

  constructor(script: Script, start: number, steps: Step[], within: Step[], inline?: Inliner) {
    this.#script = script;
    this.#start = start;
    this.#statement = start;
    this.#steps = steps;
    this.#within = within;
    this.#inline = inline;
  }

  visit = (node: AnyNode | null | undefined): void => {
    if (!node || node.end <= this.#start || "params" in node) return;
    if (node.type === "Program" || node.type === "BlockStatement") this.#statements(node.body);
    else if (node.type === "SequenceExpression") this.#statements(node.expressions);
    else if (node.type === "CallExpression" || node.type === "NewExpression") this.#call(node);
    else if (node.type === "ClassDeclaration" || node.type === "ClassExpression") {
      this.#add(node, { kind: "class", isIncidental: true });
      if (node.type === "ClassDeclaration" && node.id) this.#set(node.id, node.id);
    } else if (decidedBy(node) !== undefined) this.#branch(node, node.end);
    else {
      forEachChild(node, this.visit);
      const target = targetOf(node);
      if (target) this.#set(node, target);
      else if (node.type === "ThrowStatement") this.#add(node, { kind: "throw" });
      else if (node.type === "TaggedTemplateExpression")
        this.#add(node, { kind: "call", name: this.#nameOf(node.tag) });
    }
  };

  #statements(nodes: AnyNode[]): void {
    for (const node of nodes) {
      this.#statement = node.start;
      // What follows an early return runs under its condition.
      if (decidedBy(node) !== undefined && someEager(node, ({ type }) => type === "ReturnStatement")) {
        this.#branch(node, (nodes.at(-1) as AnyNode).end);
        return;
      }
      this.visit(node);
    }
  }

  #branch(node: AnyNode, end: number): void {
    let first = decidedBy(node);
    // `a && b && c()` is one branch, as `if (a) if (b) c()` is.
    for (; first; first = first.type === "UnaryExpression" ? first.argument : decidedBy(first)) {
      if (first.type === "SequenceExpression") {
        this.#statements(first.expressions.slice(0, -1));
        first = first.expressions.at(-1) as AnyNode;
        this.#statement = first.start;
      }
      if (first.type !== "UnaryExpression" && decidedBy(first) === undefined) break;
    }
    this.visit(first);
    const isLaterEffect = (inner: AnyNode): boolean => inner.start >= (first?.end ?? 0) && isEffect(inner);
    if (end > node.end || someEager(node, isLaterEffect)) this.#add({ start: node.start, end }, { kind: "branch" });
  }

  #call(node: CallExpression | NewExpression): void {
    // `f.call(x)` calls `f`.
    const isBorrowed = /^\.(call|apply)$/.test(this.#nameOf(node.callee) ?? "");
    const callee = isBorrowed ? (node.callee as MemberExpression).object : node.callee;
    forEachChild(node, this.visit);
    const called = "params" in callee ? { script: this.#script, body: callee } : this.#inline?.(this.#script, callee);
    if (called?.body.async) this.#add(node, { kind: "async" });
    else if (called) {
      const { script, body } = called;
      const iife = this.#stepOf({
        kind: "iife",
        name: this.#nameOf(callee),
        isIncidental: true,
        isDeclared: body !== callee,
      });
      const reader = new StepReader(script, 0, this.#steps, [...this.#within, iife], this.#inline);
      if (body === callee) reader.#used = this.#used;
      reader.visit(body.body);
      this.#push(node, iife);
    } else {
      const name = this.#nameOf(callee);
      this.#add(node, {
        kind: node.type === "NewExpression" ? "new" : "call",
        name,
        arguments: isBorrowed ? undefined : node.arguments.length,
        isDeclared: Boolean(this.#script.names.bindingAt(callee)?.body),
        isIncidental: HELPER.test(name ?? "") || LOWERING.test(name ?? ""),
      });
    }
  }

  /** A minifier adds and removes assignments to local variables, so those are no steps. */
  #set(node: AnyNode, target: AnyNode): void {
    if (target.type === "Property") this.#set(node, target.value);
    else if (target.type === "AssignmentPattern") this.#set(node, target.left);
    else if (/Pattern|RestElement/.test(target.type)) forEachChild(target, (part) => this.#set(part, part));
    const name = this.#nameOf(target);
    if (!name) return;
    // A compiler turns a function that is declared in a block into a variable, or a copy of one.
    const value = node.type === "VariableDeclarator" ? node.init : undefined;
    const isFunction = value && ("params" in value || this.#script.names.bindingAt(value)?.body);
    const isMadeUp = name[0] !== "." && (isShort(name) || name[0] === "_");
    this.#add(node, {
      kind: "set",
      name,
      isDeclared: Boolean(isFunction),
      isIncidental: Boolean(isFunction) || isMadeUp,
    });
  }

  #nameOf(node: AnyNode): string | undefined {
    if (node.type === "MemberExpression") {
      const { property, computed } = node;
      if (property.type === "Identifier" && !computed) return `.${property.name}`;
      return `.${property.type === "Literal" ? property.value : ""}`;
    }
    const binding = this.#script.names.bindingAt(node);
    const isMadeUp = binding?.scope && (isShort(binding.name) || binding.kind === "parameter");
    return isMadeUp ? undefined : binding?.name;
  }

  #add(range: Pick<Unit, "start" | "end">, facts: Facts): void {
    this.#push(range, this.#stepOf(facts));
  }

  #stepOf(facts: Facts): Step {
    return { ...facts, words: [], profile: this.#script.profile, statement: this.#statement, within: this.#within };
  }

  #push({ start, end }: Pick<Unit, "start" | "end">, step: Step): void {
    const { offsets } = step.profile;
    for (let at = indexFrom(offsets, Math.max(start, this.#start)); (offsets[at] ?? end) < end; at++) {
      if (!this.#used.has(at)) step.words.push(at);
      this.#used.add(at);
    }
    this.#steps.push(step);
  }
}

type Facts = Omit<Step, "words" | "profile" | "statement" | "within">;

/** Of code that may run only in part, the part that always does: null if there is none. Undefined for other code. */
function decidedBy(node: AnyNode): AnyNode | null | undefined {
  switch (node.type) {
    case "IfStatement":
    case "ConditionalExpression":
      return node.test;
    case "LogicalExpression":
      return node.left;
    case "SwitchStatement":
      return node.discriminant;
    case "ForStatement":
      return node.init ?? null;
    case "ForInStatement":
    case "ForOfStatement":
      return node.right;
    case "WhileStatement":
    case "DoWhileStatement":
    case "TryStatement":
    case "ChainExpression":
      return null;
    default:
      return undefined;
  }
}

/** What the node assigns to. */
function targetOf(node: AnyNode): AnyNode | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  if (node.type === "VariableDeclarator") return node.init ? node.id : undefined;
  const isChange = node.type === "UpdateExpression" || (node.type === "UnaryExpression" && node.operator === "delete");
  return isChange ? node.argument : undefined;
}

function isEffect(node: AnyNode): boolean {
  return /^(Call|New|TaggedTemplate|Throw)/.test(node.type) || targetOf(node) !== undefined;
}

/** Whether the node, or any in it that is in no function, passes the test. */
function someEager(node: AnyNode, test: (node: AnyNode) => boolean): boolean {
  let found = test(node);
  if (!("params" in node)) forEachChild(node, (child) => (found ||= someEager(child, test)));
  return found;
}
