import type { Entry } from "../catalogue.ts";
import type { Profile } from "../profile/profile.ts";
import { type Audit, audit, type Piece, unownedPositions } from "./audit.ts";
import { isSmall } from "./candidates.ts";
import { chooseCover } from "./cover.ts";
import { contradictions } from "./judge.ts";
import { Locator } from "./locate.ts";

export interface Candidate {
  entry: Entry;
  profile: Profile;
  /** From 0 to 1: how far hints speak against it. It decides only between files that fit equally well. */
  doubt: number;
}

type Offer = Piece & { cost: number };

/** Tries sets of files against one bundle. Each file is located once. */
export class Attempts {
  readonly bundle: Locator;
  #offers = new Map<Entry, Offer>();
  #isVerbatim: (entry: Entry) => boolean;

  /** `isVerbatim` tells whether the bundle holds a file's very text. */
  constructor(profile: Profile, isVerbatim: (entry: Entry) => boolean) {
    this.bundle = new Locator(profile);
    this.#isVerbatim = isVerbatim;
  }

  /** How the bundle's namesake alone accounts for it, however badly. */
  withNamesake(candidate: Candidate): Audit {
    return audit(this.bundle, [this.#offer(candidate)], true);
  }

  /** How the best choice among `candidates` does. */
  withBestOf(candidates: Candidate[]): Audit {
    const offers = candidates.filter(({ profile }) => !isSmall(profile)).map((candidate) => this.#offer(candidate));
    const pieces = this.#separate(this.#choose(offers.filter(isMostlyThere)));
    // A few words fit in many places, so a small file must fill a place that nothing else does.
    const small = candidates.filter(({ profile }) => isSmall(profile));
    pieces.push(...this.#fill(pieces, small));
    const once = audit(this.bundle, pieces);
    if (once.gaps.length === 0) return once;
    // A build's list may name a file twice.
    const chosen = candidates.filter(({ entry }) => pieces.some((piece) => piece.entry === entry));
    const repeats = this.#fill(pieces, chosen);
    return repeats.length > 0 ? audit(this.bundle, [...pieces, ...repeats]) : once;
  }

  /** Of files that differ only in what a profile leaves out, the one whose text the bundle has is the source. */
  #choose(offers: Offer[]): Offer[] {
    return chooseCover(offers, this.bundle.profile.words.length).map((chosen) => {
      const equals = offers.filter(
        ({ claimed, cost }) =>
          claimed.length === chosen.claimed.length &&
          claimed[0] === chosen.claimed[0] &&
          Math.abs(cost - chosen.cost) < 0.5,
      );
      return (equals.length > 1 && [chosen, ...equals].find(({ entry }) => this.#isVerbatim(entry))) || chosen;
    });
  }

  /** Files that share some lines may both have claimed one copy of them. Each is placed again, around the others. */
  #separate(pieces: Offer[]): Offer[] {
    const claims = new Uint8Array(this.bundle.profile.words.length);
    const mark = ({ claimed }: Offer, step: number): void => {
      for (const place of claimed) claims[place] = (claims[place] as number) + step;
    };
    for (const piece of pieces) mark(piece, 1);
    return pieces.map((piece) => {
      if (piece.claimed.filter((place) => (claims[place] as number) > 1).length < 3) return piece;
      mark(piece, -1);
      const moved = this.#place({ ...piece, doubt: 0 }, claims);
      const isBetter =
        span(moved) <= span(piece) &&
        moved.claimed.length > piece.claimed.filter((place) => claims[place] === 0).length + 2;
      const kept = isBetter ? moved : piece;
      mark(kept, 1);
      return kept;
    });
  }

  /** The candidates that fill places which `pieces` leave open. */
  #fill(pieces: Piece[], candidates: Candidate[]): Offer[] {
    const free = unownedPositions(this.bundle.profile, pieces);
    const room = free.reduce((sum, isFree) => sum + isFree, 0);
    const taken = free.map((isFree) => 1 - isFree);
    const offers = candidates
      .filter(({ profile }) => room > 0 && profile.words.length <= room * 2)
      .map((candidate) => this.#place(candidate, taken));
    return this.#choose(offers.filter((offer) => this.#fills(offer)));
  }

  #offer(candidate: Candidate): Offer {
    const offer = this.#offers.get(candidate.entry) ?? this.#place(candidate);
    this.#offers.set(candidate.entry, offer);
    return offer;
  }

  #place({ entry, profile, doubt }: Candidate, taken?: Uint8Array): Offer {
    const placement = this.bundle.locate(profile, taken);
    const misfit = 1.5 * (placement.absent + contradictions(this.bundle.profile, profile)) + 0.5 * placement.strayed;
    // Each file costs a little, so that a whole wins over its parts: it is taken apart by itself, with more to go by.
    return { ...placement, entry, file: entry.file, profile, cost: misfit + 0.5 + doubt * 0.4 };
  }

  #fills({ claimed, absent, strayed }: Offer): boolean {
    const { breaks } = this.bundle.profile;
    const [first] = claimed;
    if (first === undefined || absent + strayed > claimed.length / 5) return false;
    return breaks.subarray(Math.max(0, first - 2), first + 1).some((depth) => depth <= 2);
  }
}

function isMostlyThere({ claimed, absent, strayed }: Offer): boolean {
  return claimed.length >= 1.5 * (absent + strayed) && claimed.length > 0;
}

function span({ claimed }: Offer): number {
  return (claimed.at(-1) ?? 0) - (claimed[0] ?? 0);
}
