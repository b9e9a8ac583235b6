import { lazy } from "../../common/node/lazy.ts";
import { indexFrom, MAY_GO, NAME, NO_BREAK } from "../discover/profile/profile.ts";
import { type Binding, isShort, isWithin, type Mention, type ScriptNames, scopesAround } from "./names.ts";
import { unitFinder } from "./outline.ts";
import type { Placer } from "./place.ts";
import { because } from "./reasons.ts";
import type { Found } from "./script-edges.ts";
import type { ScriptBlock, ScriptOutline } from "./script-outline.ts";
import type { Names, Range, Reason, ScopePath, Slot } from "./segment.ts";
import { importsOf } from "./source.ts";

const globals = lazy<typeof import("globals")>("globals");

/** Works out what a file's names became in the bundle. */
export function slotOf(found: Found, placer: Placer, outline: ScriptOutline, names: ScriptNames): Slot {
  const { source, stretch } = found;
  const block = stretch.block as ScriptBlock;
  const scope = names.scopeOf(block.owner);
  const path = names.pathOf(scope);
  const unitAt = unitFinder(stretch.units);
  const isInside = ({ home }: Mention): boolean => unitAt(home) >= 0;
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
  const counterpartOf = pairer(found, placer, mentions);

  const parameterGiven = (name: string): Binding | undefined =>
    [...used.values()].find(({ mentions }) => mentions.some(({ offset }) => outline.given.get(offset) === name));

  for (const own of [...source.declared, ...source.free]) {
    const { name } = own;
    const namesake = used.get(name);
    const isPlain = !isShort(name) || stretch.verbatim || slot.unchanged.includes(name) || namesake?.scope === "";
    const counterpart = namesake && isPlain ? namesake : (counterpartOf(own) ?? parameterGiven(name));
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
    } else if (counterpart || (!isSurelyGlobal(name, names) && isReplaced(own, found, isMangled))) {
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

/** Why the file would not mean the same in its stretch, whatever else is switched. */
export function misfitOf({ file, source, stretch }: Found, outline: ScriptOutline): Reason | undefined {
  for (const keyword of ["this", "arguments"] as const) {
    const isKept = () => stretch.units.some(({ start, end }) => outline.has(keyword, stretch.block, [start, end]));
    const isNatural = keyword === "this" && stretch.block.depth === 0 && outline.program.sourceType === "script";
    if (source.outline.has(keyword) && !isNatural && !isKept())
      return because.outOfPlace(file, `a top-level ${keyword}`);
  }
  // A compiler turns a class or a `let` into a `var`, which alone is a property of the window.
  const asProperty = (name: string) =>
    new RegExp(`\\b(window|self|globalThis)\\.${name.replaceAll("$", "\\$")}(?![\\w$])`);
  const lexical =
    stretch.block.start < 0 && !stretch.verbatim ? source.declared.filter(({ kind }) => kind === "lexical") : [];
  const lowered = lexical.find(
    ({ name }) => asProperty(name).test(outline.code) && !asProperty(name).test(source.outline.code),
  );
  return lowered && because.outOfPlace(file, `a class, let or const named ${lowered.name}`);
}

function directiveFacts({ stretch: { block, units, verbatim } }: Found): Pick<Slot, "holdsDirective" | "isAlone"> {
  const directives = block.units.filter(({ isFixed }) => isFixed);
  const held = directives.filter(({ start }) => verbatim && start >= verbatim[0]);
  return {
    holdsDirective: held.some(({ node }) => node?.type === "ExpressionStatement" && node.directive === "use strict"),
    isAlone: verbatim !== undefined && units.length + held.length === block.units.length,
  };
}

/**
 * Gives the variable of the bundle that a name of the file became: the only one that the stretch mentions as often,
 * and beside the same words.
 */
function pairer(
  { profile, stretch, source }: Found,
  placer: Placer,
  mentions: Mention[],
): (own: Binding) => Binding | undefined {
  const candidates = mentions
    .filter(({ binding }) => binding.kind !== "undeclared" && isShort(binding.name))
    .sort((a, b) => a.offset - b.offset);
  const offsets = candidates.map(({ offset }) => offset);
  const counts = new Map<Binding, number>();
  for (const { binding } of candidates) counts.set(binding, (counts.get(binding) ?? 0) + 1);
  const wordAt = new Map([...profile.offsets.entries()].map(([at, offset]) => [offset, at]));
  const inBundle = placer.profile.offsets;

  /** The variables between the word that was placed next to a mention and the bundle's next word on that side. */
  const beside = (at: number, step: number): Binding[] => {
    let word = at + step;
    while (stretch.places[word] === -1 && (profile.flags[word] as number) & (NAME | MAY_GO)) word += step;
    const place = stretch.places[word] ?? -1;
    if (place < 0) return [];
    let other = place - step;
    while (inBundle[other] === inBundle[place] || (placer.profile.flags[other] as number) & NAME) other -= step;
    const [near, far] = [inBundle[place] as number, inBundle[other] ?? (step > 0 ? 0 : placer.text.length)];
    const [from, to] = [indexFrom(offsets, Math.min(near, far)), indexFrom(offsets, Math.max(near, far))];
    return candidates.slice(from, to).map(({ binding }) => binding);
  };

  const isObjectAt = (offset: number) => /^[\w$]+\.\w/.test(source.outline.code.slice(offset, offset + 80));

  return ({ mentions: own }) => {
    const votes = new Map<Binding, number>();
    let seen = 0;
    for (const { offset } of own) {
      const at = wordAt.get(offset);
      const [after, before] = at === undefined ? [[], []] : [beside(at, 1), beside(at, -1)];
      // `a.b` has its name right before the next word.
      const near = new Set(isObjectAt(offset) && after.length > 0 ? after.slice(-1) : [...after, ...before]);
      for (const binding of near) votes.set(binding, (votes.get(binding) ?? 0) + 1);
      if (near.size > 0) seen++;
    }
    const isSure = ([binding, count]: [Binding, number]): boolean => {
      const all = counts.get(binding) ?? 0;
      // A minifier drops a few mentions of a name that has many, with the dead code around them.
      return all === own.length ? count >= seen * 0.8 : count >= Math.max(8, seen * 0.8, all * 0.8);
    };
    const [first, second] = [...votes].filter(isSure);
    return second ? undefined : first?.[0];
  };
}

/** Whether a variable has its one value by the time that the code at `offset` runs. */
function isConstant({ kind, mentions }: Binding, offset: number): boolean {
  const declarations = mentions.filter(({ declares }) => declares);
  if (declarations.length !== 1 || mentions.some(({ writes }) => writes)) return false;
  return kind === "function" || (declarations[0] as Mention).home < offset;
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
  return names.bindingsIn("").some((binding) => binding.name === name);
}

/**
 * Whether the build may have put something else for a name that the stretch lacks: a constant, a template's value,
 * or a mangled variable. Otherwise the name is in dead code, or came with an edit.
 */
function isReplaced({ name, mentions }: Binding, { profile, stretch, isExact }: Found, isMangled: boolean): boolean {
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
  // Constants that a build fills in are written in capitals.
  return live.some((at) => isMangled || (!/[a-z]/.test(name) && !isShort(name)) || isInFoundStatement(at));
}

/** What the code in a range declares and uses of the scopes in which sources stand, and of those around them. */
export function namesIn(range: Range, names: ScriptNames, scopes: Set<ScopePath>): Names {
  const [declared, used] = [new Map<string, Names["declared"][number]>(), new Map<string, Names["used"][number]>()];
  for (const { binding, from, declares, isBare } of names.mentionsIn(range)) {
    const { name, scope, kind } = binding;
    if (!scopes.has(scope)) continue;
    if (declares) {
      if (!isBare || !declared.has(scope + name))
        declared.set(scope + name, [name, scope, isBare ? "bare" : kind === "lexical" ? kind : "other"]);
    } else {
      let seenFrom = from;
      while (!scopes.has(seenFrom)) seenFrom = seenFrom.slice(0, seenFrom.lastIndexOf("/", seenFrom.length - 2) + 1);
      used.set(seenFrom + name, [name, seenFrom, scope]);
    }
  }
  return { declared: [...declared.values()], used: [...used.values()] };
}
