import { addTo } from "../../common/collections.ts";
import type { CutCode, Reason } from "../outcome/reason.ts";
import { type Names, ownerOf, type ScopePath, type Segment, type Slot } from "../outcome/segment.ts";
import { type Binding, isShort, isWithin, scopesAround } from "./names.ts";

/** The top-level names of a source as it is now. */
export interface SourceNames {
  declared: [name: string, kind: Binding["kind"] | "const"][];
  free: string[];
  written: string[];
}

export interface Switched {
  file: string;
  slot: Slot;
  names: SourceNames;
}

/** `by` is the source that has it. Without one, kept code has. */
interface Declaration {
  scope: ScopePath;
  isLexical: boolean;
  by?: Switched;
  /** It only gives the bundle's variable of this name a second name. */
  aliasOf?: string;
}

type NameConflict = [source: Switched, code: CutCode, name: string];

/** Binds the names of a script in which these sources replace their stretches. */
export class Link {
  #segments: Segment[];
  #switched: Map<string, Switched>;
  #declarations = new Map<string, Declaration[]>();
  /** The variables that kept code reads or gives a value. */
  #inUse = new Set<string>();
  #aliases = new Map<Switched, Slot["aliases"]>();

  constructor(segments: Segment[], switched: Switched[]) {
    this.#segments = segments;
    this.#switched = new Map(switched.map((one) => [one.file, one]));
    for (const segment of segments.filter((one) => !this.#sourceOf(one))) {
      for (const [name, scope, kind] of segment.names?.declared ?? []) {
        this.#declare(name, { scope, isLexical: kind === "lexical" });
        if (kind !== "bare") this.#inUse.add(scope + name);
      }
      for (const [name, , scope] of segment.names?.used ?? []) this.#inUse.add(scope + name);
    }
    for (const by of switched) {
      const { scope, varScope } = by.slot;
      for (const [name, kind] of by.names.declared) {
        // In a block, a function shares its name with no other declaration.
        const isScoped = kind === "lexical" || kind === "const";
        const isLexical = isScoped || (kind === "function" && scope !== varScope);
        this.#declare(name, { scope: isScoped ? scope : varScope, isLexical, by });
      }
    }
    // An alias is a `var`, so each source in its scope that has come to use the name must set it before running.
    const aliases = new Map<string, Slot["aliases"][number]>();
    for (const { slot } of switched) for (const alias of slot.aliases) aliases.set(slot.varScope + alias[0], alias);
    for (const by of switched) {
      const aliasFor = (name: string) =>
        by.slot.aliases.find(([own]) => own === name) ?? aliases.get(by.slot.varScope + name);
      const needed = by.names.free.filter((name) => !this.#find(name, by.slot.scope)?.by).map(aliasFor);
      this.#aliases.set(
        by,
        needed.filter((alias) => alias !== undefined),
      );
    }
    for (const [by, aliases] of this.#aliases) {
      for (const [name, aliasOf] of aliases)
        this.#declare(name, { scope: by.slot.varScope, isLexical: false, by, aliasOf });
    }
  }

  /** The declarations that must precede a source, so that it finds what the minifier renamed. */
  preludeOf(source: Switched): string {
    return (this.#aliases.get(source) ?? []).map(([name, inBundle]) => `var ${name}=${inBundle};`).join("");
  }

  /** The sources that would change what some name means, and why. */
  reasons(): Map<string, Reason> {
    const found = new Map<string, Reason>();
    for (const [{ file }, code, detail] of [...this.#ofKeptCode(), ...this.#ofSources(), ...this.#ofDeclarations()]) {
      if (!found.has(file)) found.set(file, { code, file, detail });
    }
    return found;
  }

  /** Each name that kept code, an alias or a source finds in the bundle must still be the variable that it was. */
  *#ofKeptCode(): Generator<NameConflict> {
    const origins = new Map<string, Switched>();
    const uses: Names["used"] = [];
    for (const segment of this.#segments) {
      const source = this.#sourceOf(segment);
      if (source) for (const [name, scope] of segment.names?.declared ?? []) origins.set(scope + name, source);
      else for (const use of segment.names?.used ?? []) uses.push(use);
    }
    for (const [{ slot, names }, aliases] of this.#aliases) {
      for (const [, inBundle, declaredIn] of aliases) uses.push([inBundle, slot.scope, declaredIn]);
      for (const name of names.free) if (!this.#find(name, slot.scope)) uses.push([name, slot.scope, ""]);
    }
    for (const [name, from, declaredIn, writes] of uses) {
      const { scope, by, aliasOf } = this.#find(name, from) ?? {};
      const origin = origins.get(declaredIn + name);
      const isNamesake = by && isShort(name) && !by.slot.unchanged.includes(name);
      // A minifier may use a variable again for another's value.
      const isBarred = writes && by?.names.declared.some(([own, kind]) => own === name && kind === "const");
      if (by && (scope !== declaredIn || aliasOf || isNamesake || isBarred)) yield [by, "colliding name", name];
      else if (origin && scope !== declaredIn) yield [origin, "undeclared name", name];
    }
  }

  /** Each name that a source takes from outside must be bound as the source expects. */
  *#ofSources(): Generator<NameConflict> {
    // The names of kept files that the bundle spells otherwise.
    const hidden = new Map<string, ScopePath[]>();
    for (const { slot, file = "" } of this.#segments) {
      if (!slot || this.#switched.has(file)) continue;
      for (const name of slot.declared) if (!slot.unchanged.includes(name)) addTo(hidden, name, slot.varScope);
    }
    for (const [source, aliases] of this.#aliases) {
      const { slot, names } = source;
      for (const [name] of aliases) if (names.written.includes(name)) yield [source, "renamed name", name];
      for (const [name, scope] of slot.unexplained) {
        if (this.#inUse.has(scope + name)) yield [source, "shared name", name];
      }
      for (const name of names.free) {
        const declaration = this.#find(name, slot.scope);
        if (declaration?.aliasOf && declaration.scope !== slot.varScope) yield [source, "captured name", name];
        if (declaration?.by || slot.unchanged.includes(name)) continue;
        const isHidden = !declaration && hidden.get(name)?.some((scope) => isWithin(slot.scope, scope));
        if (isHidden || slot.lost.includes(name)) yield [source, "renamed name", name];
        else if (declaration?.scope && isShort(name)) yield [source, "captured name", name];
      }
    }
  }

  /** A source may share a declaration only as it did when the bundle was built. */
  *#ofDeclarations(): Generator<NameConflict> {
    for (const [key, declarations] of this.#declarations) {
      const name = key.slice(key.lastIndexOf("/") + 1);
      for (const { by, isLexical, aliasOf, scope } of declarations) {
        if (!by) continue;
        const wasShared = (other: Declaration): boolean => {
          if (aliasOf || other.aliasOf) return aliasOf === other.aliasOf;
          const isSame = other.by || by.slot.unchanged.includes(name);
          return Boolean(isSame) && !isLexical && !other.isLexical && by.slot.declared.includes(name);
        };
        // A `var` in a block may not pass a `let` of its name.
        const blocks = scopesAround(by.slot.scope).filter((path) => path.length > scope.length);
        const isBarred = blocks.some((path) => this.#declarations.get(path + name)?.some((other) => other.isLexical));
        if (isBarred || declarations.some((other) => other.by !== by && !wasShared(other))) {
          yield [by, "colliding name", name];
        }
      }
    }
  }

  #sourceOf(segment: Segment): Switched | undefined {
    return this.#switched.get(ownerOf(segment) ?? "");
  }

  #declare(name: string, declaration: Declaration): void {
    addTo(this.#declarations, declaration.scope + name, declaration);
  }

  /** What a name means in a scope. Kept code's declaration comes before a source's. */
  #find(name: string, from: ScopePath): Declaration | undefined {
    for (const scope of scopesAround(from)) {
      const found = this.#declarations.get(scope + name);
      if (found) return found[0];
    }
    return undefined;
  }
}
