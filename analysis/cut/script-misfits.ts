// Why a script cannot replace its stretch, whatever else is switched.

import type { Reason } from "../outcome/reason.ts";
import { NAME } from "../profile/profile.ts";
import { type Placed, vocabularyOf } from "./groups.ts";
import type { Mention, ScriptNames } from "./names.ts";
import type { Unit } from "./outline.ts";
import type { Placer } from "./place.ts";
import { overriddenIn } from "./script-declarations.ts";
import type { ScriptOutline } from "./script-outline.ts";
import type { Found } from "./source.ts";

/** Why the stretch is not the file's code alone, away from its ends. `group` has the files that are switched with it. */
export function additionTo(found: Found, group: Placed[], placer: Placer, names: ScriptNames): Reason | undefined {
  const { file, source, stretch, isExact } = found;
  const known = vocabularyOf(group);
  const { words, depths, flags } = placer.profile;
  // An unedited file has no foreign statements. A compiler's inlined helpers are functions, and so lie deeper.
  const holdsForeign = (unit: Unit): boolean => {
    const all = placer.steadyWordsIn(unit);
    const foreign = all.filter((at) => !known.has(words[at] as number));
    // Any code may use the same globals.
    const telling = all.filter((at) => known.has(words[at] as number) && !((flags[at] as number) & NAME));
    return foreign.length > telling.length || foreign.filter((at) => depths[at] === stretch.block.depth).length > 2;
  };
  if (isExact && stretch.units.some(holdsForeign)) return { code: "mixed code", file };
  const overridden = overriddenIn(found, placer);
  if (overridden) return { code: "overridden name", file, detail: overridden };

  // A server that names each module turns `define([], …)` into `define("shop/menu", [], …)`.
  const countNamed = (mentions: Mention[], text: string): number =>
    mentions.filter(
      ({ binding, offset }) =>
        binding.name === "define" && /^define\s*\(\s*["'`]/.test(text.slice(offset, offset + 40)),
    ).length;
  const inBundle = stretch.units.flatMap(({ start, end }) => names.mentionsIn([start, end]));
  const isNamed = countNamed(inBundle, placer.text) > countNamed(source.names.mentions, source.outline.code);
  return isNamed ? { code: "added code", file } : undefined;
}

/** Why the file would not mean the same in its stretch. */
export function misfitOf({ file, source, stretch }: Found, outline: ScriptOutline): Reason | undefined {
  for (const keyword of ["this", "arguments"] as const) {
    const isKept = () => stretch.units.some(({ start, end }) => outline.has(keyword, stretch.block, [start, end]));
    const isNatural = keyword === "this" && stretch.block.depth === 0 && outline.program.sourceType === "script";
    if (source.outline.has(keyword) && !isNatural && !isKept())
      return { code: "misplaced source", file, detail: `a top-level ${keyword}` };
  }
  // A compiler turns a class or a `let` into a `var`, which alone is a property of the window.
  const asProperty = (name: string) =>
    new RegExp(`\\b(window|self|globalThis)\\.${name.replaceAll("$", "\\$")}(?![\\w$])`);
  const lexical =
    stretch.block.start < 0 && !stretch.verbatim ? source.declared.filter(({ kind }) => kind === "lexical") : [];
  const lowered = lexical.find(
    ({ name }) => asProperty(name).test(outline.code) && !asProperty(name).test(source.outline.code),
  );
  return lowered && { code: "misplaced source", file, detail: `a class, let or const named ${lowered.name}` };
}
