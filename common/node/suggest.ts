import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { distance } from "fastest-levenshtein";
import { toSlashes } from "./paths.ts";

/** The candidate that `word` is most likely a slip for. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const fold = (text: string): string => text.normalize().toLowerCase();
  const wanted = fold(word);
  let best: string | undefined;
  let limit = Math.min(4, Math.max(2, Math.floor(word.length / 4)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > limit + 2) continue;
    const edits = distance(wanted, fold(candidate));
    if (edits <= limit) {
      best = candidate;
      limit = edits - 1;
    }
  }
  return best;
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
