// Places a script's code in its sources. They are aligned twice: the first time shows what most variables were called.

import { hashOf } from "../syntax/hashes.ts";
import { OUTER, type Tokens } from "../syntax/token-list.ts";
import { Alignment, UNKNOWN } from "./alignment.ts";
import { linkRuns, steadyTokens } from "./anchors.ts";
import { unlinkWeakAnchors, unlinkWeakChains, unlinkWrongHeads } from "./doubts.ts";
import { fillGaps, fillSmallGaps } from "./gaps.ts";
import { placementsOf, type RealName, realNames, type ScriptSource } from "./links.ts";
import { type Evidence, keepOwnCode } from "./own-code.ts";
import type { Placement } from "./placement.ts";

/** What a jump in the source costs: much at first, so that no gap takes the tokens that are in order for another. */
const FIRST_JUMP = 12;
const JUMP = 4.5;

export function placeScript(bundle: Tokens, candidates: ScriptSource[], evidence: Evidence): Placement[] {
  const first = align(bundle, candidates, []);
  // A sibling that is not in the bundle would keep the runs that it shares from anchoring the file that is.
  const sources = keepOwnCode(bundle, first, candidates, evidence);
  const second = align(bundle, sources, realNames(bundle, first, candidates));
  // What the weak chains had taken may belong to a gap that was filled before they went.
  fillGaps(second, JUMP);
  unlinkWeakChains(second);
  unlinkWrongHeads(
    second,
    bundle,
    sources.map(({ tokens }) => tokens),
  );
  keepOwnCode(bundle, second, sources, evidence);
  return placementsOf(bundle, second, sources);
}

function align(bundle: Tokens, sources: ScriptSource[], names: (RealName | undefined)[]): Alignment {
  const alignment = new Alignment(
    { keys: keysOf(bundle, names), kinds: bundle.kinds },
    sources.map(({ tokens }) => tokens),
  );
  const { keys, kinds } = alignment.sources;
  // A local name is in too many functions to anchor anything, and one token's word for a name is too little.
  const isAnchor = names.map((real) => real?.isOuter && real.onlyVoter === undefined);
  const known = new Set(names.flatMap((real, binding) => (real && isAnchor[binding] ? hashOf(real.name) : [])));
  const inBundle = steadyTokens(bundle, (token) => isAnchor[bundle.bindings[token] as number] === true);
  const inSources = steadyTokens(
    alignment.sources,
    (token) => kinds[token] === OUTER && known.has(keys[token] as number),
  );
  const link = (...lengths: number[]): void => {
    for (const length of lengths) linkRuns(alignment, inBundle, inSources, length);
  };
  link(24, 12, 7);
  unlinkWeakAnchors(alignment);
  fillSmallGaps(alignment);
  fillGaps(alignment, FIRST_JUMP);
  link(7, 5);
  fillGaps(alignment, FIRST_JUMP);
  unlinkWeakChains(alignment);
  link(3, 2);
  fillGaps(alignment, JUMP);
  unlinkWeakChains(alignment);
  return alignment;
}

/** The bundle's keys, with each variable under its real name, as far as that is known. */
function keysOf(
  { keys, kinds, bindings, names: written, globals }: Tokens,
  names: (RealName | undefined)[],
): Int32Array {
  // Bundlers number a name that two modules use. One of a few letters is a minifier's.
  const unchanged = written.map((name, binding) =>
    name.length > 3 || globals.has(binding) ? name.replace(/^.*\.|\$\d+$/g, "") : "",
  );
  const own = unchanged.map((name, binding) => (name.length > 3 || globals.has(binding) ? hashOf(name) : UNKNOWN));
  const real = names.map((one) => one && hashOf(one.name));
  return keys.map((key, token) => {
    if ((kinds[token] as number) < OUTER) return key;
    const binding = bindings[token] as number;
    // A token must not bear out a name that rests on it alone.
    return (names[binding]?.onlyVoter === token ? undefined : real[binding]) ?? (own[binding] as number);
  });
}
