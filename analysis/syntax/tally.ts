/** How often each word was added, less how often it was removed. */
export class Tally {
  #counts = new Map<number, number>();

  constructor(words: Iterable<number>) {
    this.add(words);
  }

  add(words: Iterable<number>): void {
    for (const word of words) this.#counts.set(word, this.countOf(word) + 1);
  }

  remove(words: Iterable<number>): void {
    for (const word of words) this.#counts.set(word, this.countOf(word) - 1);
  }

  /** Counts no word more often than another tally does. */
  limitTo(other: Tally): void {
    for (const [word, count] of this.#counts) this.#counts.set(word, Math.min(count, other.countOf(word)));
  }

  /** How many words are counted, above or below zero. */
  distance(): number {
    return [...this.#counts.values()].reduce((sum, count) => sum + Math.abs(count), 0);
  }

  countOf(word: number): number {
    return this.#counts.get(word) ?? 0;
  }

  hasAll(words: number[]): boolean {
    return words.every((word) => this.countOf(word) > 0);
  }
}
