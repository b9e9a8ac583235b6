import { addTo } from "../../common/collections.ts";
import { MAY_GO, NAME } from "../profile/profile.ts";
import type { Original } from "./cut.ts";
import { type Unit, unitFinder } from "./outline.ts";
import type { Placer, Sought, Stretch } from "./place.ts";
import { isInert } from "./statements.ts";

/** A file with its stretch. */
export interface Placed extends Original, Sought {
  stretch: Stretch;
  /** Offsets outside the stretch at which a minifier has inlined the file's declarations. */
  inlinedAt?: number[];
}

// So many of a file's words in a row are no chance: next to its stretch, and anywhere.
const TELLING_RUN = { js: 4, css: 2 };
const FAR_RUN = 6;

export function vocabularyOf(group: Placed[]): Set<number> {
  return new Set(group.flatMap(({ vocabulary }) => [...vocabulary]));
}

/** Groups the files whose code is mixed. A file on its own is a group of one. */
export function groupsOf(files: Placed[], placer: Placer): Placed[][] {
  const groups = new Map(files.map((one) => [one, [one]]));
  const join = (one: Placed, other: Placed): void => {
    const group = [...new Set([...(groups.get(one) ?? []), ...(groups.get(other) ?? [])])];
    for (const member of group) groups.set(member, group);
  };

  // The files with code in each unit, beside any that has the unit.
  const filesByUnit = new Map<Unit, Placed[]>();
  for (const one of files) {
    const { units } = one.stretch.block;
    const unitAt = unitFinder(units);
    for (const unit of new Set(
      [...scatteredCodeOf(one, placer), ...(one.inlinedAt ?? [])].map((offset) => units[unitAt(offset)]),
    )) {
      if (unit) addTo(filesByUnit, unit, one);
      else one.whyKept ??= { code: "scattered code", file: one.file };
    }
  }
  for (const [unit, all] of filesByUnit) {
    const isTheirs = (at: number) => all.some(({ vocabulary }) => vocabulary.has(placer.profile.words[at] as number));
    const isShared =
      files.some(({ stretch }) => stretch.units.includes(unit)) ||
      (all.length > 1 && placer.steadyWordsIn(unit).every(isTheirs));
    for (const one of all) {
      if (isShared) one.stretch.units = [...one.stretch.units, unit].sort((a, b) => a.start - b.start);
      else one.whyKept ??= { code: "scattered code", file: one.file };
    }
  }

  for (const one of files) {
    const { block, units } = one.stretch;
    const mine = spanOf(units);
    for (const other of files) {
      const span = spanOf(other.stretch.units);
      if (other === one || span.end <= mine.start || mine.end <= span.start) continue;
      const unitAt = unitFinder(other.stretch.units);
      if (other.stretch.block === block) {
        const running = spanOf(other.stretch.units.filter((unit) => !isInert(unit)));
        const isAmong = (unit: Unit) => !unit.isHoisted && unit.start >= running.start && unit.start < running.end;
        if (units.some((unit) => isAmong(unit) || unitAt(unit.start) >= 0)) join(one, other);
      } else if (unitAt(mine.start) >= 0 && other.stretch.block.start < block.start) {
        // The outer file would lose the inner one, which can still be switched where it stands.
        other.whyKept ??= { code: "mixed code", file: other.file };
        other.stretch.units = other.stretch.units.toSpliced(unitAt(mine.start), 1);
      }
    }
  }
  return [...new Set(groups.values())];
}

export function spanOf(units: Unit[]): Unit {
  return { start: units[0]?.start ?? 0, end: units.at(-1)?.end ?? 0 };
}

/** The offsets outside a stretch where the bundle has code of the file that the stretch lacks. */
function scatteredCodeOf({ profile, stretch, isExact }: Placed, placer: Placer): number[] {
  const { places, units, verbatim } = stretch;
  if (verbatim) return [];
  const unitAt = unitFinder(units);
  const lacking = placer.lackingIn(units, profile.words);
  const isLacking = (at: number): boolean =>
    lacking.countOf(profile.words[at] as number) > 0 && unitAt(placer.unitOffsets[places[at] as number] ?? -1) < 0;
  /** The ends of the runs of such words that are long enough to be no chance. */
  const scattered = (found: Int32Array, least: (at: number) => number): number[] => {
    let run = 0;
    return [...found.keys()].flatMap((at) => {
      const [place, flags] = [found[at] as number, profile.flags[at] as number];
      const isScattered =
        place >= 0 && !placer.taken[place] && isLacking(at) && unitAt(placer.unitOffsets[place] as number) < 0;
      if (!isScattered && (place >= 0 || !(flags & NAME))) run = 0;
      const counts = isScattered && (profile.kind === "css" || !(flags & MAY_GO));
      return counts && ++run >= least(at) ? (placer.unitOffsets[place] as number) : [];
    });
  };
  // An edit may well add a word that other code has, but an unedited file's only copy of one is its own.
  const isTelling = (at: number) =>
    placer.countOf(profile.words[at] as number) === 1 && !((profile.flags[at] as number) & (NAME | MAY_GO));
  const near = scattered(places, (at) =>
    isTelling(at) && isExact ? 1 : Math.max(2, TELLING_RUN[profile.kind] - Number(isTelling(at))),
  );
  // The alignment may have settled on a look-alike, so what a script's stretch lacks is looked for by itself too.
  const rest = profile.words.map((word, at) => (isLacking(at) ? word : -1));
  if (profile.kind === "css" || rest.filter((word) => word >= 0).length < TELLING_RUN.js - 1) return near;
  return [
    ...near,
    ...scattered(placer.locate({ ...profile, words: rest }), (at) => (isTelling(at) ? TELLING_RUN.js - 1 : FAR_RUN)),
  ];
}
