/** A candidate for a part of a bundle. */
export interface Offer {
  claimed: Int32Array;
  /** What speaks against it, in words. */
  cost: number;
}

/** The offers that together account for most of a bundle of `length` words, with least overlap and cost. */
export function chooseCover<T extends Offer>(offers: T[], length: number): T[] {
  const worth = ({ claimed, cost }: T): number => claimed.length - cost;
  // Largest first misses parts that fit better than their whole, and best first misses the whole.
  const [first, second] = [worth, (offer: T): number => worth(offer) / offer.claimed.length].map((rank) => {
    const cover = new Cover<T>(length);
    const sorted = offers.toSorted((a, b) => rank(b) - rank(a));
    for (let round = 0; round < 3 && cover.improve(sorted); round++);
    return cover;
  }) as [Cover<T>, Cover<T>];
  return [...(second.value > first.value ? second : first).chosen];
}

class Cover<T extends Offer> {
  readonly chosen = new Set<T>();
  value = 0;
  #counts: Uint16Array;

  constructor(length: number) {
    this.#counts = new Uint16Array(length);
  }

  /** Tries each offer in place of those that it overlaps. Returns whether any was taken. */
  improve(offers: T[]): boolean {
    const start = this.value;
    for (const offer of offers) {
      if (this.chosen.has(offer)) continue;
      const before = this.value;
      this.#add(offer);
      const displaced = [...this.chosen].filter((rival) => rival !== offer && this.#dropIfBetter(rival, offer));
      if (this.value > before + 1e-6) continue;
      this.#remove(offer);
      for (const rival of displaced) this.#add(rival);
    }
    return this.value > start + 1e-6;
  }

  #dropIfBetter(rival: T, offer: T): boolean {
    const [a, b] = [rival.claimed, offer.claimed];
    if ((a.at(-1) ?? 0) < (b[0] ?? 0) || (b.at(-1) ?? 0) < (a[0] ?? 0)) return false;
    const before = this.value;
    this.#remove(rival);
    if (this.value > before) return true;
    this.#add(rival);
    return false;
  }

  #add(offer: T): void {
    this.chosen.add(offer);
    this.value -= offer.cost;
    for (const place of offer.claimed) this.value += (this.#counts[place] as number)++ === 0 ? 1 : -1;
  }

  #remove(offer: T): void {
    this.chosen.delete(offer);
    this.value += offer.cost;
    for (const place of offer.claimed) this.value -= --(this.#counts[place] as number) === 0 ? 1 : -1;
  }
}
