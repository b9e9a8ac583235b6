// The sure links: runs of tokens that stand once in the bundle and once in the sources, as in patience diff.
import { runsOf } from "../syntax/hashes.ts";
import { MARK } from "../syntax/token-list.ts";
import { type Alignment, FREE, type Sequence } from "./alignment.ts";

const LEAST_WEIGHT = 12;
const [ABSENT, REPEATED] = [0, -1];

/** The tokens that minifiers keep, and any others that `isWanted`. */
export function steadyTokens({ kinds }: Sequence, isWanted: (token: number) => boolean = () => false): Int32Array {
  const steady = new Int32Array(kinds.length);
  let length = 0;
  for (let token = 0; token < kinds.length; token++) {
    if ((kinds[token] as number) <= MARK || isWanted(token)) steady[length++] = token;
  }
  return steady.subarray(0, length);
}

/** Calls `visit` with the hash of each `length` of the `tokens` in a row that are free, and the index of the first. */
function forEachRun(
  { keys }: Sequence,
  tokens: Int32Array,
  length: number,
  isFree: (token: number) => boolean,
  visit: (hash: number, at: number) => void,
): void {
  const factor = 0x9e3779b1;
  let leaving = 1;
  for (let step = 0; step < length; step++) leaving = Math.imul(leaving, factor);
  for (let at = 0, free = 0, hash = 0; at < tokens.length; at++) {
    if (!isFree(tokens[at] as number)) {
      free = hash = 0;
      continue;
    }
    hash = (Math.imul(hash, factor) + (keys[tokens[at] as number] as number)) | 0;
    if (++free > length) hash = (hash - Math.imul(leaving, keys[tokens[at - length] as number] as number)) | 0;
    // Thirty bits, so that V8 keeps it as a small integer.
    if (free >= length) visit(Math.imul(hash, factor) >>> 2, at - length + 1);
  }
}

export function scriptRuns(script: Sequence): Int32Array {
  return runsOf(
    steadyTokens(script).map((token) => script.keys[token] as number),
    5,
  );
}

/** Links the runs of `length` steady tokens that are unique among those still free. */
export function linkRuns(alignment: Alignment, inBundle: Int32Array, inSources: Int32Array, length: number): void {
  const { bundle, sources, links, taken } = alignment;
  // Each has 1 more than where the run starts. A Map would take several times as long.
  const size = 2 ** Math.ceil(Math.log2(2 * inBundle.length + 2));
  const [hashes, ours, theirs] = [new Int32Array(size), new Int32Array(size), new Int32Array(size)];
  const slotOf = (hash: number): number => {
    let slot = hash & (size - 1);
    while (ours[slot] !== ABSENT && hashes[slot] !== hash) slot = (slot + 1) & (size - 1);
    return slot;
  };
  const slots: number[] = [];
  forEachRun(
    bundle,
    inBundle,
    length,
    (token) => links[token] === FREE,
    (hash, at) => {
      const slot = slotOf(hash);
      if (ours[slot] === ABSENT) slots.push(slot);
      ours[slot] = ours[slot] === ABSENT ? at + 1 : REPEATED;
      hashes[slot] = hash;
    },
  );
  forEachRun(
    sources,
    inSources,
    length,
    (token) => !taken[token],
    (hash, at) => {
      const slot = slotOf(hash);
      if (ours[slot] !== ABSENT) theirs[slot] = theirs[slot] === ABSENT ? at + 1 : REPEATED;
    },
  );
  for (const slot of slots) {
    const at = (ours[slot] as number) - 1;
    const from = (theirs[slot] as number) - 1;
    if (at >= 0 && from >= 0) linkRun(alignment, inBundle, at, inSources, from, length);
  }
}

function linkRun(
  alignment: Alignment,
  inBundle: Int32Array,
  at: number,
  inSources: Int32Array,
  from: number,
  length: number,
): void {
  const { bundle, sources, links, taken, files, weights } = alignment;
  if (files[inSources[from] as number] !== files[inSources[from + length - 1] as number]) return;
  let weight = 0;
  for (let step = 0; step < length; step++) {
    const token = inBundle[at + step] as number;
    const source = inSources[from + step] as number;
    const isOpen = links[token] === source || (links[token] === FREE && !taken[source]);
    if (!isOpen || bundle.keys[token] !== sources.keys[source]) return;
    weight += weights[token] as number;
  }
  if (weight < LEAST_WEIGHT) return;
  // A mark at either end may match by chance.
  let first = 0;
  let last = length - 1;
  while (first < last && bundle.kinds[inBundle[at + first] as number] === MARK) first++;
  while (last > first && bundle.kinds[inBundle[at + last] as number] === MARK) last--;
  for (let step = first; step <= last; step++)
    alignment.link(inBundle[at + step] as number, inSources[from + step] as number);
}
