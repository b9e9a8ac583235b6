import { MAY_GO, NAME } from "../discover/profile/profile.ts";
import type { Original } from "./cut.ts";
import { type Unit, unitFinder } from "./outline.ts";
import type { Placer, Sought, Stretch } from "./place.ts";
import { because } from "./reasons.ts";

/** A file with its stretch. */
export interface Placed extends Original, Sought {
  stretch: Stretch;
}

// So many of a file's words in a row are no chance.
const TELLING_RUN = 4;

/** Groups the files whose code is mixed, each group in the order of its files. A file on its own is a group of one. */
export function runsOf(files: Placed[], placer: Placer): Placed[][] {
  const runs = new Map(files.map((one) => [one, [one]]));
  const spans = new Map(files.map((one) => [one, spanOf(one.stretch.units)]));
  const join = (one: Placed, other: Placed): void => {
    const run = [...new Set([...(runs.get(one) ?? []), ...(runs.get(other) ?? [])])];
    for (const member of run) runs.set(member, run);
  };
  for (const one of files) {
    const { block, units } = one.stretch;
    const strays = straysOf(one, placer);
    for (const other of files) {
      const span = spans.get(other) as Unit;
      const mine = spans.get(one) as Unit;
      if (other === one || span.end <= mine.start || mine.end <= span.start) continue;
      const unitAt = unitFinder(other.stretch.units);
      if (other.stretch.block === block) {
        const ordered = spanOf(other.stretch.units.filter(({ isHoisted }) => !isHoisted));
        const isAmong = ({ start, isHoisted }: Unit) => !isHoisted && start >= ordered.start && start < ordered.end;
        if (units.some((unit) => isAmong(unit) || unitAt(unit.start) >= 0)) join(one, other);
      } else if (unitAt(mine.start) >= 0 && other.stretch.block.start < block.start) {
        // The outer file would lose the inner one, which can still be switched where it stands.
        other.whyKept ??= because.mixed(other.file);
        other.stretch.units = other.stretch.units.toSpliced(unitAt(mine.start), 1);
      }
    }
    for (const offset of strays) {
      const host = files.find(({ stretch }) => stretch.block === block && unitFinder(stretch.units)(offset) >= 0);
      if (host) join(one, host);
      else one.whyKept ??= because.scattered(one.file);
    }
  }
  return [...new Set(runs.values())];
}

export function spanOf(units: Unit[]): Unit {
  return { start: units[0]?.start ?? 0, end: units.at(-1)?.end ?? 0 };
}

/** The offsets outside a stretch where the bundle has code of the file that the stretch lacks. */
function straysOf({ profile, stretch, isExact }: Placed, placer: Placer): number[] {
  const { places, units, verbatim } = stretch;
  if (verbatim) return [];
  const unitAt = unitFinder(units);
  const lacking = new Map<number, number>();
  for (const word of profile.words) lacking.set(word, (lacking.get(word) ?? 0) + 1);
  for (const unit of units) {
    for (const place of placer.wordsIn(unit)) {
      const word = placer.profile.words[place] as number;
      lacking.set(word, (lacking.get(word) ?? 0) - 1);
    }
  }
  const strays: number[] = [];
  for (let at = 0, run = 0; at < places.length; at++) {
    const place = places[at] as number;
    const word = profile.words[at] as number;
    const flags = profile.flags[at] as number;
    const isOutside = place >= 0 && !placer.taken[place] && unitAt(placer.homes[place] as number) < 0;
    if (isOutside && (lacking.get(word) ?? 0) > 0) {
      // An edit may well add a word that other code has, but an unedited file's only copy of one is its own.
      const least = isExact && placer.countOf(word) === 1 && !(flags & NAME) ? 1 : TELLING_RUN;
      if (!(flags & MAY_GO) && ++run >= least) strays.push(placer.homes[place] as number);
    } else if (place >= 0 || !(flags & NAME)) run = 0;
  }
  return strays;
}
