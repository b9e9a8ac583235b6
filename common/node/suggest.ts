import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { distance } from "fastest-levenshtein";
import { toSlashes } from "./paths.ts";

const SEPARATOR = /([-_./])/;

function fold(text: string): string {
  return text.normalize().toLowerCase();
}

/** The candidate that `word` is most likely a slip for. */
function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const wanted = fold(word);
  let best: string | undefined;
  let limit = Math.min(4, Math.max(2, Math.floor(word.length / 4)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > limit + 2) continue;
    const edits = distance(wanted, fold(candidate));
    // Any short word is within two edits of any other.
    if (edits <= limit && edits < word.length) {
      best = candidate;
      limit = edits - 1;
    }
  }
  return best;
}

/**
 * Whether `path` looks like `meant`, mistyped. `path` may well be right, so the test is strict: the
 * folders and endings that both have do not count, and `page1` or `cart` is no slip for `page2` or `card`.
 */
export function isSlip(path: string, meant: string): boolean {
  const [one = "", other = ""] = differingWords(fold(path), fold(meant));
  if (one === other) return true;
  if (one.replace(/\d/g, "") === other.replace(/\d/g, "")) return false;
  const [edits, length] = [distance(one, other), Math.max(one.length, other.length)];
  const isSwap = edits === 2 && [...one].sort().join("") === [...other].sort().join("");
  if (isSwap || (edits === 1 && one.length !== other.length)) return length >= 3;
  // `admin` is no slip for `a.min`.
  return !SEPARATOR.test(one + other) && edits <= Math.min(2, Math.floor(length / 5));
}

/** Two paths, less the words that both start or end with. */
function differingWords(path: string, otherPath: string): string[] {
  const [one = [], other = []] = [path, otherPath].map((text) => text.split(SEPARATOR));
  while (one.length > 0 && one[0] === other[0]) for (const words of [one, other]) words.shift();
  while (one.length > 0 && one.at(-1) === other.at(-1)) for (const words of [one, other]) words.pop();
  return [one.join(""), other.join("")];
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  return offer(nearest(word, candidates));
}

/** Suggests an existing path for a missing one, written relative to `from`. */
export function didYouMeanPath(missing: string, from: string): string | undefined {
  const path = nearestPath(missing);
  return offer(path && toSlashes(relative(from, path)));
}

function offer(word: string | undefined): string | undefined {
  return word ? `Did you mean "${word}"?` : undefined;
}

function nearestPath(path: string): string | undefined {
  if (existsSync(path)) return path;
  const folder = dirname(path) === path ? undefined : nearestPath(dirname(path));
  if (!folder) return undefined;
  try {
    const name = nearest(basename(path), readdirSync(folder));
    return name && join(folder, name);
  } catch {
    return undefined;
  }
}
