import { CALLED, hashesOf, hashOf, type Profile } from "../profile/profile.ts";
import type { Piece } from "./audit.ts";

const WRAPPER = hashesOf(
  "define amd module exports require function object window self global globalThis default __esModule call",
);
const REGISTRATION = hashesOf("define amd function");
const [AMD, DEFINE, REQUIRE] = ["amd", "define", "require"].map((word) => hashOf(word));

/** The harmless reasons for which a statement belongs to no piece. Each takes the positions of its unclaimed words. */
export class Strays {
  #bundle: Profile;
  #known: Set<number>;
  /** The pieces' words that found no place. */
  #spare = new Map<number, number>();

  /** `known` has the words of all the pieces. */
  constructor(bundle: Profile, pieces: Piece[], known: Set<number>) {
    this.#bundle = bundle;
    this.#known = known;
    for (const { places, profile } of pieces) {
      for (let at = 0; at < places.length; at++) if (places[at] === -1) this.#count(profile.words[at] as number, 1);
    }
  }

  /** The minifier has moved it here from some source. */
  wasMoved(open: number[]): boolean {
    return open.every((at) => this.#count(this.#word(at), -1) >= 0);
  }

  /** It is one selector of a rule that a minifier has gathered from several, and a source has the same. */
  isSharedRule(open: number[], held: Int32Array): boolean {
    const { kind, offsets } = this.#bundle;
    const [before, after] = [(open[0] ?? 0) - 1, (open.at(-1) ?? 0) + 1];
    const near = held.subarray(Math.max(0, before - 8), after + 8).filter((owner) => owner !== -1);
    const isShared = near.length > 0 && [before, after].some((at) => offsets[at] === offsets[before + 1]);
    return kind === "css" && isShared && open.every((at) => this.#known.has(this.#word(at)));
  }

  /** It is the wrapper or the last line with which a build offers a library to module loaders. */
  isModuleCode(open: number[], isWrapped: boolean): boolean {
    const words = open.map((at) => this.#word(at));
    const unknown = words.filter((word) => !WRAPPER.has(word) && !this.#known.has(word));
    if (!isWrapped) {
      const isRegistration = words.every((word) => REGISTRATION.has(word) || !WRAPPER.has(word));
      const testsForLoader = this.#bundle.words
        .subarray(Math.max(0, (open[0] ?? 0) - 2), (open.at(-1) ?? 0) + 1)
        .includes(AMD as number);
      return words.length <= 12 && unknown.length === 0 && isRegistration && testsForLoader;
    }
    // The names of its dependencies may stand nowhere else.
    const namesDependencies = words.some((word) => word === DEFINE || word === REQUIRE);
    return words.length <= 40 && unknown.length <= (namesDependencies ? 6 : 0);
  }

  /** It calls nothing, and sets something that the source knows. */
  isSwitch(open: number[]): boolean {
    const { kind, flags } = this.#bundle;
    const isSetting = (at: number): boolean => this.#known.has(this.#word(at)) && !((flags[at] as number) & CALLED);
    return kind === "js" && open.length <= 6 && open.every(isSetting);
  }

  #word(at: number): number {
    return this.#bundle.words[at] as number;
  }

  #count(word: number, step: number): number {
    const count = (this.#spare.get(word) ?? 0) + step;
    this.#spare.set(word, count);
    return count;
  }
}
