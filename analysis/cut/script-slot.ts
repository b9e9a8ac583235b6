import type { Range } from "../../common/collections.ts";
import { lazy } from "../../common/node/lazy.ts";
import type { Names, ScopePath, Slot } from "../outcome/segment.ts";
import { MAY_GO, NAME, NO_BREAK } from "../profile/profile.ts";
import { spanOf } from "./groups.ts";
import { type Binding, isShort, isWithin, type Mention, type ScriptNames, scopesAround } from "./names.ts";
import { unitFinder } from "./outline.ts";
import type { Placer } from "./place.ts";
import { pairer } from "./renaming.ts";
import type { ScriptBlock, ScriptOutline } from "./script-outline.ts";
import { type Found, importsOf } from "./source.ts";

const globals = lazy<typeof import("globals")>("globals");

/** Whether the names around a stretch are a minifier's, and whether it was free to inline their values. */
interface Naming {
  isMangled: boolean;
  isLocal: boolean;
}

/** Works out what a file's names became in the bundle. */
export function slotOf(found: Found, placer: Placer, outline: ScriptOutline, names: ScriptNames): Slot {
  const { source, stretch } = found;
  const block = stretch.block as ScriptBlock;
  const scope = names.scopeOf(block.owner);
  const path = names.pathOf(scope);
  const unitAt = unitFinder(stretch.units);
  const isInside = ({ unitOffset }: Mention): boolean => unitAt(unitOffset) >= 0;
  const mentions = stretch.units
    .flatMap(({ start, end }) => names.mentionsIn([start, end]))
    .filter(({ binding }) => isWithin(path, binding.scope));
  const used = new Map(mentions.map(({ binding }) => [binding.name, binding]));
  const around = scopesAround(path).flatMap((one) => (one ? names.bindingsIn(one) : []));

  const slot: Slot = {
    scope: path,
    varScope: names.pathOf(scope.variableScope),
    isStrict: scope.isStrict,
    ...directiveFacts(found),
    imports: scope.type === "module" ? importsOf(stretch.units.map(({ node }) => node)) : undefined,
    declared: source.declared.map(({ name }) => name),
    // A loader's wrapper gives `$` beside `jQuery` and `require`. A minifier would have renamed all of them.
    unchanged: around.some(({ name }) => !isShort(name) && name !== "undefined") ? ["$", "_"] : [],
    aliases: [],
    lost: [],
    unexplained: [],
  };
  const explained = new Set<Binding>();
  const isMangled = around.some(({ name }) => isShort(name) && !/^[$_]$/.test(name)) && !stretch.verbatim;
  const naming = { isMangled, isLocal: names.areLocalIn(block) };
  const counterpartOf = pairer(found, placer, mentions);

  const parameterGiven = (name: string): Binding | undefined =>
    [...used.values()].find(({ mentions }) => mentions.some(({ offset }) => outline.given.get(offset) === name));

  for (const own of [...source.declared, ...source.free]) {
    const { name } = own;
    const namesake = used.get(name);
    const isPlain =
      !isShort(name) ||
      stretch.verbatim ||
      slot.unchanged.includes(name) ||
      (namesake?.scope === "" && names.globals.has(name));
    // A minifier drops `new Map()` if nothing uses it, and a variable beside the gap is not Map.
    const isBuiltIn = own.kind === "undeclared" && Object.hasOwn(globals().builtin, name);
    const renamed = () => (isBuiltIn ? undefined : counterpartOf(own)) ?? parameterGiven(name);
    const counterpart = namesake && isPlain ? namesake : renamed();
    if (counterpart?.name === name) {
      slot.unchanged.push(name);
      explained.add(counterpart);
    } else if (own.kind !== "undeclared") continue;
    else if (
      counterpart &&
      isConstant(counterpart, stretch.units[0]?.start ?? 0) &&
      !own.mentions.some(({ writes }) => writes)
    ) {
      slot.aliases.push([name, counterpart.name, counterpart.scope]);
      explained.add(counterpart);
    } else if (counterpart || (!isSurelyGlobal(name, names) && isReplaced(own, found, placer, naming))) {
      slot.lost.push(name);
    }
  }
  for (const binding of used.values()) {
    if (explained.has(binding) || binding.kind === "undeclared" || !isShort(binding.name)) continue;
    const outside = binding.mentions.filter((one) => !isInside(one));
    // A function that no name of the file's stands for is a compiler's helper.
    if (outside.some(({ declares }) => declares) && !isFunction(binding, outline)) {
      slot.unexplained.push([binding.name, binding.scope]);
    }
  }
  return slot;
}

