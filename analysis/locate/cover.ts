import type { Match } from "./layout.ts";

/** The matches that together account for most of a bundle of `length` words, with least overlap and cost. */
export function chooseCover(matches: Match[], length: number): Match[] {
  const worth = ({ claimed, cost }: Match): number => claimed.length - cost;
  // Largest first misses parts that fit better than their whole, and best first misses the whole.
  const [first, second] = [worth, (match: Match): number => worth(match) / match.claimed.length].map((rank) => {
    const cover = new Cover(length);
    const sorted = matches.toSorted((a, b) => rank(b) - rank(a));
    for (let round = 0; round < 3 && cover.improve(sorted); round++);
    return cover;
  }) as [Cover, Cover];
  return [...(second.value > first.value ? second : first).chosen];
}

class Cover {
  readonly chosen = new Set<Match>();
  value = 0;
  #counts: Uint16Array;

  constructor(length: number) {
    this.#counts = new Uint16Array(length);
  }

  /** Tries each match in place of those that it overlaps. Returns whether any was taken. */
  improve(matches: Match[]): boolean {
    const start = this.value;
    for (const match of matches) {
      if (this.chosen.has(match)) continue;
      const before = this.value;
      this.#add(match);
      const displaced = [...this.chosen].filter((rival) => rival !== match && this.#dropIfBetter(rival, match));
      if (this.value > before + 1e-6) continue;
      this.#remove(match);
      for (const rival of displaced) this.#add(rival);
    }
    return this.value > start + 1e-6;
  }

  #dropIfBetter(rival: Match, match: Match): boolean {
    const [a, b] = [rival.claimed, match.claimed];
    if ((a.at(-1) ?? 0) < (b[0] ?? 0) || (b.at(-1) ?? 0) < (a[0] ?? 0)) return false;
    const before = this.value;
    this.#remove(rival);
    if (this.value > before) return true;
    this.#add(rival);
    return false;
  }

  #add(match: Match): void {
    this.chosen.add(match);
    this.value -= match.cost;
    for (const place of match.claimed) this.value += (this.#counts[place] as number)++ === 0 ? 1 : -1;
  }

  #remove(match: Match): void {
    this.chosen.delete(match);
    this.value += match.cost;
    for (const place of match.claimed) this.value -= --(this.#counts[place] as number) === 0 ? 1 : -1;
  }
}
