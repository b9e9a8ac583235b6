import { indexFrom, type Range } from "../../common/collections.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Reason } from "../outcome/reason.ts";
import type { Joint, Segment } from "../outcome/segment.ts";
import { faultOf } from "../syntax/parse.ts";
import { type Cutter, scriptCutter, styleCutter } from "./cutters.ts";
import { groupsOf, type Placed, spanOf } from "./groups.ts";
import type { Unit } from "./outline.ts";
import type { Sought, Stretch } from "./place.ts";
import { isInert } from "./statements.ts";

/** A file to look for in a bundle. */
export interface Original {
  file: string;
  /** The version that the bundle was built from, or else the file as it is now. */
  text: string;
  /** About where it stands in the bundle's text. */
  near?: [start: number, end: number];
  /** It stays as the bundle has it, and is here so that its code is not taken for another file's. */
  whyKept?: Reason;
  /** The bundle is known to be built from this very text, so code that the text lacks is foreign, and no edit. */
  isExact?: boolean;
}

/** Divides a bundle's whole text, in order, into the stretches of these files and what lies between them. */
export function cutBundle(text: string, kind: AssetKind, originals: Original[]): Segment[] {
  const unplaced: Segment[] = [];
  const giveUp = ({ file, whyKept }: Pick<Original, "file" | "whyKept">, why: Reason): void => {
    unplaced.push({ start: text.length, end: text.length, file, whyKept: whyKept ?? why });
  };
  let cutter: Cutter;
  try {
    cutter = kind === "js" ? scriptCutter(text) : styleCutter(text);
  } catch (error) {
    for (const original of originals)
      giveUp(original, { code: "unparsed bundle", file: original.file, detail: faultOf(error) });
    return [{ start: 0, end: text.length }, ...unplaced];
  }

  const placed = placeAll(originals, cutter, giveUp);
  cutter.settle(placed);
  const order = originals.map(({ file }) => file);
  const pieces: Segment[] = [];
  const joints = new Map<number, Joint | undefined>();
  for (const group of groupsOf(placed, cutter.placer)) {
    group.sort((a, b) => order.indexOf(a.file) - order.indexOf(b.file));
    pieces.push(...piecesOf(group, cutter));
  }
  for (const block of new Set(placed.map(({ stretch }) => stretch.block))) {
    for (const { start, joint } of block.units) if (joint) joints.set(start, joint);
  }

  const segments: Segment[] = [];
  let end = 0;
  for (const piece of pieces.sort((a, b) => a.start - b.start || a.end - b.end)) {
    if (piece.start > end) segments.push({ start: end, end: piece.start });
    segments.push({ ...piece, start: Math.max(piece.start, end), end: Math.max(piece.end, end) });
    end = Math.max(piece.end, end);
  }
  if (end < text.length) segments.push({ start: end, end: text.length });

  const data = cutter.placer.outline.data.sort(([a], [b]) => a - b);
  const starts = data.map(([start]) => start);
  for (const segment of segments) {
    if (joints.has(segment.start)) segment.joint = joints.get(segment.start);
    if (segment.partOf || (segment.file && !segment.whyKept)) continue;
    const own = data.slice(indexFrom(starts, segment.start), indexFrom(starts, segment.end));
    segment.data = own.flatMap((range) => range.map((offset) => offset - segment.start));
  }
  cutter.describe(segments);
  return [...segments, ...unplaced];
}

/** Copies go first, and then the files that fit best, so that no file takes the place of one that is like it. */
function placeAll(originals: Original[], cutter: Cutter, giveUp: (original: Original, why: Reason) => void) {
  const { placer } = cutter;
  const placed: Placed[] = [];
  const add = (original: Original, sought: Sought, stretch: Stretch): void => {
    placed.push({ ...sought, ...original, stretch });
  };
  const rest: (Sought & { original: Original })[] = [];
  for (const original of originals.toSorted((a, b) => b.text.length - a.text.length)) {
    try {
      const read = cutter.read(original);
      const copy = placer.findCopy(original.text, read.profile, original.near);
      if (copy) add(original, read, copy);
      else rest.push({ original, ...read });
    } catch (error) {
      giveUp(original, { code: "unparsed source", file: original.file, detail: faultOf(error) });
    }
  }
  const ranked = rest.map((one) => ({ ...one, fit: placer.fitOf(one.profile) })).sort((a, b) => b.fit - a.fit);
  for (const sought of ranked) {
    const { original } = sought;
    const stretch = placer.find(sought, original.near);
    if (stretch) add(original, sought, stretch);
    else giveUp(original, { code: "absent source", file: original.file });
  }
  // A build's list may name a file twice, and the second copy would undo an edit.
  for (const one of placed.filter(({ profile }) => placer.hasAllOf(profile))) {
    const stretch = placer.findCopy(one.text, one.profile) ?? placer.find(one);
    if (stretch?.block === one.stretch.block) placed.push({ ...one, stretch });
  }
  return placed;
}

/** The segments of files that are switched together. The files go where the first of their statements stood. */
function piecesOf(group: Placed[], cutter: Cutter): Segment[] {
  const [first, ...others] = group as [Placed, ...Placed[]];
  const { block, verbatim } = first.stretch;
  const own = new Set(group.flatMap(({ stretch }) => stretch.units));
  const groups: Unit[][] = [[]];
  for (const unit of block.units) {
    if (own.has(unit)) groups.at(-1)?.push(unit);
    else if (groups.at(-1)?.length) groups.push([]);
  }
  const ranges = groups.filter(({ length }) => length > 0);
  const running = ranges.filter((units) => !units.every(isInert));
  const main = running[0] ?? ranges.findLast((units) => units.some(({ isHoisted }) => !isHoisted)) ?? ranges[0] ?? [];

  // What runs between two parts of the run would then run after all of it.
  const span = spanOf(running.flat());
  const between = block.units.filter((unit) => unit.start > span.start && unit.start < span.end && !own.has(unit));
  const isSplit = between.some((unit) => !unit.isHoisted && !unit.isFixed);

  const toRange = (units: Unit[]): Range => [spanOf(units).start, spanOf(units).end];
  const [start, end] = verbatim && others.length === 0 ? cutter.copyRange(verbatim, toRange(main)) : toRange(main);
  const files = group.map(
    (one, index): Segment => ({
      start: index === 0 ? start : end,
      end,
      file: one.file,
      mixedWith: group.length > 1 ? group.filter((other) => other !== one).map(({ file }) => file) : undefined,
      ...cutter.fit(one, group),
    }),
  );
  for (const [index, segment] of files.entries()) {
    const whyKept =
      group[index]?.whyKept ??
      segment.whyKept ??
      (isSplit ? { code: "mixed code", file: segment.file ?? "" } : undefined);
    if (whyKept) segment.whyKept = whyKept;
  }
  const parts = ranges.filter((units) => units !== main).map((units) => ({ ...spanOf(units), partOf: first.file }));
  return [...files, ...parts];
}
