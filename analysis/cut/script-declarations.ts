// A declaration has no steps and may stand anywhere in its block, so names and words must tell whose it is.
import { addTo, indexFrom } from "../../common/collections.ts";
import { MAY_GO, NAME } from "../profile/profile.ts";
import { spanOf } from "./groups.ts";
import { isShort, type ScriptNames } from "./names.ts";
import { type Unit, unitFinder } from "./outline.ts";
import type { Placer } from "./place.ts";
import type { Found } from "./source.ts";
import { isInert, nameDeclaredBy } from "./statements.ts";

/** Takes in the declarations, and the plain assignments beside the stretch, that only the stretch has a use for. */
export function adopt(
  { stretch, source, vocabulary }: Found,
  placer: Placer,
  names: ScriptNames,
  isFree: (unit: Unit) => boolean,
): void {
  const declared = new Set(source.declared.map(({ name }) => name));
  const free = new Set(source.free.map(({ name }) => name));
  const ordered = stretch.block.units.filter(isOrdered);
  const isFamiliar = (at: number): boolean => vocabulary.has(placer.profile.words[at] as number);
  for (let size = 0; size < stretch.units.length; ) {
    size = stretch.units.length;
    const unitAt = unitFinder(stretch.units);
    const span = spanOf(stretch.units);
    const { start } = spanOf(stretch.units.filter(isOrdered));
    const before = ordered.findLast((unit) => unit.end <= start);
    const adopted = stretch.block.units.filter((unit) => {
      if (!(isInert(unit) || (unit === before && isCopying(unit))) || !isFree(unit) || unitAt(unit.start) >= 0)
        return false;
      const binding = names.mentionsIn([unit.start, unit.end])[0]?.binding;
      if (!binding || free.has(binding.name)) return false;
      const isGlobal = binding.scope === "" && names.globals.has(binding.name);
      if (isShort(binding.name) ? isGlobal && declared.has(binding.name) : isGlobal || declared.has(binding.name)) {
        const isOnly = binding.mentions.filter(({ declares }) => declares).length === 1;
        return unit.isHoisted && isOnly && declared.has(binding.name);
      }
      const uses = binding.mentions.filter(
        ({ unitOffset, declares }) => !declares && (unitOffset < unit.start || unitOffset >= unit.end),
      );
      const isPrivate = uses.every(({ unitOffset }) => unitAt(unitOffset) >= 0);
      const isAmong = unit.start > span.start && unit.start < span.end && placer.steadyWordsIn(unit).length > 0;
      return ((isPrivate && uses.length > 0) || isAmong) && placer.steadyWordsIn(unit).every(isFamiliar);
    });
    stretch.units = [...stretch.units, ...adopted].sort((a, b) => a.start - b.start);
  }
}

/** Where other code has the value of a declaration that the stretch lacks. An edit of that value would not show there. */
export function inlinedOutside({ stretch, source, profile }: Found, placer: Placer, names: ScriptNames): number[] {
  const { block } = stretch;
  // Where the top level keeps its names, one that it lacks came with an edit.
  if (!names.areLocalIn(block)) return [];
  const [ownAt, unitAt] = [unitFinder(stretch.units), unitFinder(block.units)];
  return source.units.flatMap((declaration) => {
    const name = nameDeclaredBy(declaration);
    if (!name || names.globals.has(name)) return [];
    const [from, to] = [indexFrom(profile.offsets, declaration.start), indexFrom(profile.offsets, declaration.end)];
    const flags = profile.flags.subarray(from, to);
    const words = profile.words.subarray(from, to).filter((_, at) => !((flags[at] as number) & (NAME | MAY_GO)));
    const [rarest] = [...words]
      .filter((word) => placer.countOf(word) > 0)
      .sort((a, b) => placer.countOf(a) - placer.countOf(b));
    const unitOffsets = placer.placesOf(rarest ?? -1).map((place) => placer.unitOffsets[place] as number);
    if (unitOffsets.some((unitOffset) => ownAt(unitOffset) >= 0) || unitOffsets.length > words.length) return [];
    return unitOffsets.filter((unitOffset) => {
      const unit = block.units[unitAt(unitOffset)];
      const present = new Set(unit && placer.wordsIn(unit).map((place) => placer.profile.words[place] as number));
      return words.filter((word) => present.has(word)).length * 2 > words.length;
    });
  });
}

/** A function of the file's that later code declares again, if switching the file would undo that override. */
export function overriddenIn({ stretch, source, profile }: Found, placer: Placer): string | undefined {
  const functions = new Map<string | undefined, Unit[]>();
  for (const unit of stretch.block.units.filter(isFunction)) addTo(functions, nameDeclaredBy(unit), unit);
  const end = stretch.units.findLast((unit) => !isInert(unit))?.end ?? Number.POSITIVE_INFINITY;
  const next = stretch.block.units.find((unit) => unit.start >= end && !isInert(unit));
  const overridden = source.units.filter(isFunction).find((own, at, all) => {
    const name = nameDeclaredBy(own);
    const namesakes = functions.get(name) ?? [];
    const last = namesakes.at(-1);
    if (!last || (last.start >= end && !stretch.units.includes(last))) return false;
    // A minifier may drop the overridden function, but moves no global one behind later code.
    if (next && last.start > next.start) return stretch.block.depth === 0;
    if (namesakes.length === 1 || all.findLastIndex((one) => nameDeclaredBy(one) === name) > at) return false;
    const words = profile.words.subarray(indexFrom(profile.offsets, own.start), indexFrom(profile.offsets, own.end));
    const distanceOf = (unit: Unit): number => placer.lackingIn([unit], words).distance();
    return namesakes.some((unit) => distanceOf(unit) < distanceOf(last));
  });
  return overridden && nameDeclaredBy(overridden);
}

function isFunction({ node }: Unit): boolean {
  return node?.type === "FunctionDeclaration";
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
