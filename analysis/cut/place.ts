import { indexFrom, type Range } from "../../common/collections.ts";
import { Locator } from "../compare/locator.ts";
import { DEFERRED, MAY_COME, MAY_GO, NAME, type Profile } from "../profile/profile.ts";
import { Tally } from "../syntax/tally.ts";
import { type Block, type Outline, type Unit, unitFinder } from "./outline.ts";

/** The units of one block that hold a file's code. */
export interface Stretch {
  block: Block;
  /** In the order of the text. Hoisted ones may stand apart from the rest. */
  units: Unit[];
  /** For each of the file's words, its position among the bundle's, or -1. */
  places: Int32Array;
  /** The file's very text, if the bundle has it. */
  verbatim?: Range;
}

/** What is known of a file that is looked for. */
export interface Sought {
  profile: Profile;
  /** Its words, and those that lowering may make of its local names. */
  vocabulary: Set<number>;
}

// A file with fewer words than this is found only if most of them are.
export const FEW_WORDS = 12;

/** Finds files in one bundle, each among the words that those before it left. */
export class Placer {
  readonly profile: Profile;
  readonly outline: Outline;
  /** For each of the bundle's words, the offset that tells its unit, and whether a file has it. */
  readonly unitOffsets: Int32Array;
  readonly taken: Uint8Array;
  readonly text: string;
  #locator: Locator;
  #byOffset: Int32Array;
  #offsets: Int32Array;
  #copies: Range[] = [];

  constructor(text: string, profile: Profile, outline: Outline) {
    this.text = text;
    this.profile = profile;
    this.outline = outline;
    this.#locator = new Locator(profile);
    const unitOffsets = profile.offsets.map((offset) => outline.unitOffsetOf(offset));
    this.unitOffsets = unitOffsets;
    this.taken = new Uint8Array(unitOffsets.length);
    this.#byOffset = unitOffsets
      .map((_, at) => at)
      .sort((a, b) => (unitOffsets[a] as number) - (unitOffsets[b] as number) || a - b);
    this.#offsets = this.#byOffset.map((at) => unitOffsets[at] as number);
  }

  /** The positions of the words in a range of the text. */
  wordsIn({ start, end }: Pick<Unit, "start" | "end">): Int32Array {
    return this.#byOffset.subarray(indexFrom(this.#offsets, start), indexFrom(this.#offsets, end));
  }

  /** Those words that no minifier brings in. */
  steadyWordsIn(unit: Unit): Int32Array {
    return this.wordsIn(unit).filter((at) => !((this.profile.flags[at] as number) & MAY_COME));
  }

  /** How often each of a file's words is lacking in the units. A word that they have more often counts below zero. */
  lackingIn(units: Unit[], words: Iterable<number>): Tally {
    const lacking = new Tally(words);
    for (const unit of units) lacking.remove(this.wordsIn(unit).map((place) => this.profile.words[place] as number));
    return lacking;
  }

  placesOf(word: number): number[] {
    return this.#locator.vocabulary.get(word) ?? [];
  }

  /** How often the bundle has a word. */
  countOf(word: number): number {
    return this.placesOf(word).length;
  }

  /** Whether the word at a position is the bundle's only one, and neither a global's name nor a minifier's. */
  isRare(place: number): boolean {
    const { words, flags } = this.profile;
    return this.countOf(words[place] as number) === 1 && !((flags[place] as number) & (NAME | MAY_COME));
  }

  /** The share of a file that the bundle has in the file's order, plus 1 if some word is the file's alone. */
  fitOf(file: Profile): number {
    const { places } = this.#locator.locate(file, this.taken);
    const inOrder = places.filter((place, at) => place >= 0 && (at === 0 || places[at - 1] === place - 1));
    const counts = new Map<number, number>();
    for (const word of file.words) counts.set(word, (counts.get(word) ?? 0) + 1);
    const hasOwnWord = [...counts].some(([word, count]) => this.countOf(word) === count);
    return inOrder.length / (places.length + FEW_WORDS) + Number(hasOwnWord);
  }

