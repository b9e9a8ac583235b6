import { indexFrom } from "../../common/collections.ts";
import { MAY_GO, NAME } from "../profile/profile.ts";
import { type Binding, isShort, type Mention } from "./names.ts";
import { unitFinder } from "./outline.ts";
import type { Placer } from "./place.ts";
import type { Found } from "./source.ts";

const FEW_MENTIONS = 3;

/**
 * Gives the variable of the bundle that a name of the file became: the only one that the stretch mentions as often,
 * in the same ways and beside the same words.
 */
export function pairer(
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

  const unitAt = unitFinder(stretch.units);
  const usesOf = (some: Mention[], code: string): string => `${some.map(({ offset }) => useAt(code, offset)).sort()}`;

  return ({ kind, mentions: own }) => {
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
      const inside = binding.mentions.filter(({ unitOffset }) => unitAt(unitOffset) >= 0);
      if (kind !== "undeclared" && !inside.some(({ declares }) => declares)) return false;
      // So few mentions may stand beside the same words by chance.
      if (all <= FEW_MENTIONS && usesOf(inside, placer.text) !== usesOf(own, source.outline.code)) return false;
      // A minifier drops a few mentions of a name that has many, with the dead code around them.
      return all === own.length ? count >= seen * 0.8 : count >= Math.max(8, seen * 0.8, all * 0.8);
    };
    const [first, second] = [...votes].filter(isSure);
    return second ? undefined : first?.[0];
  };
}

/** How the name at an offset is used: which property is taken from it, or whether it is called, and with arguments. */
function useAt(code: string, offset: number): string {
  const [, property, call, empty] =
    /^[\w$]+\s*(?:(\.[\w$]+)|(\()\s*(\))?)?/.exec(code.slice(offset, offset + 80)) ?? [];
  // A minifier writes `new A` for `new A()`.
  const isCalled = call || /\bnew\s+$/.test(code.slice(Math.max(0, offset - 8), offset));
  return property ?? (isCalled ? `(${call && !empty ? "…" : ""})` : "");
}
