import type { AnyNode } from "acorn";
import { addTo } from "../../common/collections.ts";
import { MAY_COME, MAY_GO, NAME } from "../discover/profile/profile.ts";
import { type Binding, isShort, type ScriptNames } from "./names.ts";
import { type Unit, unitFinder } from "./outline.ts";
import type { Placer, Stretch } from "./place.ts";
import { because } from "./reasons.ts";
import { type Placed, spanOf } from "./runs.ts";
import type { Reason } from "./segment.ts";
import type { SourceScript } from "./source.ts";
import { isData, isInert, nameDeclaredBy } from "./statements.ts";

/** A script that has been found in a bundle. */
export interface Found extends Placed {
  source: SourceScript;
}

/** Settles what words cannot: which units without any are a file's, and whether its edges are clean. */
export class ScriptEdges {
  #placer: Placer;
  #names: ScriptNames;
  #isFree: (unit: Unit) => boolean;

  /** `isFree` tells whether no file has a unit. */
  constructor(placer: Placer, names: ScriptNames, isFree: (unit: Unit) => boolean) {
    this.#placer = placer;
    this.#names = names;
    this.#isFree = isFree;
  }

  /** Gives up the statements at the stretch's ends that only share a common word or two with a line that an edit added. */
  trim({ profile, source, stretch }: Found): void {
    const ownAt = unitFinder(source.units);
    const originOf = (at: number): number => ownAt(source.outline.homeOf(profile.offsets[at] as number));
    const words = [...profile.words.keys()];
    const isWeak = ({ start, end }: Unit): boolean => {
      const homeOf = (at: number): number => this.#placer.homes[stretch.places[at] as number] ?? -1;
      const claimed = words.filter((at) => homeOf(at) >= start && homeOf(at) < end);
      if (claimed.length === 0) return true;
      if (claimed.length > 3) return false;
      if (claimed.some((at) => this.#placer.countOf(profile.words[at] as number) === 1)) return false;
      const origins = new Set(claimed.map(originOf));
      const theirs = words.filter((at) => origins.has(originOf(at)));
      const lost = theirs.filter(
        (at) => stretch.places[at] === -1 && !((profile.flags[at] as number) & (NAME | MAY_GO)),
      );
      return lost.length * 3 >= theirs.length;
    };
    for (const end of [0, -1]) {
      for (;;) {
        const ordered = stretch.units.filter(isOrdered);
        const edge = ordered.at(end);
        if (!edge || ordered.length === 1 || !isWeak(edge)) break;
        stretch.units = stretch.units.filter((unit) => unit !== edge);
      }
    }
  }

  /** Adds the statements at the file's ends that words did not find, such as `init();` with a mangled name. */
  extend(found: Found): Reason | undefined {
    const { stretch, source } = found;
    const ordered = stretch.block.units.filter(isOrdered);
    const own = source.units.filter(isOrdered);
    const placed = this.#placedUnits(found, own);
    let doubt = false;
    for (const step of [1, -1]) {
      const mine = stretch.units.filter(isOrdered);
      const edge = mine.at(step > 0 ? -1 : 0);
      const rest =
        step > 0 ? own.slice(placed.lastIndexOf(true) + 1) : own.slice(0, Math.max(0, placed.indexOf(true))).reverse();
      let at = edge ? ordered.indexOf(edge) + step : ordered.findIndex((unit) => this.#touches(unit, stretch));
      for (const unit of rest) {
        const next = ordered[at];
        if (!next || stretch.units.includes(next)) break;
        if (!this.#isFree(next)) {
          // The neighbour may hold the body of a function that this file calls. Sharing it switches both or neither.
          if (rest.some((one) => this.#mayBeInlined(one, found))) stretch.units.push(next);
          break;
        }
        const isWordless = this.#placer.steadyWordsIn(next).length === 0;
        const isAlike = isWordless ? shapeOf(next.node) === shapeOf(unit.node) : this.#isEditOf(next, unit, found);
        if (isAlike) {
          stretch.units.push(next);
          at += step;
        } else doubt ||= (isWordless || this.#mayBeInlined(unit, found)) && !isInert(unit) && !isInert(next);
      }
      stretch.units.sort((a, b) => a.start - b.start);
    }
    this.#adopt(found);
    return doubt ? because.scattered(found.file) : undefined;
  }

  /** Why the stretch is not the file's code alone. `run` has the files that are switched with it. */
  objection(found: Found, run: Placed[]): Reason | undefined {
    const known = new Set(run.flatMap(({ vocabulary }) => [...vocabulary]));
    const { file, profile, source, stretch, isExact } = found;
    const { words, depths, flags } = this.#placer.profile;
    const isForeign = (at: number): boolean => !known.has(words[at] as number) && !((flags[at] as number) & MAY_COME);
    const unitAt = unitFinder(stretch.units);
    const own = source.units;

    // An unedited file has no foreign statements. A compiler's inlined helpers are functions, and so lie deeper.
    const holdsForeign = (unit: Unit): boolean => {
      const all = this.#placer.steadyWordsIn(unit);
      const foreign = all.filter(isForeign);
      // Any code may use the same globals.
      const telling = all.filter((at) => !isForeign(at) && !((flags[at] as number) & NAME));
      return foreign.length > telling.length || foreign.filter((at) => depths[at] === stretch.block.depth).length > 2;
    };
    if (isExact && stretch.units.some(holdsForeign)) return because.mixed(file);
    if (!isExact && this.#unsureUnits(found).some(holdsForeign)) return because.unsureEdge(file);

    // A declaration that the file itself never uses can only have been inlined into other code.
    const unused = new Set(source.declared.filter(({ mentions }) => mentions.length === 1).map(({ name }) => name));
    const ownAt = unitFinder(own);
    const origins = new Map<Unit, Unit[]>();
    for (const [at, place] of stretch.places.entries()) {
      const host = stretch.units[unitAt(this.#placer.homes[place] ?? -1)];
      const origin = own[ownAt(source.outline.homeOf(profile.offsets[at] as number))];
      if (host && origin && !nameDeclaredBy(host)) addTo(origins, host, origin);
    }
    for (const [host, all] of origins) {
      const inlined = all.filter((origin) => unused.has(nameDeclaredBy(origin) ?? ""));
      if (inlined.length < Math.min(all.length, 3)) continue;
      const isShared = run.some((other) => other.file !== file && other.stretch.units.includes(host));
      if ((inlined.some(isInert) && !isShared) || this.#placer.wordsIn(host).some(isForeign))
        return because.mixed(file);
    }

    // Words before the file's first or after its last, in the same statement, are a condition or a call around it.
    const ordered = stretch.units.filter(isOrdered);
    const steady = [...profile.flags.keys()].filter((at) => !((profile.flags[at] as number) & (MAY_GO | NAME)));
    for (const step of [1, -1]) {
      const [unit, word] = [ordered.at(step > 0 ? -1 : 0), steady.at(step > 0 ? -1 : 0)];
      const place = stretch.places[word ?? -1] ?? -1;
      if (!unit || place < 0 || unitAt(this.#placer.homes[place] as number) !== stretch.units.indexOf(unit)) continue;
      const isOuter = (at: number) => (at - place) * step > 0 && depths[at] === stretch.block.depth && isForeign(at);
      const hasLostName = profile.flags.some(
        (own, at) => own & NAME && (at - (word as number)) * step > 0 && stretch.places[at] === -1,
      );
      if (!hasLostName && this.#placer.wordsIn(unit).some(isOuter)) return because.mixed(file);
    }

    // A server that names each module turns `define([], …)` into `define("shop/menu", [], …)`.
    const isNamed = ({ binding, offset }: { binding: Binding; offset: number }, text: string) =>
      binding.name === "define" && /^define\s*\(\s*["'`]/.test(text.slice(offset, offset + 40));
    const inBundle = stretch.units.flatMap(({ start, end }) => this.#names.mentionsIn([start, end]));
    const count = inBundle.filter((one) => isNamed(one, this.#placer.text)).length;
    if (count > source.names.mentions.filter((one) => isNamed(one, source.outline.code)).length)
      return because.altered(file);
    return undefined;
  }

  /**
   * Foreign code in an edited file's stretch is what the edit replaced, if the file's own code or another file's
   * stands on both sides. These are the other units, which may be the end of the kept code next door.
   */
  #unsureUnits({ profile, stretch }: Found): Unit[] {
    const [all, ordered] = [stretch.block.units.filter(isOrdered), stretch.units.filter(isOrdered)];
    const unitAt = unitFinder(ordered);
    const sure = [...stretch.places.entries()]
      .filter(([at, place]) => place >= 0 && !((profile.flags[at] as number) & NAME))
      .map(([, place]) => unitAt(this.#placer.homes[place] as number))
      .filter((index) => index >= 0)
      .sort((a, b) => a - b);
    const isOpen = (end: number, step: number): boolean => {
      const beyond = all[all.indexOf(ordered.at(end) as Unit) + step];
      return beyond !== undefined && this.#isFree(beyond);
    };
    return [
      ...(isOpen(0, -1) ? ordered.slice(0, sure[0]) : []),
      ...(isOpen(-1, 1) ? ordered.slice((sure.at(-1) ?? -1) + 1) : []),
    ];
  }

  /** For each of the file's units, whether a word of it was found in the stretch. */
  #placedUnits({ profile, stretch, source }: Found, own: Unit[]): boolean[] {
    const placed = own.map(() => false);
    const [ownAt, unitAt] = [unitFinder(own), unitFinder(stretch.units)];
    for (const [at, place] of stretch.places.entries()) {
      const index = ownAt(source.outline.homeOf(profile.offsets[at] as number));
      if (index >= 0 && unitAt(this.#placer.homes[place] ?? -1) >= 0) placed[index] = true;
    }
    return placed;
  }

  /** Whether the file's statement only calls another file's local function, whose body a minifier may have put in its place. */
  #mayBeInlined({ node }: Unit, { source, stretch }: Found): boolean {
    const call = node?.type === "ExpressionStatement" ? node.expression : node;
    const name = call?.type === "CallExpression" && call.callee.type === "Identifier" ? call.callee.name : undefined;
    const isCallee = (binding: Binding): boolean => binding.name === name;
    return stretch.block.depth > 0 && source.free.some(isCallee) && !this.#names.bindingsIn("").some(isCallee);
  }

  #touches(unit: Unit, { units }: Stretch): boolean {
    const unitAt = unitFinder(units);
    return this.#names
      .mentionsIn([unit.start, unit.end])
      .some(({ binding }) => binding.mentions.some(({ declares, home }) => declares && unitAt(home) >= 0));
  }

  /** Whether a unit is the file's statement with other values in it: it has the same form and the same first word. */
  #isEditOf(unit: Unit, own: Unit, { profile }: Found): boolean {
    const first = this.#placer.profile.words[this.#placer.wordsIn(unit)[0] ?? -1];
    const isSameStart = profile.words[profile.offsets.findIndex((offset) => offset >= own.start)] === first;
    return isSameStart && shapeOf(unit.node) === shapeOf(own.node);
  }

  /** Takes in the declarations, and the plain assignments beside the stretch, that only the stretch has a use for. */
  #adopt({ stretch, source, vocabulary }: Found): void {
    const declared = new Set(source.declared.map(({ name }) => name));
    const free = new Set(source.free.map(({ name }) => name));
    const ordered = stretch.block.units.filter(isOrdered);
    const isFamiliar = (at: number): boolean => vocabulary.has(this.#placer.profile.words[at] as number);
    for (let size = 0; size < stretch.units.length; ) {
      size = stretch.units.length;
      const unitAt = unitFinder(stretch.units);
      const span = spanOf(stretch.units);
      const { start } = spanOf(stretch.units.filter(isOrdered));
      const before = ordered.findLast((unit) => unit.end <= start);
      const adopted = stretch.block.units.filter((unit) => {
        if (!(isInert(unit) || (unit === before && isCopying(unit))) || !this.#isFree(unit) || unitAt(unit.start) >= 0)
          return false;
        const binding = this.#names.mentionsIn([unit.start, unit.end])[0]?.binding;
        if (!binding || free.has(binding.name)) return false;
        if (
          isShort(binding.name)
            ? binding.scope === "" && declared.has(binding.name)
            : binding.scope === "" || declared.has(binding.name)
        ) {
          const isOnly = binding.mentions.filter(({ declares }) => declares).length === 1;
          return unit.isHoisted && isOnly && declared.has(binding.name);
        }
        const uses = binding.mentions.filter(
          ({ home, declares }) => !declares && (home < unit.start || home >= unit.end),
        );
        const isPrivate = uses.every(({ home }) => unitAt(home) >= 0);
        const isAmong = unit.start > span.start && unit.start < span.end && this.#placer.steadyWordsIn(unit).length > 0;
        return ((isPrivate && uses.length > 0) || isAmong) && this.#placer.steadyWordsIn(unit).every(isFamiliar);
      });
      stretch.units = [...stretch.units, ...adopted].sort((a, b) => a.start - b.start);
    }
  }
}

/** `a = b`, which is what a minifier makes of an argument when it unwraps a function. */
function isCopying({ node }: Unit): boolean {
  const expression = node?.type === "ExpressionStatement" ? node.expression : node;
  if (expression?.type === "VariableDeclarator") return expression.init?.type === "Identifier";
  return (
    expression?.type === "AssignmentExpression" &&
    expression.left.type === "Identifier" &&
    expression.right.type === "Identifier"
  );
}

function isOrdered({ isHoisted, isFixed }: Unit): boolean {
  return !isHoisted && !isFixed;
}

/** A statement's form, less its names and values. */
function shapeOf(node: AnyNode | null | undefined): string {
  if (!node) return "";
  if (node.type === "ExpressionStatement") return shapeOf(node.expression);
  if (isData(node)) return "value";
  if ("params" in node) return "function";
  if (node.type === "UnaryExpression" && node.argument.type === "CallExpression") return shapeOf(node.argument);
  const children = Object.values(node).flatMap((value) => (Array.isArray(value) ? value : [value]));
  return `${node.type}(${children.filter((child) => child?.type).map(shapeOf)})`;
}
