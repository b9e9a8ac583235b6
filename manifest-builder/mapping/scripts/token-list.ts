import { hashOf } from "../../discover/profile/profile.ts";

/** A property's name, a string or a number. */
export const WORD = 0;
/** A call, a function, `new` or `throw`: minifiers keep these, but they say little. */
export const MARK = 1;
/** An operator or keyword that minifiers often add, drop or move. */
export const LOOSE = 2;
/** A variable that is global, or declared at a file's top level. */
export const OUTER = 3;
export const LOCAL = 4;

/** A script's tokens, as columns: a large bundle has millions. */
export interface Tokens {
  /** The hash of what each token says. */
  keys: Int32Array;
  kinds: Uint8Array;
  offsets: Int32Array;
  /** Where the statement or expression starts that the token is the first of. A debugger stops there. */
  leads: Int32Array;
  /** For a variable, property or function, its index in `names`; else -1. All the uses of a variable share one. */
  bindings: Int32Array;
  names: string[];
  /** The bindings that nothing declares. No minifier renames those. */
  globals: Set<number>;
  /** The tokens of each function, outer ones first. */
  functions: { first: number; end: number }[];
}

export interface Scope {
  declared: Map<string, number>;
  outer?: Scope;
}

export class TokenList {
  #keys: number[] = [];
  #kinds: number[] = [];
  #offsets: number[] = [];
  #leads: number[] = [];
  #bindings: number[] = [];
  #names: string[] = [];
  #functions: Tokens["functions"] = [];
  /** A variable may be declared after its use, so uses are resolved at the end. */
  #uses: { tokens: number[]; names: string[]; scopes: Scope[] } = { tokens: [], names: [], scopes: [] };
  #modules = new Set<number>();
  #properties: Scope = { declared: new Map() };
  #lead = -1;

  startStatement(): void {
    this.#lead = -1;
  }

  enter(start: number): void {
    if (this.#lead < 0) this.#lead = start;
  }

  /** A keyword, operator or number. It never equals a string of the same letters. */
  add(mark: string, kind: number, offset: number): void {
    this.addKey(hashOf(mark) ^ 1, kind, offset);
  }

  addKey(key: number, kind: number, offset: number, binding = -1): void {
    this.#keys.push(key);
    this.#kinds.push(kind);
    this.#offsets.push(offset);
    this.#leads.push(this.#lead < 0 ? offset : Math.min(this.#lead, offset));
    this.#bindings.push(binding);
    this.#lead = -1;
  }

  addVariable(name: string, offset: number, scope: Scope): void {
    this.#uses.tokens.push(this.#keys.length);
    this.#uses.names.push(name);
    this.#uses.scopes.push(scope);
    this.addKey(hashOf(name), LOCAL, offset);
  }

  addProperty(name: string, offset: number): void {
    this.declare(name, this.#properties);
    this.addKey(hashOf(name), WORD, offset, this.#properties.declared.get(name));
  }

  /** Returns a function to call after the last of its tokens. */
  addFunction(name: string | undefined, offset: number): () => void {
    const range = { first: this.#keys.length, end: 0 };
    this.#functions.push(range);
    this.addKey(hashOf("function") ^ 1, MARK, offset, name ? this.#names.push(name) - 1 : -1);
    return () => {
      range.end = this.#keys.length;
    };
  }

  /** `isModule` says that the variable holds another module of a bundle. */
  declare(name: string, scope: Scope, isModule = false): void {
    if (!scope.declared.has(name)) scope.declared.set(name, this.#names.push(name) - 1);
    if (isModule) this.#modules.add(scope.declared.get(name) as number);
  }

  holdsModule(name: string, scope: Scope): boolean {
    return this.#modules.has(scopeOf(name, scope).declared.get(name) ?? -1);
  }

  /** Adds `module.name` as one variable, which is what it is in the source. */
  addImport(module: string, exported: { name: string; start: number }, scope: Scope): void {
    const [home, name] = [scopeOf(module, scope), `${module}.${exported.name}`];
    this.declare(name, home);
    this.addVariable(name, exported.start, home);
  }

  finish(): Tokens {
    const [kinds, bindings] = [Uint8Array.from(this.#kinds), Int32Array.from(this.#bindings)];
    const globals = new Set<number>();
    for (const [use, token] of this.#uses.tokens.entries()) {
      const name = this.#uses.names[use] as string;
      const home = scopeOf(name, this.#uses.scopes[use] as Scope);
      if (!home.declared.has(name)) {
        if (!name.startsWith("#")) globals.add(this.#names.length);
        this.declare(name, home);
      }
      bindings[token] = home.declared.get(name) as number;
      if (!home.outer && name !== "this") kinds[token] = OUTER;
    }
    const [keys, offsets, leads] = [
      new Int32Array(this.#keys),
      new Int32Array(this.#offsets),
      new Int32Array(this.#leads),
    ];
    return { keys, kinds, offsets, leads, bindings, names: this.#names, globals, functions: this.#functions };
  }
}

/** The scope that declares `name`, or else the outermost. */
function scopeOf(name: string, from: Scope): Scope {
  let scope = from;
  while (scope.outer && !scope.declared.has(name)) scope = scope.outer;
  return scope;
}