function directiveFacts({ stretch: { block, units, verbatim } }: Found): Pick<Slot, "holdsDirective" | "isAlone"> {
  const directives = block.units.filter(({ isFixed }) => isFixed);
  const held = directives.filter(({ start }) => verbatim && start >= verbatim[0]);
  return {
    holdsDirective: held.some(({ node }) => node?.type === "ExpressionStatement" && node.directive === "use strict"),
    isAlone: verbatim !== undefined && units.length + held.length === block.units.length,
  };
}

/** Whether a variable has its one value by the time that the code at `offset` runs. */
function isConstant({ kind, mentions }: Binding, offset: number): boolean {
  const declarations = mentions.filter(({ declares }) => declares);
  if (declarations.length !== 1 || mentions.some(({ writes }) => writes)) return false;
  return kind === "function" || (declarations[0] as Mention).unitOffset < offset;
}

function isFunction({ kind, mentions }: Binding, { code }: ScriptOutline): boolean {
  const offset = mentions.find(({ declares }) => declares)?.offset ?? 0;
  // esbuild's helpers are arrow functions and members of Object, and TypeScript's begin `this && this.__extends`.
  return (
    kind === "function" ||
    /^[\w$]+\s*=\s*(function\b|Object\.|this\s*&&|\([\w$,\s]*\)\s*=>|[\w$]+\s*=>)/.test(code.slice(offset, offset + 60))
  );
}

/** Minifiers write `[]` for `new Array()`, and drop what has no effect. */
function isSurelyGlobal(name: string, names: ScriptNames): boolean {
  if (Object.hasOwn(globals().builtin, name) || /^(window|document|console)$/.test(name)) return true;
  return names.globals.has(name);
}

/**
 * Whether the build may have put something else for a name that the stretch lacks: a constant, a template's value,
 * or a mangled variable. Otherwise the name is in dead code, or came with an edit.
 */
function isReplaced({ name, mentions }: Binding, found: Found, placer: Placer, naming: Naming): boolean {
  const { profile, stretch, isExact, vocabulary } = found;
  const { offsets, flags, breaks } = profile;
  const live = mentions.map(({ offset }) => offsets.indexOf(offset)).filter((at) => !((flags[at] ?? 0) & MAY_GO));
  if (isExact) return live.length > 0;
  if (Object.hasOwn(globals().browser, name)) return false;
  const isInFoundStatement = (at: number): boolean => {
    let [start, end] = [at, at + 1];
    while (start > 0 && breaks[start] === NO_BREAK) start--;
    while (end < breaks.length && breaks[end] === NO_BREAK) end++;
    return stretch.places.subarray(start, end).some((place) => place >= 0);
  };
  // What a minifier inlined stands between the words that are beside the name in the file.
  const isInlined = (at: number): boolean => {
    const { start, end } = spanOf(stretch.units);
    const places = stretch.places.map((place, word) => ((flags[word] as number) & NAME ? -1 : place));
    const before = placer.unitOffsets[places.subarray(0, at).findLast((place) => place >= 0) ?? -1] ?? start;
    const after = placer.unitOffsets[places.subarray(at).find((place) => place >= 0) ?? -1] ?? end;
    const between = placer.steadyWordsIn({ start: Math.min(before, after), end: Math.max(before, after) + 1 });
    return naming.isLocal && between.some((place) => !vocabulary.has(placer.profile.words[place] as number));
  };
  // Constants that a build fills in are written in capitals.
  const isConstantName = !/[a-z]/.test(name) && !isShort(name);
  return live.some((at) => naming.isMangled || isConstantName || isInFoundStatement(at) || isInlined(at));
}

/** What the code in a range declares and uses of the scopes in which sources stand, and of those around them. */
export function namesIn(range: Range, names: ScriptNames, scopes: Set<ScopePath>): Names {
  const [declared, used] = [new Map<string, Names["declared"][number]>(), new Map<string, Names["used"][number]>()];
  for (const { binding, from, declares, writes, isBare } of names.mentionsIn(range)) {
    const { name, scope, kind } = binding;
    if (!scopes.has(scope)) continue;
    if (declares) {
      if (!isBare || !declared.has(scope + name))
        declared.set(scope + name, [name, scope, isBare ? "bare" : kind === "lexical" ? kind : "other"]);
    } else {
      let seenFrom = from;
      while (!scopes.has(seenFrom)) seenFrom = seenFrom.slice(0, seenFrom.lastIndexOf("/", seenFrom.length - 2) + 1);
      used.set(`${writes} ${seenFrom}${name}`, [name, seenFrom, scope, writes]);
    }
  }
  return { declared: [...declared.values()], used: [...used.values()] };
}
