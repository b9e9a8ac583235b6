// Takes back the links that chance could have made. A wrong line is worse than none.

import { OUTER, type Tokens, WORD } from "../syntax/token-list.ts";
import { type Alignment, FREE } from "./alignment.ts";

/** A chain with this score stands alone, and one with the second vouches for its neighbours if it is kept itself. */
const SURE = 22;
const VOUCHES = 10;
/** What a chain must score for each doubling of its distance from one that vouches for it. */
const PER_DOUBLING = 1;
const NEIGHBOURS = 8;
/**
 * How many tokens a chain may skip at once, and what each costs it. Anchors have only steady tokens, and so skip more.
 */
const STEP = 12;
const LONG_STEP = 30;
const SKIPPED = 0.2;
const SKIPPED_WORD = 1;
const WEAK = 18;

/** Links that follow each other closely, in the bundle and in the source. */
interface Chain {
  first: number;
  last: number;
  score: number;
  size: number;
}

function chainsOf(alignment: Alignment, longestStep: number): Chain[] {
  const { links, files, bundle } = alignment;
  const chains: Chain[] = [];
  let chain: Chain | undefined;
  let skipped = 0;
  for (let token = 0; token < links.length; token++) {
    const source = links[token] as number;
    if (source === FREE) {
      skipped += bundle.kinds[token] === WORD ? SKIPPED_WORD : SKIPPED;
      continue;
    }
    const previous = links[chain?.last ?? 0] as number;
    if (
      !chain ||
      source <= previous ||
      files[source] !== files[previous] ||
      Math.abs(source - previous - (token - chain.last)) > longestStep ||
      skipped > longestStep
    ) {
      chain = { first: token, last: token, score: 0, size: 0 };
      chains.push(chain);
    } else chain.score -= skipped;
    chain.score += alignment.score(token, source);
    chain.last = token;
    chain.size++;
    skipped = 0;
  }
  return chains;
}

function unlink(alignment: Alignment, { first, last }: Chain): void {
  for (let token = first; token <= last; token++) if (alignment.links[token] !== FREE) alignment.unlink(token);
}

/** In code that repeats itself, a short run may be unique only because the compiler has spoilt its true match. */
export function unlinkWeakAnchors(alignment: Alignment): void {
  for (const chain of chainsOf(alignment, LONG_STEP)) if (chain.score < WEAK) unlink(alignment, chain);
}

/**
 * Where a bundler has dropped a function, the head of the next one fits the dropped one's just as well. So a function
 * is not linked to one that has neither its end nor half of its links, a word among them.
 */
export function unlinkWrongHeads(alignment: Alignment, bundle: Tokens, sources: Tokens[]): void {
  const { links, files, starts } = alignment;
  const ends = new Map(
    sources.flatMap(({ functions }, file) =>
      functions.map(({ first, end }) => [first + (starts[file] as number), end + (starts[file] as number)]),
    ),
  );
  for (const { first, end } of bundle.functions) {
    const [from, to] = [links[first] as number, ends.get(links[first] as number)];
    // A function's name stands before it, in its own file.
    const name = links[first - 1] as number;
    const body = links.subarray(first, end).find((link) => link !== FREE);
    const isOthers = name !== FREE && body !== undefined && files[name] !== files[body];
    if (isOthers && (bundle.kinds[first - 1] as number) >= OUTER) alignment.unlink(first - 1);
    if (to === undefined) continue;
    const isInside = (link: number): boolean => link >= from && link < to;
    if (isInside(links.subarray(first, end).findLast((link) => link !== FREE) as number)) continue;
    const linked = links.subarray(first, Math.min(end, first + 4 * LONG_STEP)).filter((link) => link !== FREE);
    const hasWord = linked.some((link) => isInside(link) && alignment.sources.kinds[link] === WORD);
    if (hasWord && linked.filter(isInside).length * 2 >= linked.length) continue;
    if (name === from - 1) alignment.unlink(first - 1);
    for (let token = first; token < end && isInside(links[token] as number); token++) alignment.unlink(token);
  }
}

/** Unlinks each chain that is too slight for its distance from the nearest good one, unless it is most of its file. */
export function unlinkWeakChains(alignment: Alignment): void {
  const { links, files, starts } = alignment;
  const chains = chainsOf(alignment, STEP);
  const fileOf = ({ first }: Chain): number => files[links[first] as number] as number;
  const sizeOf = (file: number): number => (starts[file + 1] as number) - (starts[file] as number);
  const kept = new Set(
    chains.filter((chain) => chain.score >= (chain.size > 0.6 * sizeOf(fileOf(chain)) ? SURE / 2 : SURE)),
  );
  const vouches = (good: Chain, chain: Chain): boolean => {
    if (!kept.has(good) || good.score < VOUCHES || fileOf(good) !== fileOf(chain)) return false;
    const inBundle = Math.max(chain.first - good.last, good.first - chain.last);
    const inSource = Math.max(
      (links[chain.first] as number) - (links[good.last] as number),
      (links[good.first] as number) - (links[chain.last] as number),
      1,
    );
    return chain.score >= PER_DOUBLING * Math.log2(inBundle * inSource);
  };
  for (const order of [chains, chains.toReversed()]) {
    for (const [index, chain] of order.entries()) {
      if (
        !kept.has(chain) &&
        order.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS).some((good) => vouches(good, chain))
      )
        kept.add(chain);
    }
  }
  for (const chain of chains) if (!kept.has(chain)) unlink(alignment, chain);
}
