import { addTo } from "../../common/collections.ts";
import { MAY_GO } from "./profile.ts";
import type { WordList } from "./word-list.ts";

export interface Scope {
  /** Each name that it declares, with the words of its value if nothing but that name keeps them alive. */
  declared: Map<string, [start: number, end: number] | undefined>;
  /** The places in the word list where each name is used. */
  uses: Map<string, number[]>;
  /** Whether each variable that starts as a constant starts as a true one. */
  constants?: Map<string, boolean>;
}

/** Words that run only if a variable's truth is `needs`, or, without that, only for some of its values. */
interface Branch {
  start: number;
  end: number;
  needs?: boolean;
}

function newScope(): Scope {
  return { declared: new Map(), uses: new Map() };
}

/** Takes local names, which minifiers change, out of a word list again, and marks the code that nothing uses. */
export class Scopes {
  readonly global = newScope();
  #words: WordList;
  #open = [this.global];
  #functions = [this.global];
  /** By the place of the variable's use in their condition. */
  #branches = new Map<number, Branch[]>();
  #assigned = new Set<number>();

  constructor(words: WordList) {
    this.#words = words;
  }

  enter(isFunction: boolean): void {
    const scope = newScope();
    this.#open.push(scope);
    if (isFunction) this.#functions.push(scope);
  }

  /** Returns whether the name is a global. `isLexical` ties it to its block, as `let` does. */
  declare(name: string, isLexical: boolean, value?: [start: number, end: number]): boolean {
    const scope = (isLexical ? this.#open : this.#functions).at(-1) as Scope;
    scope.declared.set(name, value);
    return scope === this.global;
  }

  use(name: string, at: number): void {
    addTo((this.#open.at(-1) as Scope).uses, name, at);
  }

  declareConstant(name: string, isLexical: boolean, isTrue: boolean): void {
    const scope = (isLexical ? this.#open : this.#functions).at(-1) as Scope;
    scope.constants ??= new Map();
    scope.constants.set(name, isTrue);
  }

  /** The variable that is used at `at` is assigned to there. */
  assign(at: number): void {
    this.#assigned.add(at);
  }

  addBranch(at: number, branch: Branch): void {
    addTo(this.#branches, at, branch);
  }

  /** Marks the branches that a constant of the scope rules out. */
  #markRuledOut({ constants, uses }: Scope): void {
    for (const [name, isTrue] of constants ?? []) {
      const places = uses.get(name) ?? [];
      if (places.some((at) => this.#assigned.has(at))) continue;
      for (const { start, end, needs } of places.flatMap((at) => this.#branches.get(at) ?? [])) {
        if (needs !== isTrue) this.#words.addFlags(MAY_GO, start, end);
      }
    }
  }

  leave(): void {
    const scope = this.#open.pop() as Scope;
    if (this.#functions.at(-1) === scope) this.#functions.pop();
    this.#markRuledOut(scope);
    this.#markUnused(scope);
    const outer = (this.#open.at(-1) as Scope).uses;
    for (const [name, places] of scope.uses) {
      const known = outer.get(name);
      if (scope.declared.has(name)) for (const at of places) this.#words.remove(at);
      else if (known) for (const at of places) known.push(at);
      else outer.set(name, places);
    }
  }

  #markUnused({ declared, uses }: Scope): void {
    const dead: [start: number, end: number][] = [];
    const isDead = (at: number): boolean =>
      dead.some(([start, end]) => at >= start && at < end) || this.#words.hasFlag(at, MAY_GO);
    // What only dead code uses is dead too. Three rounds find nearly all of it.
    for (let round = 0, found = -1; round < 3 && found < dead.length && dead.length < 200; round++) {
      found = dead.length;
      for (const [name, value] of declared) {
        if (!value || dead.includes(value)) continue;
        const isUnused = (uses.get(name) ?? []).every((at) => (at >= value[0] && at < value[1]) || isDead(at));
        if (isUnused) dead.push(value);
      }
    }
    for (const [start, end] of dead) this.#words.addFlags(MAY_GO, start, end);
  }
}
