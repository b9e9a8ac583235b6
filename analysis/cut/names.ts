import type { AnyNode } from "acorn";
import { analyze } from "eslint-scope";
import type { Program } from "estree";
import { addTo, indexFrom, type Range } from "../../common/collections.ts";
import type { ScopePath } from "../outcome/segment.ts";
import type { Block } from "./outline.ts";
import type { FunctionNode, ScriptOutline } from "./script-outline.ts";

type Manager = ReturnType<typeof analyze>;
export type Scope = Manager["scopes"][number];

/** A variable, or a global that the script does not declare. */
export interface Binding {
  name: string;
  scope: ScopePath;
  kind: "undeclared" | "lexical" | "var" | "function" | "parameter";
  mentions: Mention[];
  isConst: boolean;
  /** The function that it is declared as. */
  body?: FunctionNode;
}

/** One occurrence of a name. */
export interface Mention {
  binding: Binding;
  offset: number;
  /** The offset that tells its unit. */
  unitOffset: number;
  from: ScopePath;
  declares: boolean;
  writes: boolean;
  /** It is a `var` without a value, which says nothing of who uses the variable. */
  isBare?: boolean;
}

/** Whether a minifier may have made the name up. */
export function isShort(name: string): boolean {
  return name.length <= 2;
}

/** Whether `scope` is `outer`, or inside it. */
export function isWithin(scope: ScopePath, outer: ScopePath): boolean {
  return scope.startsWith(outer);
}

/** The scope itself, and each around it, from the inside out. */
export function scopesAround(scope: ScopePath): ScopePath[] {
  const parts = scope.split("/");
  return parts.map((_, index) =>
    parts.slice(0, parts.length - 1 - index).reduce((path, part) => `${path}${part}/`, ""),
  );
}

/** What each name in a script is bound to. */
export class ScriptNames {
  /** In the order of their units. */
  readonly mentions: Mention[] = [];
  /** The globals that are spelt as in the sources. */
  readonly globals: Set<string>;
  /** Whether a minifier may have treated the top level like a function's body. It then leaves single letters there. */
  #isTopMangled: boolean;
  #unitOffsets: number[];
  #manager: Manager;
  #byNode = new Map<object, Binding>();
  #paths = new Map<Scope, ScopePath>();
  #bindings = new Map<ScopePath, Binding[]>();

  constructor(outline: ScriptOutline) {
    const { program } = outline;
    const options = { ecmaVersion: 2022, sourceType: program.sourceType, fallback: "iteration" } as const;
    this.#manager = analyze(program as unknown as Program, options);
    const known = new Map<string, Binding>();
    const initialised = new Set<object>();
    for (const { references } of this.#manager.scopes)
      for (const one of references) if (one.isWrite()) initialised.add(one.identifier);
    const mention = (name: string, scope: Scope, node: object, from: Scope, declares: boolean, writes: boolean) => {
      const path = this.pathOf(scope);
      let binding = known.get(path + name);
      if (!binding) {
        const variable = scope.set.get(name);
        const isConst = variable?.defs.some((one) => one.type === "Variable" && one.parent.kind === "const") ?? false;
        binding = { name, scope: path, kind: kindOf(variable), isConst, mentions: [], body: bodyOf(variable) };
        known.set(path + name, binding);
        addTo(this.#bindings, path, binding);
      }
      const offset = (node as AnyNode).start;
      const unitOffset = outline.unitOffsetOf(offset);
      const isBare = declares && binding.kind === "var" && !initialised.has(node);
      const one = { binding, offset, unitOffset, from: this.pathOf(from), declares, writes, isBare };
      binding.mentions.push(one);
      this.mentions.push(one);
      this.#byNode.set(node, binding);
    };
    for (const [index, scope] of this.#manager.scopes.entries()) {
      this.#paths.set(scope, scope.upper ? `${this.pathOf(scope.upper)}${index}/` : "");
      const declarations = new Set<object>(scope.variables.flatMap(({ identifiers }) => identifiers));
      for (const { name, identifiers } of scope.variables) {
        for (const node of identifiers) mention(name, scope, node, scope, true, false);
      }
      // Resolved here by name, since eslint-scope leaves globals, and all names near an `eval`, unresolved.
      for (const reference of scope.references) {
        const { identifier } = reference;
        if (identifier.name === "arguments" || declarations.has(identifier)) continue;
        let owner = scope;
        while (owner.upper && !owner.set.has(identifier.name)) owner = owner.upper;
        mention(identifier.name, owner, identifier, scope, false, reference.isWrite());
      }
    }
    this.#unitOffsets = this.mentions.sort((a, b) => a.unitOffset - b.unitOffset).map(({ unitOffset }) => unitOffset);
    const all = this.bindingsIn("");
    this.#isTopMangled = all.every(({ kind, name }) => kind === "undeclared" || /^[a-z]$/i.test(name));
    this.globals = new Set(
      all.filter(({ kind }) => kind === "undeclared" || !this.#isTopMangled).map(({ name }) => name),
    );
  }

  pathOf(scope: Scope): ScopePath {
    return this.#paths.get(scope) ?? "";
  }

  /** The scope of the statements of a program, function or block. */
  scopeOf(owner: AnyNode): Scope {
    return this.#manager.acquire(owner as unknown as Program, true) as Scope;
  }

  /** Whether a minifier was free to rename and inline what a block declares. */
  areLocalIn({ depth }: Block): boolean {
    return depth > 0 || this.#isTopMangled;
  }

  /** Undefined if the node is no name. */
  bindingAt(node: AnyNode): Binding | undefined {
    return this.#byNode.get(node);
  }

  bindingsIn(scope: ScopePath): Binding[] {
    return this.#bindings.get(scope) ?? [];
  }

  mentionsIn([start, end]: Range): Mention[] {
    return this.mentions.slice(indexFrom(this.#unitOffsets, start), indexFrom(this.#unitOffsets, end));
  }
}

type Variable = ReturnType<Scope["set"]["get"]>;

function bodyOf(variable: Variable): FunctionNode | undefined {
  const [definition, second] = variable?.defs ?? [];
  const value =
    definition?.type === "Variable" ? definition.node.init : definition?.type === "FunctionName" && definition.node;
  return value && !second && "params" in value ? (value as unknown as FunctionNode) : undefined;
}

function kindOf(variable: Variable): Binding["kind"] {
  const definition = variable?.defs[0];
  if (!definition) return "undeclared";
  if (definition.type === "FunctionName") return "function";
  if (definition.type === "Parameter" || definition.type === "CatchClause") return "parameter";
  return definition.type === "Variable" && definition.parent.kind === "var" ? "var" : "lexical";
}
