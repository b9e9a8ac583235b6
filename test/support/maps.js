import { FlattenMap, originalPositionFor, sourceContentFor, TraceMap } from "@jridgewell/trace-mapping";
import { tokenizer } from "acorn";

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

/**
 * Of the calls in `code` that the map `truth` puts in one of `files`, how many `map` puts on the same line, and which on
 * another. `files` has each file's text by its path.
 */
export function scoreCalls(code, truth, map, files) {
  const [wanted, got] = [new FlattenMap(truth), new FlattenMap(map)];
  const placeIn = (one, position) => {
    const { source, line } = originalPositionFor(one, position);
    const text = source && sourceContentFor(one, source);
    const file = Object.keys(files).find((name) => files[name] === text);
    return source && { file, line };
  };
  const score = { all: 0, right: 0, wrong: [] };
  const tokens = [...tokenizer(code, { ecmaVersion: "latest", sourceType: "module", locations: true })];
  for (const [index, { type, value, loc }] of tokens.entries()) {
    const place = type.label === "name" && tokens[index + 1]?.type.label === "(" && placeIn(wanted, loc.start);
    if (!place?.file) continue;
    const found = placeIn(got, loc.start);
    score.all++;
    if (found?.file === place.file && found.line === place.line) score.right++;
    else if (found) score.wrong.push({ value, place, found });
  }
  return score;
}
