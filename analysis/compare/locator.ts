import { addTo, indexFrom } from "../../common/collections.ts";
import { MAY_GO, NAME, type Profile, RUN_LENGTH } from "../profile/profile.ts";
import { runsOf } from "../syntax/hashes.ts";

/** Where a file's words stand in a bundle. */
export interface Location {
  /** For each of the file's words, its position in the bundle, or -1. */
  places: Int32Array;
  /** Those positions alone, in ascending order. */
  claimed: Int32Array;
  /** Words that a minifier would have kept: how many are nowhere in the bundle, and how many are only elsewhere. */
  absent: number;
  elsewhere: number;
}

// How far a minifier moves a word when it turns an expression round.
const REACH = 24;
const MOST_SEEDS = 12;

function positionsOf(values: Int32Array): Map<number, number[]> {
  const positions = new Map<number, number[]>();
  for (let at = 0; at < values.length; at++) addTo(positions, values[at] as number, at);
  return positions;
}

/** How many functions the bundle has put around these files. */
export function wrappingOf(files: { profile: Profile; places: Int32Array }[], bundle: Profile): number {
  const added = Math.max(0, ...files.map(({ profile, places }) => addedDepthOf(profile, places, bundle)));
  const middles = files.flatMap(({ places }) => {
    const placed = places.filter((place) => place >= 0).sort();
    return placed[placed.length >> 1] ?? [];
  });
  const between =
    middles.length > 1 ? bundle.breaks.subarray(Math.min(...middles) + 1, Math.max(...middles) + 1) : undefined;
  // A minifier may unwrap each file's own function inside a wrapper. The files are then as deep as before, in one statement.
  return between?.includes(added + 1) && between.every((depth) => depth > added) ? added + 1 : added;
}

function addedDepthOf(file: Profile, places: Int32Array, bundle: Profile): number {
  const added: number[] = [];
  for (const [at, place] of places.entries()) {
    if (place >= 0) added.push((bundle.depths[place] as number) - (file.depths[at] as number));
  }
  // A minifier nests some code by inlining it, but not nearly all.
  return Int32Array.from(added).sort()[added.length >> 3] ?? 0;
}

/** A bundle, indexed to find where other files stand in it. */
export class Locator {
  readonly profile: Profile;
  readonly vocabulary: Map<number, number[]>;
  #runs: Map<number, number[]>;

  constructor(profile: Profile) {
    this.profile = profile;
    this.vocabulary = positionsOf(profile.words);
    const length = RUN_LENGTH[profile.kind];
    this.#runs = length === 1 ? this.vocabulary : positionsOf(runsOf(profile.words, length));
  }

  /** `taken` marks positions that other files have. */
  locate(file: Profile, taken?: Uint8Array): Location {
    // Words that the bundle lacks altogether would only break the runs around them.
    const shared: number[] = [];
    for (let at = 0; at < file.words.length; at++) if (this.vocabulary.has(file.words[at] as number)) shared.push(at);
    const words = new Int32Array(shared.map((at) => file.words[at] as number));
    const length = Math.min(RUN_LENGTH[file.kind], words.length > 8 ? 3 : 1);
    const index = length === 1 ? this.vocabulary : this.#runs;
    const occurrences = Array.from(runsOf(words, length), (run) => index.get(run) ?? []);

    let best: Alignment | undefined;
    for (const seeds of seedChoices(occurrences, taken)) {
      const alignment = new Alignment(words, this.profile.words, taken);
      alignment.align(seeds, occurrences, length);
      if (!best || alignment.score > best.score) best = alignment;
    }
    const places = new Int32Array(file.words.length).fill(-1);
    for (const [index, at] of shared.entries()) places[at] = best?.places[index] ?? -1;
    return { places, claimed: places.filter((place) => place >= 0).sort(), ...this.#losses(file, places) };
  }

  #losses({ words, flags }: Profile, places: Int32Array): Pick<Location, "absent" | "elsewhere"> {
    let [absent, elsewhere] = [0, 0];
    for (let at = 0; at < words.length; at++) {
      const own = flags[at] as number;
      if (places[at] !== -1 || own & MAY_GO) continue;
      if (this.vocabulary.has(words[at] as number) || own & NAME) elsewhere++;
      else absent++;
    }
    return { absent, elsewhere };
  }
}

