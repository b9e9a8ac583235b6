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

  constructor(profile: Profile) {
    this.bundle = new Locator(profile);
  }

  /** How the bundle's namesake alone accounts for it, however badly. */
  withNamesake(candidate: Candidate): Audit {
    return audit(this.bundle, [this.#offer(candidate)], true);
  }

  /** How the best choice among `candidates` does. */
  withBestOf(candidates: Candidate[]): Audit {
    const { length } = this.bundle.profile.words;
    const offers = candidates.filter(({ profile }) => !isSmall(profile)).map((candidate) => this.#offer(candidate));
    const pieces = chooseCover(offers.filter(isMostlyThere), length);

    // A few words fit in many places, so a small file must fill a place that nothing else does.
    const small = candidates.filter(({ profile }) => isSmall(profile));
    pieces.push(...this.#fill(pieces, small));
    const once = audit(this.bundle, pieces);
    if (once.gaps.length === 0) return once;
    // A build's list may name a file twice.
    const repeats = this.#fill(
      pieces,
      candidates.filter(({ entry }) => pieces.some((piece) => piece.entry === entry)),
    );
    return repeats.length > 0 ? audit(this.bundle, [...pieces, ...repeats]) : once;
  }

  /** The candidates that fill places which `pieces` leave open. */
  #fill(pieces: Piece[], candidates: Candidate[]): Offer[] {
    const free = unownedPositions(this.bundle.profile, pieces);
    const room = free.reduce((sum, isFree) => sum + isFree, 0);
    const taken = free.map((isFree) => 1 - isFree);
    const offers = candidates
      .filter(({ profile }) => room > 0 && profile.words.length <= room * 2)
      .map((candidate) => this.#place(candidate, taken));
    return chooseCover(
      offers.filter((offer) => this.#fills(offer)),
      free.length,
    );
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
    const [first, last] = [claimed[0], claimed.at(-1)];
    if (first === undefined || last === undefined || absent + strayed > claimed.length / 5) return false;
    return breaks.subarray(Math.max(0, first - 2), first + 1).some((depth) => depth <= 2);
  }
}

function isMostlyThere({ claimed, absent, strayed }: Offer): boolean {
  return claimed.length >= 1.5 * (absent + strayed) && claimed.length > 0;
}
