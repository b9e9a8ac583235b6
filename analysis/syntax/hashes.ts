// Words are compared by their hashes.

// Thirty bits, so that V8 keeps a hash as a small integer.
const MASK = 2 ** 30 - 1;

export function hashOf(text: string, start = 0, end = text.length): number {
  let hash = 0x811c9dc5;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 15)) & MASK;
}

export function hashesOf(words: string): Set<number> {
  return new Set(words.split(/\s+/).map((word) => hashOf(word)));
}

export function combine(first: number, second: number): number {
  const hash = Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b);
  return (hash ^ (hash >>> 13)) & MASK;
}

/** The hash of each `length` words in a row. */
export function runsOf(words: Int32Array, length: number): Int32Array {
  const runs = words.slice(0, Math.max(0, words.length - length + 1));
  for (let step = 1; step < length; step++) {
    for (let at = 0; at < runs.length; at++) runs[at] = combine(runs[at] as number, words[at + step] as number);
  }
  return runs;
}

/** Ascending, and each value once. */
export function distinct(values: Int32Array): Int32Array {
  const sorted = values.toSorted();
  let length = 0;
  for (const value of sorted) if (length === 0 || value !== sorted[length - 1]) sorted[length++] = value;
  return sorted.slice(0, length);
}

export function isWordCharacter(code: number): boolean {
  const letter = code | 0x20;
  return (letter >= 0x61 && letter <= 0x7a) || (code >= 0x30 && code <= 0x39) || code === 0x5f || code === 0x24;
}
