// A map whose built file is not at hand says where the bundle's words must stand. That shows how far it is the bundle's.
import { Lines } from "../../common/source-maps.ts";
import type { AssetKind } from "../../common/urls.ts";
import { type BuiltMap, type Entry, type Listed, type Original, segmentsOf } from "./built-map.ts";

const WORD = /[.#"'`]?([A-Za-z][A-Za-z\d]{3,})/y;
// Minifiers bring these in by themselves.
const KEYWORDS = /^(return|function|const|void|typeof|else|this|null|concat|prototype|call|apply)$/;
/** A map that does not fit as a whole is judged in parts of so many segments. */
const PART = 100;
/** So many of a map's first long words vote on how far a banner has moved the code. */
const VOTERS = 40;

/** The word of some length that starts at an offset, unless a minifier may have brought it in. */
export function wordAt(text: string, offset: number): string | undefined {
  WORD.lastIndex = offset;
  const word = WORD.exec(text)?.[1];
  return word && !KEYWORDS.test(word) ? word : undefined;
}

/** The bundle's text, and the text of a source that the map lacks. */
interface Underlay {
  text: string;
  kind: AssetKind;
  textOf(source: Listed): string | undefined;
}

/** The map's entries, as far as the bundle bears them out. `isWhole` if all fit just where the map has them. */
export function overlay(map: BuiltMap, underlay: Underlay): { entries: Entry[]; isWhole: boolean } {
  const [segments, lines] = [segmentsOf(map), new Lines(underlay.text, underlay.kind)];
  const around = readerOf(underlay);
  const entriesAt = (down: number, right: number): Entry[] =>
    segments.flatMap((own, line) => {
      const end = Math.min(lines.offsetOf(line + down + 1, 0), underlay.text.length + 1);
      return own.map(({ column, original }) => {
        const at = lines.offsetOf(line + down, column + (line === 0 ? right : 0));
        return { at: at < end ? at : Number.NaN, original };
      });
    });
  const fits = (entries: Entry[], leastWords: number): boolean => isBorneOut(entries, underlay, around, leastWords);

  const inPlace = entriesAt(0, 0);
  const hasText = inPlace.some(({ original }) => original && underlay.textOf(original.source) !== undefined);
  // With no word to go by, only a large number of segments that all start between words will do.
  if (hasText ? fits(inPlace, 1) : inPlace.length >= PART / 4 && fits(inPlace, 0))
    return { entries: closed(inPlace, underlay.text), isWhole: true };
  if (!hasText) return { entries: [], isWhole: false };

  const moved = entriesAt(...shiftOf(segments, lines, underlay.text, around));
  if (fits(moved, 3)) return { entries: closed(moved, underlay.text), isWhole: false };
  const parts = Array.from({ length: moved.length / PART }, (_, at) => moved.slice(at * PART, (at + 1) * PART));
  // The part in which the map stops fitting may pass, so the part after it must too.
  const misfit = parts.findIndex((part) => !fits(part, 0));
  const start = parts.slice(0, Math.max(0, misfit - 1)).flat();
  return { entries: fits(start, 3) ? closed(start, underlay.text) : [], isWhole: false };
}

/** Gives a source's text from `before` characters before a place to `after` characters after. */
type Reader = (original: Original, before: number, after: number) => string | undefined;

function readerOf({ kind, textOf }: Underlay): Reader {
  const read = new Map<Listed, [text: string, lines: Lines] | undefined>();
  return ({ source, line, column }, before, after) => {
    if (!read.has(source)) {
      const text = textOf(source);
      read.set(source, text === undefined ? undefined : [text, new Lines(text, kind)]);
    }
    const [text, lines] = read.get(source) ?? [];
    const offset = lines?.offsetOf(line, column) ?? 0;
    return text?.slice(Math.max(0, offset - before), offset + after);
  };
}

/** In the map of another build, segments start in the middle of words, and words lead to lines that do not have them. */
function isBorneOut(entries: Entry[], { text, kind }: Underlay, around: Reader, leastWords: number): boolean {
  let [words, agreeing, misplaced] = [0, 0, 0];
  for (const { at, original } of entries) {
    if (Number.isNaN(at)) return false;
    if (at > 0 && /^[A-Za-z]{2}/.test(text.slice(at - 1, at + 1))) misplaced++;
    const word = original && wordAt(text, at);
    const written = word && around(original, 40, 80);
    if (!word || written === undefined) continue;
    words++;
    if (written.includes(word)) agreeing++;
  }
  return words >= leastWords && agreeing >= (kind === "js" ? 0.7 : 0.5) * words && misplaced <= entries.length / 500;
}

/** How many lines, and on the first line columns, the code stands further on than the map has it. */
function shiftOf(
  segments: ReturnType<typeof segmentsOf>,
  lines: Lines,
  text: string,
  around: Reader,
): [down: number, right: number] {
  const votes = new Map<string, number>();
  let voters = 0;
  for (const [line, own] of segments.entries()) {
    for (const { column, original } of own) {
      const [start] = (original && /^[.#"'`]?[A-Za-z]{6,}/.exec(around(original, 0, 40) ?? "")) ?? [];
      if (!start || original?.name || voters >= VOTERS) continue;
      const word = start.replace(/^\W/, "");
      let at = text.indexOf(word);
      if (at >= 0) voters++;
      for (let tries = 0; at >= 0 && tries < 50; at = text.indexOf(word, at + 1), tries++) {
        const [found, foundColumn] = lines.positionOf(at - (start.length - word.length));
        const vote = `${found - line},${foundColumn - column}`;
        if (line === 0 || foundColumn === column) votes.set(vote, (votes.get(vote) ?? 0) + 1);
      }
    }
  }
  const [best = "0,0"] = [...votes].sort((a, b) => b[1] - a[1])[0] ?? [];
  return best.split(",").map(Number) as [number, number];
}

/** A segment ends with its line, and the last with its word: what follows may have been appended. */
function closed(entries: Entry[], text: string): Entry[] {
  const sorted = entries.toSorted((a, b) => a.at - b.at);
  const last = /[\w$]*[^\w$\n]{0,3}/y;
  let lineEnd = -1;
  return sorted.flatMap((entry, index) => {
    const next = sorted[index + 1];
    if (entry.at > lineEnd) lineEnd = (text.indexOf("\n", entry.at) + 1 || text.length + 1) - 1;
    if (next) return next.at > lineEnd ? [entry, { at: lineEnd }] : entry;
    last.lastIndex = entry.at;
    return [entry, { at: entry.at + (last.exec(text)?.[0].length ?? 0) }];
  });
}
