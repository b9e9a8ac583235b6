import type { AnyNode } from "acorn";
import { indexFrom, type Range } from "../../common/collections.ts";
import type { Joint } from "../outcome/segment.ts";

/** The least that can be cut out: a rule, a statement, or one of the statements that a minifier joined. */
export interface Unit {
  start: number;
  end: number;
  /** It means the same anywhere in its block, as a function declaration does. */
  isHoisted?: boolean;
  /** It is never part of a stretch, as a stylesheet's `@import`. */
  isFixed?: boolean;
  joint?: Joint;
  node?: AnyNode;
}

/** A list of statements or rules, with its braces. The top level starts at -1. `depth` counts the functions around it. */
export interface Block {
  start: number;
  end: number;
  depth: number;
  units: Unit[];
}

/** What cutting needs to know of a script's or a stylesheet's structure. */
export interface Outline {
  /** Each block comes before the blocks inside it. */
  blocks: [Block, ...Block[]];
  /** The values and comments, none inside another. */
  data: Range[];
  /** The offset by which the text at `offset` is told to a unit: a statement's head goes with its last part. */
  unitOffsetOf(offset: number): number;
  /** Whether the range, in that block, holds a `return` from the function around it. */
  returns(block: Block, range: Range): boolean;
}

/** Gives the index of the unit that an offset is in, or -1. */
export function unitFinder(units: Unit[]): (offset: number) => number {
  const ends = units.map(({ end }) => end);
  return (offset) => {
    const index = indexFrom(ends, offset + 1);
    return offset >= (units[index]?.start ?? Number.POSITIVE_INFINITY) ? index : -1;
  };
}