  /** Whether all of a file is among the words that are left. */
  hasAllOf(file: Profile): boolean {
    const steady = [...file.words.keys()].filter((at) => !((file.flags[at] as number) & (MAY_GO | NAME)));
    if (steady.length < FEW_WORDS || steady.some((at) => this.countOf(file.words[at] as number) < 2)) return false;
    const places = this.locate(file);
    return steady.every((at) => places[at] !== -1);
  }

  /** The stretch that is the file's very text. */
  findCopy(text: string, file: Profile, near?: Range): Stretch | undefined {
    const copy = text.trim();
    const found: Stretch[] = [];
    for (let at = copy ? this.text.indexOf(copy) : -1; at >= 0; at = this.text.indexOf(copy, at + copy.length)) {
      const [start, end] = [at, at + copy.length];
      if (this.#copies.some(([from, to]) => from < end && start < to)) continue;
      const block = this.outline.blocks.findLast(
        (one) => one.start < start && end <= one.end - (one.start < 0 ? 0 : 1),
      );
      const units = block?.units.filter((unit) => unit.start < end && start < unit.end) ?? [];
      const [first, last] = [units[0], units.at(-1)];
      if (!block || !first || !last || first.start < start || first.joint) continue;
      // The semicolon that was put between two files ends the first one's last statement.
      if (!/^\s*;?$/.test(this.text.slice(end, last.end))) continue;
      const words = this.wordsIn({ start, end }).toSorted();
      const places = words.length === file.words.length ? words : this.locate(file, [start, end]);
      found.push({ block, units: units.filter(({ isFixed }) => !isFixed), places, verbatim: [start, end] });
    }
    const stretch = found.find(({ verbatim = [0, 0] }) => near && verbatim[0] < near[1] && near[0] < verbatim[1]);
    const chosen = stretch ?? found.toSorted((a, b) => a.block.depth - b.block.depth)[0];
    if (!chosen?.verbatim || chosen.units.length === 0) return undefined;
    this.#copies.push(chosen.verbatim);
    return this.#take(chosen);
  }

  /** The stretch that holds most of the file's words. */
  find(sought: Sought, near?: Range): Stretch | undefined {
    const file = sought.profile;
    const rough = this.locate(file);
    // Files share boilerplate, so a file is looked for again where its rarest words are, or where the hint says.
    const unitOffsets = rough.filter((place) => place >= 0).map((place) => this.unitOffsets[place] as number);
    const isNear = near && unitOffsets.some((unitOffset) => unitOffset >= near[0] && unitOffset <= near[1]);
    const ranges = near && !isNear ? [this.#around(near)] : this.#rangesOfRareWords(file, rough);
    const tries = [rough, ...ranges.map((range) => this.locate(file, range))];
    const [best] = (near && !isNear ? tries.slice(1) : tries)
      .flatMap((places) => this.#stretchOf(sought, places) ?? [])
      .sort((a, b) => b.score - a.score);
    let stretch = best ?? this.#stretchOf(sought, rough);
    // A minifier hoists functions far away from the file's statements.
    if (stretch?.units.every(({ isHoisted }) => isHoisted)) {
      const { places, units } = stretch;
      const unitAt = unitFinder(units);
      const isFound = (at: number): boolean => unitAt(this.unitOffsets[places[at] as number] ?? -1) >= 0;
      const rest = this.locate({ ...file, words: file.words.map((word, at) => (isFound(at) ? -1 : word)) });
      const whole = this.#stretchOf(
        sought,
        places.map((place, at) => (isFound(at) ? place : (rest[at] as number))),
      );
      if (whole && whole.score > stretch.score + 2) stretch = whole;
    }
    return stretch && this.#take({ block: stretch.block, units: stretch.units, places: stretch.places });
  }

  /** The range from where the file's first word would be to where its last would, going by its rarest ones. */
  #rangesOfRareWords({ words, flags }: Profile, places: Int32Array): Range[] {
    const { vocabulary } = this.#locator;
    const shared = [...words.keys()].filter(
      (at) => !((flags[at] as number) & NAME) && vocabulary.has(words[at] as number),
    );
    const least = shared.reduce(
      (count, at) => Math.min(count, this.countOf(words[at] as number)),
      Number.POSITIVE_INFINITY,
    );
    const rare = shared.filter((at) => this.countOf(words[at] as number) === least);
    const first = median(rare.flatMap((at) => vocabulary.get(words[at] as number)?.map((place) => place - at) ?? []));
    const slack = 2 + (words.length >> 3);
    const [from, to] = [Math.max(0, first - slack), first + words.length + slack];
    const isInside = places.every((place) => place < 0 || (place >= from && place <= to));
    return isInside ? [] : [[this.unitOffsets[from] ?? 0, this.unitOffsets[to] ?? this.text.length]];
  }

  /** A hint's edges are rough. */
  #around([start, end]: Range): Range {
    return [start - (end - start) / 4, end + (end - start) / 4];
  }

