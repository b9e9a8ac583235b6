import { hashOf } from "./hashes.ts";

/** A property's name, a string or a number. */
export const WORD = 0;
/** A call, a function, `new` or `throw`: minifiers keep these, but they say little. */
export const MARK = 1;
/** An operator or keyword that minifiers often add, drop or move. */
export const LOOSE = 2;
/** A variable that is global, or declared at a file's top level. */
export const OUTER = 3;
export const LOCAL = 4;

const keyOfMark = (mark: string): number => hashOf(mark) ^ 1;
/** The keys of the marks that stand after the name that is called, and before the class that is constructed. */
export const [CALL, NEW] = ["CallExpression", "NewExpression"].map(keyOfMark);

/** The loose tokens that a minifier does not trade for each other, so that they tell two versions apart. */
export const TELLING_MARKS = new Set(["<", "<=", "*", "%", "true", "false", "0", "1"].map(keyOfMark));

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

type Columns = Pick<Tokens, "keys" | "kinds" | "offsets" | "leads" | "bindings">;

function resized(length: number, from?: Columns): Columns {
  const [keys, offsets, leads] = [new Int32Array(length), new Int32Array(length), new Int32Array(length)];
  const columns = { keys, kinds: new Uint8Array(length), offsets, leads, bindings: new Int32Array(length) };
  for (const name of from ? (Object.keys(columns) as (keyof Columns)[]) : [])
    columns[name].set(from?.[name].subarray(0, length) ?? []);
  return columns;
}

export class TokenList {
  #length = 0;
  #columns: Columns;
  #names: string[] = [];
  #functions: Tokens["functions"] = [];
  /** A variable may be declared after its use, so most uses are resolved at the end. */
  #uses: { token: number; name: string; scope: Scope }[] = [];
  #modules = new Set<number>();
  #properties: Scope = { declared: new Map() };
  #lead = -1;

  constructor(codeLength: number) {
    this.#columns = resized(16 + (codeLength >> 2));
  }

  startStatement(): void {
    this.#lead = -1;
  }

  enter(start: number): void {
    if (this.#lead < 0) this.#lead = start;
  }

  /** A keyword, operator or number. It never equals a string of the same letters. */
  add(mark: string, kind: number, offset: number): void {
    this.addKey(keyOfMark(mark), kind, offset);
  }

  addKey(key: number, kind: number, offset: number, binding = -1): void {
    if (this.#length === this.#columns.keys.length) this.#columns = resized(2 * this.#length, this.#columns);
    const { keys, kinds, offsets, leads, bindings } = this.#columns;
    const token = this.#length++;
    keys[token] = key;
    kinds[token] = kind;
    offsets[token] = offset;
    leads[token] = this.#lead < 0 ? offset : Math.min(this.#lead, offset);
    bindings[token] = binding;
    this.#lead = -1;
  }

  addVariable(name: string, offset: number, scope: Scope): void {
    const own = scope.declared.get(name);
    if (own === undefined) this.#uses.push({ token: this.#length, name, scope });
    this.addKey(hashOf(name), scope.outer ? LOCAL : OUTER, offset, own);
  }

  addProperty(name: string, offset: number): void {
    this.declare(name, this.#properties);
    this.addKey(hashOf(name), WORD, offset, this.#properties.declared.get(name));
  }

  /** Returns a function to call after the last of its tokens. */
  addFunction(name: string | undefined, offset: number): () => void {
    const range = { first: this.#length, end: 0 };
    this.#functions.push(range);
    this.addKey(keyOfMark("function"), MARK, offset, name ? this.#names.push(name) - 1 : -1);
    return () => {
      range.end = this.#length;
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
    const [owner, name] = [scopeOf(module, scope), `${module}.${exported.name}`];
    this.declare(name, owner);
    this.addVariable(name, exported.start, owner);
  }

  finish(): Tokens {
    const columns = resized(this.#length, this.#columns);
    const { kinds, bindings } = columns;
    const globals = new Set<number>();
    for (const { token, name, scope } of this.#uses) {
      const owner = scopeOf(name, scope);
      if (!owner.declared.has(name)) {
        if (!name.startsWith("#")) globals.add(this.#names.length);
        this.declare(name, owner);
      }
      bindings[token] = owner.declared.get(name) as number;
      kinds[token] = owner.outer || name === "this" ? LOCAL : OUTER;
    }
    return { ...columns, names: this.#names, globals, functions: this.#functions };
  }
}

/** The scope that declares `name`, or else the outermost. */
function scopeOf(name: string, from: Scope): Scope {
  let scope = from;
  while (scope.outer && !scope.declared.has(name)) scope = scope.outer;
  return scope;
}
