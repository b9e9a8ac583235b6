import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";

export function positionOf(code, needle) {
  const before = code.slice(0, code.indexOf(needle)).split("\n");
  return { line: before.length, column: before.at(-1).length };
}

/** Where a map says that the first `needle` in `code` is written, as "file:line"; null if it is unmapped. */
export function placeOf(code, map, needle) {
  if (!code.includes(needle)) throw new Error(`The code has no ${needle}`);
  const { source, line } = originalPositionFor(new TraceMap(map), positionOf(code, needle));
  return source && `${source}:${line}`;
}

/** The number of the first line of `text` that has `needle`. */
export const lineOf = (text, needle) => positionOf(text, needle).line;
