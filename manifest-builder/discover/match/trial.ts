import type { Audit, Part } from "./audit.ts";
import type { Objection } from "./judge.ts";

/** A choice of sources for a bundle, and what speaks against it. */
export interface Trial {
  audit: Audit;
  /** In load order, as far as that can be told. */
  parts: Part[];
  objection?: Objection;
  difference?: string;
}

export function isExact({ objection, difference, audit }: Trial): boolean {
  return !objection && !difference && overlap(audit) <= audit.parts.length * 2;
}

/** The first, unless the second is better. */
export function better(first: Trial, second: Trial): Trial {
  if (Boolean(first.objection) !== Boolean(second.objection)) return first.objection ? second : first;
  return faults(second.audit) + overlap(second.audit) < faults(first.audit) + overlap(first.audit) ? second : first;
}

/** The words that the bundle or its sources have, and the other side lacks. */
export function faults({ gaps, parts }: Audit): number {
  const unexplained = gaps.reduce((sum, { start, end }) => sum + end - start, 0);
  return parts.reduce((sum, { piece, foreign }) => sum + foreign.length + piece.absent, unexplained);
}

/** The words that pieces claim in one another's statements. */
function overlap({ parts }: Audit): number {
  return parts.reduce((sum, { piece, size }) => sum + Math.max(0, piece.claimed.length - size), 0);
}
