// Some loaders keep the code that they fetched in localStorage, and from then on ask no server for it.
import { type Live, SOURCE_MARK } from "../../../common/manifest-format.ts";

/** Keeps stored code from hiding the sources. What is removed, the loader just fetches again. */
export class StoredCode {
  #samples: string[] = [];
  /** The keys that the site had when this page came. They belong to the site, unless a source gets into them. */
  #older = new Set<string>();

  constructor() {
    this.#remove();
    this.#older = new Set(storedEntries().map(([key]) => key));
    addEventListener("pagehide", () => this.#remove());
    // Another tab may load before this one is left.
    document.addEventListener("visibilitychange", () => this.#remove());
  }

  /** Learns which code has sources. Returns the badge's warning if the site had stored some of that code before. */
  update({ samples = [] }: Live): string | undefined {
    // Code may be stored as it is, or as a string in JSON.
    this.#samples = samples.flatMap((sample) => [sample, JSON.stringify(sample).slice(1, -1)]);
    const [key] = storedEntries().find(([key, value]) => this.#older.has(key) && this.#hasSample(value)) ?? [];
    const command = `localStorage.removeItem(${JSON.stringify(key)})`;
    return (
      key && `This site runs code that it has stored, so an edit of that will not show. Run ${command} in the console.`
    );
  }

  /**
   * A stored source would hide the next edit, and would still run with rejuice off. The server's code is stored anew
   * when its sources are found too late for this page, and would keep them from the next page too.
   */
  #remove(): void {
    for (const [key, value] of storedEntries())
      if (value.includes(SOURCE_MARK) || (!this.#older.has(key) && this.#hasSample(value)))
        localStorage.removeItem(key);
  }

  #hasSample(value: string): boolean {
    return this.#samples.some((sample) => value.includes(sample));
  }
}

function storedEntries(): [key: string, value: string][] {
  try {
    return Object.entries(localStorage);
  } catch {
    // The page may not use storage.
    return [];
  }
}
