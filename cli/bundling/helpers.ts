// Lowering adds helpers and temporaries to a script's top level, where they would be globals. A function around the
// script would hide its own globals too, so each stretch of code gets its helpers in a scope of their own.
import type { AnyNode, Program, VariableDeclaration } from "acorn";
import type MagicString from "magic-string";
import { edit, type Mapped } from "./mapped.ts";
import { namesIn, wordsIn } from "./syntax.ts";
import { assignFunctionsFirst, functionsOf, outerStatements } from "./top-level.ts";

/** The globals that running a script may declare. */
function globalsOf(program: Program): Set<string> {
  const hoisted = outerStatements(program).filter((node) => isVar(node) || node.type === "FunctionDeclaration");
  return new Set([...program.body, ...hoisted].flatMap(namesIn));
}

function isVar(node: AnyNode): node is VariableDeclaration {
  return node.type === "VariableDeclaration" && node.kind === "var";
}

export function addedGlobals(lowered: Program, source: Program): Set<string> {
  const own = globalsOf(source);
  return new Set([...globalsOf(lowered)].filter((name) => !own.has(name)));
}

/**
 * `program` is `lowered` parsed. The script's classes must be initialisers by now, since a class declaration cannot be
 * wrapped.
 */
export function hideHelpers(lowered: Mapped, program: Program, helpers: Set<string>): Mapped {
  return edit(lowered, (text) => new HelperScopes(text, helpers).rewrite(program));
}

class HelperScopes {
  #text: MagicString;
  #helpers: Set<string>;
  /** `__name = value` for each helper that is a function. They hold no state, so copies do no harm. */
  #definitions = new Map<string, string>();

  constructor(text: MagicString, helpers: Set<string>) {
    this.#text = text;
    this.#helpers = helpers;
  }

  rewrite(program: Program): void {
    const statements = program.body.filter((node) => !this.#takeDefinition(node));
    const functions = functionsOf(program);
    const hoisted = [...functions.flatMap(namesIn), ...this.#unmixVars(program)];
    let stretch: AnyNode[] = [];
    for (const node of statements) {
      if (node.type === "FunctionDeclaration") continue;
      if (node.type !== "VariableDeclaration" || node.kind === "var") {
        stretch.push(node);
        continue;
      }
      // `let` and `const` must stay at the top level, and in their place.
      this.#enclose(stretch);
      stretch = [];
      if (this.#neededBy([node]).length > 0) this.#encloseLexical(node);
    }
    this.#enclose(stretch);
    assignFunctionsFirst(this.#text, functions, "");
    const [opening, closing] = this.#catchScopes(functions);
    this.#text.appendLeft(functions.at(-1)?.end ?? 0, closing);
    const isStrict = program.body.some((node) => "directive" in node && node.directive === "use strict");
    this.#text.prepend(`${isStrict ? '"use strict";' : ""}${hoisted.length > 0 ? `var ${hoisted};` : ""}${opening}`);
  }

  /** Takes a helper function's definition out of the text. False for any other statement. */
  #takeDefinition(node: AnyNode): boolean {
    const [only, second] = isVar(node) ? node.declarations : [];
    const [name = ""] = namesIn(only?.id);
    if (!only?.init || second || !name.startsWith("__") || !this.#helpers.has(name)) return false;
    this.#definitions.set(name, this.#text.original.slice(only.start, only.end));
    this.#text.remove(node.start, node.end);
    return true;
  }

  /** Turns each `var` that declares a temporary into assignments, and returns the script's own names among them. */
  #unmixVars(program: Program): string[] {
    const nodes = outerStatements(program);
    const loopHeads = new Set<AnyNode>(
      nodes.flatMap((node) => (node.type.startsWith("For") && "left" in node ? [node.left] : [])),
    );
    return nodes.filter(isVar).flatMap((node) => {
      const names = namesIn(node);
      if (!names.some((name) => this.#helpers.has(name) && !this.#definitions.has(name))) return [];
      this.#text.update(node.start, node.start + "var".length, loopHeads.has(node) ? " " : "0,");
      return this.#own(node);
    });
  }

  #own(node: VariableDeclaration): string[] {
    return namesIn(node).filter((name) => !this.#helpers.has(name));
  }

  /** The helpers that the nodes name, and the helpers that those call, in the order of their definitions. */
  #neededBy(nodes: AnyNode[]): string[] {
    const words = wordsIn(nodes.map(({ start, end }) => this.#text.original.slice(start, end)).join("\n"));
    for (const word of words) for (const inner of wordsIn(this.#definitions.get(word) ?? "")) words.add(inner);
    return [...new Set([...this.#definitions.keys(), ...this.#helpers])].filter((name) => words.has(name));
  }

  /** A catch parameter is ES3's only block scope, and a `var` within it is still a global. */
  #catchScopes(nodes: AnyNode[]): [opening: string, closing: string] {
    const needed = this.#neededBy(nodes);
    const scopes = needed.map((name) => `try{throw void 0}catch(${name}){`);
    const definitions = needed.flatMap((name) => this.#definitions.get(name)?.concat(";") ?? []);
    return [[...scopes, ...definitions].join(""), "}".repeat(needed.length)];
  }

  #enclose(stretch: AnyNode[]): void {
    const [first, last] = [stretch[0], stretch.at(-1)];
    if (!first || !last) return;
    const [opening, closing] = this.#catchScopes(stretch);
    this.#text.prependRight(first.start, opening).appendLeft(last.end, closing);
  }

  #encloseLexical(node: VariableDeclaration): void {
    const own = this.#own(node);
    if (node.kind === "let") {
      this.#text.update(node.start, node.start + "let".length, "0,");
      this.#enclose([node]);
      if (own.length > 0) this.#text.prependRight(node.start, `let ${own};`);
      return;
    }
    const inner = this.#neededBy([node]).filter((name) => !namesIn(node).includes(name));
    const declarations = inner.map((name) => `var ${this.#definitions.get(name) ?? name};`).join("");
    if (node.declarations.some(({ id }) => id.type !== "Identifier" || this.#helpers.has(id.name))) {
      this.#text
        .prependRight(node.start, `const {${own}}=(function(){${declarations}`)
        .appendLeft(node.end, `return {${own}}}).call(this);`);
      return;
    }
    // As a property, a function gets the name that it would have had from the constant.
    for (const { id, end } of node.declarations) {
      const [name] = namesIn(id);
      this.#text
        .update(id.end, this.#text.original.indexOf("=", id.end) + 1, `=(function(){${declarations}return {${name}:`)
        .appendLeft(end, `}}).call(this).${name}`);
    }
  }
}
