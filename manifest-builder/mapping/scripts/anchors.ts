// The sure links: runs of tokens that stand once in the bundle and once in the sources, as in patience diff.
import { runsOf } from "../../discover/profile/profile.ts";
import { type Alignment, FREE, type Sequence } from "./alignment.ts";
import { MARK, OUTER } from "./token-list.ts";

const REPEATED = -1;
const LEAST_WEIGHT = 12;

/** The tokens that minifiers keep, and the variables whose keys are among `known`. */
export function steadyTokens({ keys, kinds }: Sequence, isKnown: (token: number) => boolean = () => false): Int32Array {
  const steady = new Int32Array(keys.length);
  let length = 0;
  for (let token = 0; token < keys.length; token++)
    if ((kinds[token] as number) <= MARK || isKnown(token)) steady[length++] = token;
  return steady.subarray(0, length);
}

/** What tells a file from its copies and its earlier versions. The second kind of run notices a changed operator too. */
export function scriptRuns(tokens: Sequence): Int32Array {
  const keysOf = (some: Int32Array): Int32Array => some.map((token) => tokens.keys[token] as number);
  const steady = runsOf(keysOf(steadyTokens(tokens)), 5);
  const all = runsOf(keysOf(steadyTokens(tokens, (token) => (tokens.kinds[token] as number) < OUTER)), 8);
  const runs = new Int32Array(steady.length + all.length);
  runs.set(steady);
  runs.set(all, steady.length);
  return runs;
}

/** Links the runs of `length` steady tokens that are unique among those still free. */
export function linkRuns(alignment: Alignment, inBundle: Int32Array, inSources: Int32Array, length: number): void {
  const { bundle, sources, links, taken, files, weights } = alignment;
  const ours = uniqueRuns(bundle, inBundle, length, (token) => links[token] === FREE);
  const theirs = uniqueRuns(sources, inSources, length, (token) => !taken[token]);
  for (const [run, at] of ours) {
    const from = theirs.get(run) ?? REPEATED;
    if (at === REPEATED || from === REPEATED) continue;
    if (files[inSources[from] as number] !== files[inSources[from + length - 1] as number]) continue;
    let weight = 0;
    for (let step = 0; step < length; step++) {
      const token = inBundle[at + step] as number;
      const source = inSources[from + step] as number;
      const isOpen = links[token] === source || (links[token] === FREE && !taken[source]);
      weight += isOpen && bundle.keys[token] === sources.keys[source] ? (weights[token] as number) : Number.NaN;
    }
    if (!(weight >= LEAST_WEIGHT)) continue;
    // A mark at either end may match by chance.
    let [first, last] = [0, length - 1];
    while (first < last && bundle.kinds[inBundle[at + first] as number] === MARK) first++;
    while (last > first && bundle.kinds[inBundle[at + last] as number] === MARK) last--;
    for (let step = first; step <= last; step++)
      alignment.link(inBundle[at + step] as number, inSources[from + step] as number);
  }
}

/** Where in `steady` each free run starts, by its hash. */
function uniqueRuns(
  { keys }: Sequence,
  steady: Int32Array,
  length: number,
  isFree: (token: number) => boolean,
): Map<number, number> {
  const runs = runsOf(
    steady.map((token) => keys[token] as number),
    length,
  );
  const starts = new Map<number, number>();
  for (let at = 0, free = 0; at < steady.length; at++) {
    free = isFree(steady[at] as number) ? free + 1 : 0;
    if (free < length) continue;
    const run = runs[at - length + 1] as number;
    starts.set(run, starts.has(run) ? REPEATED : at - length + 1);
  }
  return starts;
}
