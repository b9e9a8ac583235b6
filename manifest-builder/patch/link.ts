import { addTo } from "../../common/collections.ts";
import { isShort, isWithin, scopesAround } from "./names.ts";
import { because } from "./reasons.ts";

import { ownerOf, type Reason, type ScopePath, type Segment, type Slot } from "./segment.ts";

/** The top-level names of a source as it is now. */
export interface SourceNames {
  declared: [name: string, isLexical: boolean][];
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
      for (const [name, isLexical] of by.names.declared) {
        this.#declare(name, { scope: isLexical ? by.slot.scope : by.slot.varScope, isLexical, by });
      }
    }
    for (const by of switched) {
      const needed = by.slot.aliases.filter(
        ([name]) => by.names.free.includes(name) && !this.#find(name, by.slot.scope)?.by,
      );
      this.#aliases.set(by, needed);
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
  objections(): Map<string, Reason> {
    const found = new Map<string, Reason>();
    const object = (source: Switched, reason: typeof because.renamed, name: string): void => {
      if (!found.has(source.file)) found.set(source.file, reason(source.file, name));
    };
    const origins = new Map<string, Switched>();
    const hidden = new Map<string, ScopePath[]>();
    for (const segment of this.#segments) {
      const source = this.#sourceOf(segment);
      if (source) for (const [name, scope] of segment.names?.declared ?? []) origins.set(scope + name, source);
      else if (segment.slot) {
        const { declared, unchanged, varScope } = segment.slot;
        for (const name of declared) if (!unchanged.includes(name)) addTo(hidden, name, varScope);
      }
    }

    const checkKeptUse = (name: string, from: ScopePath, declaredIn: ScopePath): void => {
      const { scope, by, aliasOf } = this.#find(name, from) ?? {};
      const origin = origins.get(declaredIn + name);
      if (by && (scope !== declaredIn || aliasOf || (isShort(name) && !by.slot.unchanged.includes(name)))) {
        object(by, because.collides, name);
      } else if (origin && scope !== declaredIn) object(origin, because.undeclared, name);
    };
    for (const segment of this.#segments.filter((one) => !this.#sourceOf(one))) {
      for (const use of segment.names?.used ?? []) checkKeptUse(...use);
    }

    for (const source of this.#switched.values()) {
      const { slot, names } = source;
      for (const [name, inBundle, declaredIn] of this.#aliases.get(source) ?? []) {
        checkKeptUse(inBundle, slot.scope, declaredIn);
        if (names.written.includes(name)) object(source, because.renamed, name);
      }
      for (const [name, scope] of slot.unexplained) {
        if (this.#inUse.has(scope + name)) object(source, because.shared, name);
      }
      for (const name of names.free) {
        const declaration = this.#find(name, slot.scope);
        const isUnchanged = slot.unchanged.includes(name);
        if (declaration?.by) continue;
        if (
          slot.lost.includes(name) ||
          (!declaration && !isUnchanged && hidden.get(name)?.some((scope) => isWithin(slot.scope, scope)))
        ) {
          object(source, because.renamed, name);
        } else if (declaration?.scope && isShort(name) && !isUnchanged) object(source, because.captured, name);
      }
    }

    for (const [key, declarations] of this.#declarations) {
      const name = key.slice(key.lastIndexOf("/") + 1);
      for (const { by, isLexical, aliasOf, scope } of declarations) {
        if (!by) continue;
        const others = declarations.filter((other) => other.by !== by);
        const wasShared = (other: Declaration): boolean =>
          aliasOf || other.aliasOf
            ? aliasOf === other.aliasOf
            : !isLexical &&
              !other.isLexical &&
              (other.by ? by.slot.declared : by.slot.unchanged).includes(name) &&
              by.slot.declared.includes(name);
        // A `var` in a block may not pass a `let` of its name.
        const isBarred =
          !isLexical &&
          scopesAround(by.slot.scope).some(
            (path) =>
              path.length > scope.length && this.#declarations.get(path + name)?.some((other) => other.isLexical),
          );
        if (isBarred || !others.every(wasShared)) object(by, because.collides, name);
      }
    }
    return found;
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
