import type { Version } from "../checkout/checkout.ts";
import { type Location, Locator } from "../compare/locator.ts";
import { NAME, type Profile } from "../profile/profile.ts";
import { chooseCover } from "./cover.ts";
import { type Layout, layOut, type Match, unownedPositions } from "./layout.ts";

export interface Candidate {
  version: Version;
  profile: Profile;
  /** From 0 to 1: how far hints speak against it. It decides only between files that fit equally well. */
  doubt: number;
}

/** A file with no more words than this is looked for only where nothing else stands. */
const SMALL = 12;

/** Tries sets of files against one bundle. Each file is located once. */
export class Matcher {
  readonly bundle: Locator;
  #locations = new Map<Profile, Location>();
  #prefer: (a: Version, b: Version) => number;

  /** `prefer` sorts files that fit one place equally well. */
  constructor(profile: Profile, prefer: (a: Version, b: Version) => number) {
    this.bundle = new Locator(profile);
    this.#prefer = prefer;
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
    const again = candidates.filter(({ version }) => chosen.some((match) => match.version === version));
    const repeats = this.#fill(chosen, again);
    return repeats.length > 0 ? layOut(this.bundle, [...chosen, ...repeats]) : once;
  }

  /** Files with the same words may differ in what a profile leaves out. */
  #choose(matches: Match[]): Match[] {
    return chooseCover(matches, this.bundle.profile.words.length).map((best) => {
      const [first = best, ...others] = matches
        .filter(
          ({ claimed, misfit }) =>
            claimed.length === best.claimed.length && claimed[0] === best.claimed[0] && misfit === best.misfit,
        )
        .sort((a, b) => this.#prefer(a.version, b.version) || a.cost - b.cost);
      return { ...first, rivals: others.map(({ version }) => version) };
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
      const moved = matchOf({ ...match, doubt: 0 }, this.bundle.locate(match.profile, claims));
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
      .map((candidate) => matchOf(candidate, this.bundle.locate(candidate.profile, taken)));
    return this.#choose(matches.filter((match) => this.#fills(match)));
  }

  #match(candidate: Candidate): Match {
    const location = this.#locations.get(candidate.profile) ?? this.bundle.locate(candidate.profile);
    this.#locations.set(candidate.profile, location);
    return matchOf(candidate, location);
  }

  #fills({ claimed, absent, elsewhere }: Match): boolean {
    const { breaks } = this.bundle.profile;
    const [first] = claimed;
    if (first === undefined || absent + elsewhere > claimed.length / 5) return false;
    return breaks.subarray(Math.max(0, first - 2), first + 1).some((depth) => depth <= 2);
  }
}

function matchOf({ version, profile, doubt }: Candidate, location: Location): Match {
  const misfit = 1.5 * location.absent + 0.5 * location.elsewhere;
  // Each file costs a little, so that a whole wins over its parts: it is taken apart by itself, with more to go by.
  return { ...location, version, profile, misfit, cost: misfit + 0.5 + doubt * 0.4 };
}

function isMostlyThere({ claimed, absent, elsewhere }: Match): boolean {
  return claimed.length >= 1.5 * (absent + elsewhere) && claimed.length > 0;
}

function span({ claimed }: Match): number {
  return (claimed.at(-1) ?? 0) - (claimed[0] ?? 0);
}

function isSmall({ words, flags }: Profile): boolean {
  return words.length <= SMALL * 4 && flags.filter((own) => !(own & NAME)).length <= SMALL;
}
