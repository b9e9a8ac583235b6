import type { Declaration } from "../syntax/rules.ts";
import { type Effect, effectsOf, isSame } from "./effects.ts";

const textOf = ({ property, value, isImportant }: Declaration): string =>
  `${property}:${value}${isImportant ? "!" : ""}`;

/** Compares two lists of declarations that have the same selector. */
export class Cascade {
  #effects = new Map<string, Effect[]>();

  /** Those of `list` that do something which none of `others` does. */
  lacking<One extends Declaration>(list: One[], others: Declaration[]): One[] {
    const copies = new Set(others.map(textOf));
    return list.filter((one) => !copies.has(textOf(one)) && this.#unmatched(one, others).length > 0);
  }

  /** Whether all that `others` lack of a declaration is undone by another of its `list`. */
  isOverridden(one: Declaration, list: Declaration[], others: Declaration[]): boolean {
    const own = list.indexOf(one);
    const winners = list.filter(({ isImportant }, at) => (isImportant === one.isImportant ? at > own : isImportant));
    return this.#unmatched(one, others).every(({ slot, isFamily }) =>
      winners.some((winner) => {
        const isRelated =
          !isFamily || winner.property === one.property || [winner.property, one.property].includes(slot);
        return isRelated && this.#of(winner).some((effect) => effect.slot === slot);
      }),
    );
  }

  #unmatched(one: Declaration, others: Declaration[]): Effect[] {
    const has = (list: Declaration[], effect: Effect): boolean =>
      list.some((other) => other.isImportant === one.isImportant && this.#of(other).some((its) => isSame(effect, its)));
    const likely = others.filter(({ property }) => property === one.property);
    return this.#of(one).filter((effect) => !has(likely, effect) && !has(others, effect));
  }

  #of(one: Declaration): Effect[] {
    const key = textOf(one);
    if (!this.#effects.has(key)) this.#effects.set(key, effectsOf(one.property, one.value));
    return this.#effects.get(key) as Effect[];
  }
}