  #take(stretch: Stretch): Stretch {
    const unitAt = unitFinder(stretch.units);
    for (const place of stretch.places)
      if (place >= 0 && unitAt(this.unitOffsets[place] as number) >= 0) this.taken[place] = 1;
    return stretch;
  }

  /** For each of the file's words, a position that no file has yet, or -1. */
  locate(file: Profile, near?: Range): Int32Array {
    const [start, end] = near ?? [0, this.text.length];
    const isFar = (at: number): boolean =>
      (this.unitOffsets[at] as number) < start || (this.unitOffsets[at] as number) > end;
    return this.#locator.locate(file, near ? this.taken.map((is, at) => is || Number(isFar(at))) : this.taken).places;
  }

  #stretchOf(sought: Sought, places: Int32Array): (Stretch & { score: number }) | undefined {
    const file = sought.profile;
    const placed = [...places.keys()].filter((at) => places[at] !== -1);
    const middle = median(placed.map((at) => this.unitOffsets[places[at] as number] as number));
    const depthOf = (at: number) => (this.profile.depths[places[at] as number] as number) - (file.depths[at] as number);
    // Code that a minifier unwrapped or inlined lies less deep than it did, which the file's top level cannot.
    const outer = placed.filter((at) => file.depths[at] === 0 && !((file.flags[at] as number) & NAME));
    const isTopLevel = outer.length * 4 > placed.length;
    const depth = median((isTopLevel ? outer : placed).map(depthOf));
    // A minifier unwraps a function that is called where it stands, but leaves a callback in its call.
    const mayBeUnwrapped = file.depths.some((own, at) => own > 0 && !((file.flags[at] as number) & DEFERRED));

    const claims = new Map(placed.map((at) => [places[at] as number, at]));
    // The alignment often misses a global's name, such as a wrapper's argument after an inlined function.
    const isOwnName = (place: number): boolean =>
      Boolean((this.profile.flags[place] as number) & NAME) &&
      sought.vocabulary.has(this.profile.words[place] as number);
    const isForeign = (place: number): boolean => !claims.has(place) && !isOwnName(place);
    let best: { block: Block; units: Unit[]; score: number; claimed: number; size: number } | undefined;
    for (const block of this.outline.blocks) {
      if (block.start >= middle || block.end <= middle) continue;
      // A wrapper around a whole bundle is no file's, and would be weighed again for each.
      const around = block.units.find(({ end }) => end > middle);
      if (around && around.start <= middle && this.wordsIn(around).length > (placed.length + FEW_WORDS) * 20) continue;
      const units = this.#unitsIn(block, sought, claims);
      const last = units.findLast(({ isHoisted }) => !isHoisted) ?? units[0];
      if (!last || this.outline.returns(block, [last.start, last.end])) continue;
      const claimed = sum(units, (unit) => this.wordsIn(unit).filter((place) => claims.has(place)).length);
      const foreign = sum(units, (unit) => this.steadyWordsIn(unit).filter(isForeign).length);
      const isUnlikely = block.depth > depth ? !mayBeUnwrapped : block.depth < depth && isTopLevel;
      const score = claimed - foreign - (isUnlikely ? FEW_WORDS / 2 : Math.abs(block.depth - depth) / 8);
      if (!best || score >= best.score) best = { block, units, score, claimed, size: claimed + foreign };
    }
    if (!best) return undefined;
    const expected = file.flags.filter((flags) => !(flags & (MAY_GO | NAME))).length;
    const isMost = best.claimed >= expected / 2 && best.claimed >= best.size / 5;
    const isPart = best.claimed >= Math.max(FEW_WORDS, best.size / 2, expected / 8);
    return isMost || isPart ? { ...best, places } : undefined;
  }

  /** `claims` gives the file's word for a position in the bundle. */
  #unitsIn(block: Block, { profile: file, vocabulary: own }: Sought, claims: Map<number, number>): Unit[] {
    const weigh = (unit: Unit): number => {
      const claimed = this.wordsIn(unit).filter((place) => claims.has(place));
      const others = this.steadyWordsIn(unit).filter((place) => !claims.has(place));
      const steady = claimed.filter((place) => !((file.flags[claims.get(place) as number] as number) & MAY_GO));
      const foreign = others.filter((place) => !own.has(this.profile.words[place] as number));
      const isHeld = others.length === 0 || steady.length > foreign.length || claimed.length > others.length * 2;
      return claimed.length > 0 && (isHeld || steady.length >= FEW_WORDS) ? claimed.length : -others.length / 8;
    };
    const unitAt = unitFinder(block.units);
    const touched = new Set([...claims.keys()].map((place) => block.units[unitAt(this.unitOffsets[place] as number)]));
    const hoisted = block.units.filter((unit) => unit.isHoisted && touched.has(unit) && weigh(unit) > 0);
    const ordered = block.units.filter(({ isHoisted, isFixed }) => !isHoisted && !isFixed);
    const weights = ordered.map((unit) => (touched.has(unit) ? weigh(unit) : -this.wordsIn(unit).length / 8));
    let [from, to] = heaviestRun(weights);

    // The alignment may have taken a word from next door when the file's own was here, or the other way round.
    const missing = new Tally(file.words);
    const globals = new Set(file.words.filter((_, at) => (file.flags[at] as number) & NAME));
    const isLowered = (at: number): boolean => {
      const [word, flags] = [this.profile.words[at] as number, this.profile.flags[at] as number];
      return Boolean(flags & NAME && (flags & MAY_COME || own.has(word)) && !globals.has(word));
    };
    const wordsOf = (unit: Unit) =>
      this.wordsIn(unit)
        .filter((at) => !isLowered(at))
        .map((place) => this.profile.words[place] as number);
    for (const unit of [...hoisted, ...ordered.slice(from, to)]) missing.remove(wordsOf(unit));
    const isSpare = (unit: Unit): boolean => wordsOf(unit).every((word) => missing.countOf(word) < 0);
    const isMissing = (at: number): boolean => !this.taken[at] && missing.countOf(this.profile.words[at] as number) > 0;
    const isWanted = (unit: Unit | undefined): unit is Unit =>
      unit !== undefined &&
      this.steadyWordsIn(unit).some(isMissing) &&
      this.wordsIn(unit).every((at) => isMissing(at) || isLowered(at));
    while (to - from > 1 && isSpare(ordered[from] as Unit)) missing.add(wordsOf(ordered[from++] as Unit));
    while (to - from > 1 && isSpare(ordered[to - 1] as Unit)) missing.add(wordsOf(ordered[--to] as Unit));
    while (to > from && isWanted(ordered[from - 1])) missing.remove(wordsOf(ordered[--from] as Unit));
    while (to > from && isWanted(ordered[to])) missing.remove(wordsOf(ordered[to++] as Unit));
    return [...hoisted, ...ordered.slice(from, to)].sort((a, b) => a.start - b.start);
  }
}

/** The start and end of the run of weights with the greatest sum. */
function heaviestRun(weights: number[]): Range {
  let best: Range = [0, 0];
  for (let at = 0, start = 0, total = 0, most = 0; at < weights.length; at++) {
    if (total <= 0) [start, total] = [at, 0];
    total += weights[at] as number;
    if (total > most) [best, most] = [[start, at + 1], total];
  }
  return best;
}

function median(values: number[]): number {
  return Int32Array.from(values).sort()[values.length >> 1] ?? 0;
}

function sum<Item>(items: Item[], weightOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + weightOf(item), 0);
}
