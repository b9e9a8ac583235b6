import type { AnyNode, AssignmentExpression, UnaryExpression } from "acorn";
import { MarkCollector } from "./marks.ts";
import { MAY_GO, type ScriptFacts } from "./profile.ts";
import type { Scope } from "./scopes.ts";
import type { WordList } from "./word-list.ts";

/** Gathers a script's `ScriptFacts` while its words are read. */
export class FactCollector {
  readonly marks = new MarkCollector();
  /** Globals that it sets, or tests with `typeof`. */
  #optional = new Set<string>();
  #lateFunctions = 0;
  #booleans = { spelt: 0, negated: 0 };

  sawBoolean(): void {
    this.#booleans.spelt++;
  }

  sawUnary({ operator, argument }: UnaryExpression): void {
    if (operator === "!" && argument.type === "Literal") this.#booleans.negated++;
    if (operator === "typeof" && argument.type === "Identifier") this.#optional.add(argument.name);
  }

  sawAssignment({ left }: AssignmentExpression): void {
    if (left.type === "Identifier") this.#optional.add(left.name);
  }

  sawStatements(nodes: AnyNode[]): void {
    let hasRun = false;
    for (const node of nodes) {
      if (node.type === "FunctionDeclaration" && hasRun) this.#lateFunctions++;
      hasRun ||= node.type === "ExpressionStatement" && node.expression.type !== "Literal";
    }
  }

  /** `words` is not finished yet, so the global scope's positions still hold in it. */
  finish(isModule: boolean, { declared, uses, constants }: Scope, words: WordList): ScriptFacts {
    const needed = [...uses]
      .filter(([name]) => !declared.has(name) && !this.#optional.has(name))
      .filter(([, places]) => places.some((at) => !words.hasFlag(at, MAY_GO)));
    return {
      isModule,
      declared: new Set([...declared.keys()].map(detached)),
      constants: new Set([...(constants?.keys() ?? [])].map(detached)),
      mentioned: new Set([...uses.keys()].map(detached)),
      needed: new Set(needed.map(([name]) => detached(name))),
      marks: this.marks.finish(),
      lateFunctions: this.#lateFunctions,
      isAsWritten: this.#booleans.spelt > this.#booleans.negated,
    };
  }
}

/** A slice keeps the whole text that it was cut from in memory. */
function detached(name: string): string {
  return Buffer.from(name).toString();
}
