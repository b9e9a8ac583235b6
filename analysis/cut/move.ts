import { parseExpressionAt } from "acorn";
import type { Range } from "../../common/collections.ts";
import { Lines } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import type { Outcome } from "../outcome/outcome.ts";
import type { Joint, Segment } from "../outcome/segment.ts";
import { isData } from "./statements.ts";

const STRING = /"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'/.source;
const COMMENT = { js: /\/\*[\s\S]*?\*\/|\/\/.*/y, css: /\/\*[\s\S]*?\*\//y };
const CSS_VALUE = new RegExp(`(?:${STRING}|url\\([^"'()]*\\)|[^;{}"'\\\\/]|/(?!\\*))*`, "y");
const DATA_TOKEN = new RegExp(
  `\\s*(?:${STRING}|\`[^\`]*\`|(?:[-!]|void )?(?:[\\d.]+e[-+]\\d+|[\\p{ID_Continue}$.]+)|[[\\]{},:])`,
  "uy",
);

/** A map counts lines and columns, so it holds only if no value before the end has changed in length. */
export function moveOutcome(outcome: Outcome, before: string, after: string, kind: AssetKind): Outcome | undefined {
  const moved = outcome.status === "in part" ? moveSegments(before, outcome.segments, after, kind) : undefined;
  const layoutOf = (segments: Segment[], text: string): string =>
    JSON.stringify([segments.map(({ end, data }) => [end, data]), new Lines(text, kind).starts]);
  const holds = moved && outcome.mapping && layoutOf(moved, after) === layoutOf(outcome.segments, before);
  return moved && { ...outcome, segments: moved, mapping: holds ? outcome.mapping : undefined };
}

/**
 * The segments of `after`, if it differs from `before` only in values and comments of the code that is kept.
 * Only what differs is parsed.
 */
export function moveSegments(
  before: string,
  segments: Segment[],
  after: string,
  kind: AssetKind,
): Segment[] | undefined {
  if (after === before) return segments;
  /** Each value's old end, with how far the text after it has moved. */
  const moves: [end: number, shift: number][] = [];
  const moveOffset = (offset: number): number => offset + (moves.findLast(([end]) => end <= offset)?.[1] ?? 0);
  const move = (joint?: Joint): Joint | undefined =>
    joint && { ...joint, head: joint.head?.map(moveOffset) as Range | undefined, outer: move(joint.outer) };
  let shift = 0;
  const moved: Segment[] = [];
  for (const segment of segments) {
    const { start, end } = segment;
    const newStart = start + shift;
    const data = segment.data?.slice() ?? [];
    let at = start;
    for (let index = 0, differs = -1; index < data.length; index += 2) {
      const [from, to] = [start + (data[index] as number), start + (data[index + 1] as number)];
      if (differs < at) differs = firstDifference(before, after, at, end, shift);
      if (differs < from) return undefined;
      data[index] = from + shift - newStart;
      // A number or a comment that has grown differs only after its old end.
      const newEnd =
        differs <= to && from >= at ? endOfValue(after, from + shift, kind, before[from] === "/") : to + shift;
      if (newEnd === undefined) return undefined;
      if (differs <= to && from >= at) {
        [at, shift, differs] = [to, newEnd - to, -1];
        moves.push([to, shift]);
      }
      data[index + 1] = newEnd - newStart;
    }
    if (firstDifference(before, after, at, end, shift) < end) return undefined;
    moved.push({
      ...segment,
      start: newStart,
      end: end + shift,
      data: segment.data && data,
      joint: move(segment.joint),
    });
  }
  return before.length + shift === after.length ? moved : undefined;
}

/** The first offset of `before`, from `start`, at which `after` differs; `end` if there is none until then. */
function firstDifference(before: string, after: string, start: number, end: number, shift: number): number {
  let at = start;
  for (const step of [4096, 64, 1]) {
    while (at + step <= end && before.slice(at, at + step) === after.slice(at + shift, at + shift + step)) at += step;
  }
  return at;
}

function endOfValue(text: string, start: number, kind: AssetKind, isComment: boolean): number | undefined {
  const read = (pattern: RegExp, from: number): string | undefined => {
    pattern.lastIndex = from;
    return pattern.exec(text)?.[0];
  };
  if (isComment || kind === "css") {
    const value = read(isComment ? COMMENT[kind] : CSS_VALUE, start);
    return value === undefined ? undefined : start + value.length;
  }
  let [end, depth] = [start, 0];
  do {
    const token = read(DATA_TOKEN, end);
    if (!token) return undefined;
    end += token.length;
    depth += /[[{]$/.test(token) ? 1 : /[\]}]$/.test(token) ? -1 : 0;
  } while (depth > 0);
  try {
    const value = parseExpressionAt(text.slice(start, end), 0, { ecmaVersion: "latest" });
    return isData(value) && value.end === end - start ? end : undefined;
  } catch {
    return undefined;
  }
}
