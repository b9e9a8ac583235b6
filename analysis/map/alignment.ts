import { CALL, LOCAL, OUTER, type Tokens } from "../syntax/token-list.ts";

/** The key of a bundle's variable whose real name is not known. */
export const UNKNOWN = -1;
export const FREE = -1;

export type Sequence = Pick<Tokens, "keys" | "kinds">;

// Scores are roughly the logarithm of how unlikely a match is by chance.
const RAREST = 6;
const RAREST_LOCAL = 3;
export const ANY_VARIABLE = 0.6;
const OTHER_VARIABLE = -0.3;
export const NO_MATCH = Number.NEGATIVE_INFINITY;

/** Which token of the sources, laid end to end, each token of a bundle is. */
export class Alignment {
  readonly bundle: Sequence;
  readonly sources: Sequence;
  /** For each token of the bundle, the sources' token, or `FREE`. */
  readonly links: Int32Array;
  /** For each token of the sources, whether it is linked, and the index of its file. */
  readonly taken: Uint8Array;
  readonly files: Int32Array;
  /** Where each file's tokens start, and at last where they all end. */
  readonly starts = [0];
  /** What a match of each of the bundle's tokens is worth. */
  readonly weights: Float32Array;

  constructor(bundle: Sequence, files: Sequence[]) {
    const length = files.reduce((sum, { keys }) => sum + keys.length, 0);
    this.bundle = bundle;
    this.sources = { keys: new Int32Array(length), kinds: new Uint8Array(length) };
    this.links = new Int32Array(bundle.keys.length).fill(FREE);
    this.taken = new Uint8Array(length);
    this.files = new Int32Array(length);
    let start = 0;
    for (const [index, { keys, kinds }] of files.entries()) {
      this.sources.keys.set(keys, start);
      this.sources.kinds.set(kinds, start);
      this.files.fill(index, start, start + keys.length);
      start += keys.length;
      this.starts.push(start);
    }
    this.weights = weightsOf(bundle);
  }

  score(token: number, source: number): number {
    const { bundle, sources } = this;
    const key = bundle.keys[token];
    const kind = sources.kinds[source] as number;
    const isSame = key === sources.keys[source];
    if (!isSame && (kind < OUTER || (bundle.kinds[token] as number) < OUTER)) return NO_MATCH;
    const isUsedAlike = (bundle.keys[token + 1] === CALL) === (sources.keys[source + 1] === CALL);
    if (!isSame) return isUsedAlike ? (key === UNKNOWN ? ANY_VARIABLE : OTHER_VARIABLE) : NO_MATCH;
    return Math.min(this.weights[token] as number, kind === LOCAL || !isUsedAlike ? RAREST_LOCAL : RAREST);
  }

  link(token: number, source: number): void {
    this.links[token] = source;
    this.taken[source] = 1;
  }

  unlink(token: number): void {
    this.taken[this.links[token] as number] = 0;
    this.links[token] = FREE;
  }
}

function weightsOf({ keys }: Sequence): Float32Array {
  // A table of counts that ignores collisions, which only make a rare word seem less so.
  const counts = new Uint32Array(2 ** Math.ceil(Math.log2(keys.length + 1000)));
  const mask = counts.length - 1;
  for (const key of keys) counts[key & mask] = (counts[key & mask] as number) + 1;
  const weights = new Float32Array(keys.length);
  for (let token = 0; token < keys.length; token++) {
    const count = counts[(keys[token] as number) & mask] as number;
    weights[token] = Math.min(RAREST, 0.75 * Math.log((keys.length + 300) / count));
  }
  return weights;
}
