import type { Entry } from "../checkout/checkout.ts";
import { Locator } from "../compare/locator.ts";
import { NAME, type Profile } from "../profile/profile.ts";
import { chooseCover } from "./cover.ts";
import { type Layout, layOut, type Match, unownedPositions } from "./layout.ts";

export interface Candidate {
  entry: Entry;
  profile: Profile;
  /** From 0 to 1: how far hints speak against it. It decides only between files that fit equally well. */
  doubt: number;
}

/** A file with no more words than this is looked for only where nothing else stands. */
const SMALL = 12;

/** Tries sets of files against one bundle. Each file is located once. */
export class Matcher {
  readonly bundle: Locator;
  #matches = new Map<Entry, Match>();
  #isVerbatim: (entry: Entry) => boolean;

  /** `isVerbatim` tells whether the bundle holds a file's very text. */
  constructor(profile: Profile, isVerbatim: (entry: Entry) => boolean) {
    this.bundle = new Locator(profile);
    this.#isVerbatim = isVerbatim;
  }

  /** How the bundle's namesake alone accounts for it, however badly. */
  withNamesake(candidate: Candidate): Layout {
    return layOut(this.bundle, [this.#match(candidate)], true);
  }

  /** Whether `withBestOf` could choose the file at all. This is far quicker than finding out. */
  mayChoose(candidate: Candidate): boolean {
    return isSmall(candidate.profile) || isMostlyThere(this.#match(candidate));
  }

  /** How the best choice among `candidates` does. */
  withBestOf(candidates: Candidate[]): Layout {
    const matches = candidates.filter(({ profile }) => !isSmall(profile)).map((candidate) => this.#match(candidate));
    const chosen = this.#separate(this.#choose(matches.filter(isMostlyThere)));
    // A few words fit in many places, so a small file must fill a place that nothing else does.
    const small = candidates.filter(({ profile }) => isSmall(profile));
    chosen.push(...this.#fill(chosen, small));
    const once = layOut(this.bundle, chosen);
    if (once.gaps.length === 0) return once;
    // A build's list may name a file twice.
    const again = candidates.filter(({ entry }) => chosen.some((match) => match.entry === entry));
    const repeats = this.#fill(chosen, again);
    return repeats.length > 0 ? layOut(this.bundle, [...chosen, ...repeats]) : once;
  }

  /** Of files that differ only in what a profile leaves out, the one whose text the bundle has is the source. */
  #choose(matches: Match[]): Match[] {
    return chooseCover(matches, this.bundle.profile.words.length).map((best) => {
      const equals = matches.filter(
        ({ claimed, cost }) =>
          claimed.length === best.claimed.length && claimed[0] === best.claimed[0] && Math.abs(cost - best.cost) < 0.5,
      );
      return (equals.length > 1 && [best, ...equals].find(({ entry }) => this.#isVerbatim(entry))) || best;
    });
  }

  /** Files that share some lines may both have claimed one copy of them. Each is placed again, around the others. */
  #separate(chosen: Match[]): Match[] {
    const claims = new Uint8Array(this.bundle.profile.words.length);
    const mark = ({ claimed }: Match, step: number): void => {
      for (const place of claimed) claims[place] = (claims[place] as number) + step;
    };
    for (const match of chosen) mark(match, 1);
    return chosen.map((match) => {
      if (match.claimed.filter((place) => (claims[place] as number) > 1).length < 3) return match;
      mark(match, -1);
      const moved = this.#place({ ...match, doubt: 0 }, claims);
      const isBetter =
        span(moved) <= span(match) &&
        moved.claimed.length > match.claimed.filter((place) => claims[place] === 0).length + 2;
      const kept = isBetter ? moved : match;
      mark(kept, 1);
      return kept;
    });
  }

  /** The candidates that fill places which `chosen` leave open. */
  #fill(chosen: Match[], candidates: Candidate[]): Match[] {
    const free = unownedPositions(this.bundle.profile, chosen);
    const room = free.reduce((sum, isFree) => sum + isFree, 0);
    const taken = free.map((isFree) => 1 - isFree);
    const matches = candidates
      .filter(({ profile }) => room > 0 && profile.words.length <= room * 2)
      .map((candidate) => this.#place(candidate, taken));
    return this.#choose(matches.filter((match) => this.#fills(match)));
  }

  #match(candidate: Candidate): Match {
    const match = this.#matches.get(candidate.entry) ?? this.#place(candidate);
    this.#matches.set(candidate.entry, match);
    return match;
  }

  #place({ entry, profile, doubt }: Candidate, taken?: Uint8Array): Match {
    const placement = this.bundle.locate(profile, taken);
    const misfit = 1.5 * (placement.absent + contradictions(this.bundle.profile, profile)) + 0.5 * placement.strayed;
    // Each file costs a little, so that a whole wins over its parts: it is taken apart by itself, with more to go by.
    return { ...placement, entry, profile, cost: misfit + 0.5 + doubt * 0.4 };
  }

  #fills({ claimed, absent, strayed }: Match): boolean {
    const { breaks } = this.bundle.profile;
    const [first] = claimed;
    if (first === undefined || absent + strayed > claimed.length / 5) return false;
    return breaks.subarray(Math.max(0, first - 2), first + 1).some((depth) => depth <= 2);
  }
}

function isMostlyThere({ claimed, absent, strayed }: Match): boolean {
  return claimed.length >= 1.5 * (absent + strayed) && claimed.length > 0;
}

function span({ claimed }: Match): number {
  return (claimed.at(-1) ?? 0) - (claimed[0] ?? 0);
}

function isSmall({ words, flags }: Profile): boolean {
  return words.length <= SMALL * 4 && flags.filter((own) => !(own & NAME)).length <= SMALL;
}

/** How many constants a file sets otherwise than the bundle does. */
function contradictions(bundle: Profile, file: Profile): number {
  const own = [...(file.script?.settings ?? [])];
  return own.filter(([name, values]) => ((bundle.script?.settings.get(name) ?? values) & values) === 0).length;
}
