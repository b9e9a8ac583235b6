import { addTo } from "../../../common/collections.ts";
import { distinct, MAY_GO, NAME, type Profile, RUN_LENGTH, runsOf } from "../profile/profile.ts";

/** A file with no more words than this is looked for word by word, and only where nothing else stands. */
const SMALL = 12;

const SAMPLES = 32;
// A run that so many files have says nothing, and would make each look-up slower as a project grows.
const COMMON = 48;
const COUNTERS = 2 ** 22;

/** The runs by which a file is known. Names are left out where they can be, since a bundle may have lost them. */
function keysOf({ kind, words, flags }: Profile, isSmall: boolean): Int32Array {
  if (isSmall) return words;
  const unsteady = kind === "js" ? NAME : MAY_GO;
  const steady = new Int32Array(words.length);
  let length = 0;
  for (let at = 0; at < words.length; at++)
    if (!((flags[at] as number) & unsteady)) steady[length++] = words[at] as number;
  return runsOf(steady.subarray(0, length), RUN_LENGTH[kind]);
}

export function isSmall({ words, flags }: Profile): boolean {
  return words.length <= SMALL * 4 && flags.filter((own) => !(own & NAME)).length <= SMALL;
}

/** Finds the files that may stand in a bundle, in a time that depends on the bundle and not on their number. */
export class CandidateIndex<T extends { profile: Profile }> {
  #holders = new Uint8Array(COUNTERS);
  #bySample = new Map<number, T[]>();
  #samples = new Map<T, number>();

  add(items: T[]): void {
    const keys = items.map(({ profile }) => distinct(keysOf(profile, isSmall(profile))));
    for (const own of keys) {
      for (const key of own) this.#holders[key % COUNTERS] = Math.min(255, this.#holdersOf(key) + 1);
    }
    for (const [index, item] of items.entries()) {
      const samples = this.#sample(keys[index] as Int32Array);
      this.#samples.set(item, samples.length);
      for (const key of samples) addTo(this.#bySample, key, item);
    }
  }

  /** Each with the share of its samples that the bundle has. */
  find(bundle: Profile): Map<T, number> {
    const hits = new Map<T, number>();
    const seen = new Set<T[]>();
    for (const keys of [keysOf(bundle, false), bundle.words]) {
      for (const key of keys) {
        const items = this.#bySample.get(key);
        if (items) seen.add(items);
      }
    }
    for (const items of seen) for (const item of items) hits.set(item, (hits.get(item) ?? 0) + 1);
    const shares = [...hits].map(([item, found]): [T, number] => [item, found / (this.#samples.get(item) ?? 1)]);
    return new Map(shares.filter(([{ profile }, share]) => share >= (isSmall(profile) ? 0.7 : 0.25)));
  }

  #holdersOf(key: number): number {
    return this.#holders[key % COUNTERS] as number;
  }

  /** The keys are hashes in ascending order, so the first are a fair sample. */
  #sample(keys: Int32Array): number[] {
    const rare: number[] = [];
    for (const key of keys) {
      if (this.#holdersOf(key) <= COMMON) rare.push(key);
      if (rare.length === SAMPLES) break;
    }
    return rare.length > 0 ? rare : [...keys.subarray(0, SAMPLES)];
  }
}