/** A word of the file, and the position that it is taken to have. */
type Seed = [at: number, place: number];

/** Runs that the bundle has once fix a file's place. A file with few of those is tried wherever its rarest run is. */
function seedChoices(occurrences: number[][], taken: Uint8Array | undefined): Seed[][] {
  const free = taken ? occurrences.map((places) => places.filter((place) => !taken[place])) : occurrences;
  const unique: Seed[] = [];
  let rarest = -1;
  for (const [at, places] of free.entries()) {
    if (places.length === 1) unique.push([at, places[0] as number]);
    else if (places.length > 1 && places.length < (free[rarest]?.length ?? Number.POSITIVE_INFINITY)) rarest = at;
  }
  if (unique.length > free.length / 8) return [unique];
  return [unique, ...(free[rarest] ?? []).slice(0, MOST_SEEDS).map((place): Seed[] => [[rarest, place]])];
}

/** One attempt to pair a file's words with a bundle's, each at most once. */
class Alignment {
  readonly places: Int32Array;
  #words: Int32Array;
  #bundle: Int32Array;
  #used: Uint8Array;

  constructor(words: Int32Array, bundle: Int32Array, taken: Uint8Array | undefined) {
    this.places = new Int32Array(words.length).fill(-1);
    this.#words = words;
    this.#bundle = bundle;
    this.#used = taken?.slice() ?? new Uint8Array(bundle.length);
  }

  /** Words that are placed, and a little more for each that follows its neighbour. */
  get score(): number {
    return this.places.reduce((sum, place, at) => sum + (place < 0 ? 0 : this.places[at - 1] === place - 1 ? 3 : 2), 0);
  }

  align(seeds: Seed[], occurrences: number[][], length: number): void {
    const middle = seeds.map(([, place]) => place).sort((a, b) => a - b)[seeds.length >> 1] ?? 0;
    const radius = this.#words.length * 1.5 + REACH;
    const isNear = (place: number): boolean => Math.abs(place - middle) <= radius;
    // Far from the rest, a short match is chance, and a long one is a function or rule that was moved.
    for (const [at, place] of seeds) this.#extend(at, place, isNear(place) ? length : length * 2);
    for (const step of [1, -1]) {
      this.#sweep(step, (at, expected) => {
        const place = this.#nearest(occurrences[at] ?? [], expected);
        if (place !== undefined && (isNear(place) || Math.abs(place - expected) <= REACH))
          this.#extend(at, place, length);
      });
    }
    for (const step of [1, -1]) this.#sweep(step, (at, expected) => this.#placeNear(at, expected));
  }

  /** Calls `place` for each word that has no place, with the one that its neighbour suggests. */
  #sweep(step: number, place: (at: number, expected: number) => void): void {
    let last = -1;
    for (let at = step > 0 ? 0 : this.places.length - 1; at >= 0 && at < this.places.length; at += step) {
      if (this.places[at] === -1 && last >= 0) place(at, last + step);
      if (this.places[at] !== -1) last = this.places[at] as number;
    }
  }

  #fits(at: number, place: number): boolean {
    return this.places[at] === -1 && this.#used[place] === 0 && this.#words[at] === this.#bundle[place];
  }

  /** Pairs the longest stretch that is equal around a word, if it has `least` words. */
  #extend(at: number, place: number, least: number): void {
    let [before, after] = [0, 0];
    while (this.#fits(at + after, place + after)) after++;
    while (after > 0 && this.#fits(at - before - 1, place - before - 1)) before++;
    if (before + after < least) return;
    for (let step = -before; step < after; step++) {
      this.places[at + step] = place + step;
      this.#used[place + step] = 1;
    }
  }

  #placeNear(at: number, expected: number): void {
    for (let distance = 0; distance <= REACH && this.places[at] === -1; distance++) {
      if (this.#fits(at, expected + distance)) this.#extend(at, expected + distance, 1);
      else if (this.#fits(at, expected - distance)) this.#extend(at, expected - distance, 1);
    }
  }

  /** The free one among ascending `places` that is nearest to `expected`. */
  #nearest(places: number[], expected: number): number | undefined {
    const low = indexFrom(places, expected);
    return places
      .slice(Math.max(0, low - 8), low + 8)
      .filter((place) => !this.#used[place])
      .sort((a, b) => Math.abs(a - expected) - Math.abs(b - expected))[0];
  }
}
