// Places a script's code in its sources. They are aligned twice: the first time shows what most variables were called.
import { hashOf } from "../../discover/profile/profile.ts";
import type { Original, Placement } from "../placement.ts";
import { Alignment, FREE, UNKNOWN } from "./alignment.ts";
import { linkRuns, steadyTokens } from "./anchors.ts";
import { unlinkStrays, unlinkWeakAnchors } from "./doubts.ts";
import { fillGaps, fillSmallGaps } from "./gaps.ts";
import { LOOSE, MARK, OUTER, type Tokens } from "./token-list.ts";

export interface ScriptSource {
  original: Original;
  tokens: Tokens;
}

/** What the source calls a variable of the bundle. */
interface RealName {
  name: string;
  isOuter: boolean;
  /** The token that says so, if no other does. It must not bear itself out. */
  onlyVoter?: number;
}

const FIRST_JUMP = 12;
const FILL = 6;
const JUMP = 4.5;

export function placeScript(bundle: Tokens, sources: ScriptSource[]): Placement[] {
  const first = align(bundle, sources, new Map());
  const second = align(bundle, sources, realNames(bundle, first, sources));
  return placementsOf(bundle, second, sources);
}

function align(bundle: Tokens, sources: ScriptSource[], names: Map<number, RealName>): Alignment {
  const keyOf = bundle.names.map((name, binding) => {
    const real = names.get(binding)?.name;
    if (real) return hashOf(real);
    // Bundlers number a name that two modules use. One of a few letters is a minifier's.
    const written = name.replace(/^.*\.|\$\d+$/g, "");
    return bundle.globals.has(binding) || written.length > 3 ? hashOf(written) : UNKNOWN;
  });
  const keys = bundle.keys.map((key, token) =>
    (bundle.kinds[token] as number) < OUTER ? key : (keyOf[bundle.bindings[token] as number] as number),
  );
  for (const [binding, { onlyVoter }] of names)
    if (onlyVoter !== undefined && (bundle.names[binding] as string).length < 4) keys[onlyVoter] = UNKNOWN;
  const alignment = new Alignment(
    { keys, kinds: bundle.kinds },
    sources.map(({ tokens }) => tokens),
  );
  const known = new Set([...names.values()].flatMap(({ name, isOuter }) => (isOuter ? hashOf(name) : [])));
  const inBundle = steadyTokens(bundle, (token) => names.get(bundle.bindings[token] as number)?.isOuter === true);
  const inSources = steadyTokens(
    alignment.sources,
    (token) => alignment.sources.kinds[token] === OUTER && known.has(alignment.sources.keys[token] as number),
  );
  const sizes = sources.map(({ tokens }) => tokens.keys.length);
  for (const length of [24, 12, 7]) linkRuns(alignment, inBundle, inSources, length);
  unlinkWeakAnchors(alignment);
  fillSmallGaps(alignment);
  fillGaps(alignment, FIRST_JUMP);
  for (const lengths of [
    [7, 5],
    [3, 2],
  ]) {
    for (const length of lengths) linkRuns(alignment, inBundle, inSources, length);
    fillGaps(alignment, lengths[0] === 7 ? FIRST_JUMP : JUMP);
    unlinkStrays(alignment, sizes);
  }
  fillGaps(alignment, JUMP);
  unlinkStrays(alignment, sizes);
  return alignment;
}

/** Calls `visit` with each linked token of the bundle, its source, and its index among that source's tokens. */
function forEachLink(
  { links, files }: Alignment,
  sources: ScriptSource[],
  visit: (token: number, source: ScriptSource, index: number) => void,
): void {
  const starts = [0];
  for (const { tokens } of sources) starts.push((starts.at(-1) as number) + tokens.keys.length);
  for (let token = 0; token < links.length; token++) {
    const link = links[token] as number;
    if (link === FREE) continue;
    const file = files[link] as number;
    visit(token, sources[file] as ScriptSource, link - (starts[file] as number));
  }
}

/** A renamed variable has one name throughout its scope, so most of its linked uses must agree on the real one. */
function realNames(bundle: Tokens, alignment: Alignment, sources: ScriptSource[]): Map<number, RealName> {
  const votes = new Map<number, { all: number; counts: Map<string, number>; best: RealName }>();
  forEachLink(alignment, sources, (token, { tokens }, index) => {
    const name = tokens.names[tokens.bindings[index] as number];
    if (!name || (bundle.kinds[token] as number) < OUTER) return;
    const [binding, real] = [
      bundle.bindings[token] as number,
      { name, isOuter: tokens.kinds[index] === OUTER, onlyVoter: token },
    ];
    if (bundle.globals.has(binding) && name !== bundle.names[binding]) return;
    const vote = votes.get(binding) ?? { all: 0, counts: new Map<string, number>(), best: real };
    const count = (vote.counts.get(name) ?? 0) + 1;
    vote.counts.set(name, count);
    vote.all++;
    if (count > (vote.counts.get(vote.best.name) ?? 0)) vote.best = real;
    votes.set(binding, vote);
  });
  const names = new Map<number, RealName>();
  for (const [binding, { all, counts, best }] of votes)
    if ((counts.get(best.name) ?? 0) > all / 2) names.set(binding, all > 1 ? { ...best, onlyVoter: undefined } : best);
  return names;
}

function placementsOf(bundle: Tokens, alignment: Alignment, sources: ScriptSource[]): Placement[] {
  const names = realNames(bundle, alignment, sources);
  const placements: Placement[] = [];
  let next = 0;
  const leaveUpTo = (end: number): void => {
    for (; next < end; next++) {
      // An operator is no place to stop at, and may as well count to what stands before it.
      if (bundle.kinds[next] !== LOOSE || placements.at(-1)?.name)
        placements.push({ at: bundle.leads[next] as number, offset: 0 });
    }
  };
  forEachLink(alignment, sources, (token, { original: source, tokens }, index) => {
    // A few tokens between two on one line are on that line too.
    const [before, offset] = [placements.at(-1), tokens.offsets[index] as number];
    if (
      token > next &&
      token - next <= FILL &&
      !bundle.kinds.subarray(next, token).includes(MARK) &&
      before?.source === source &&
      isOneLine(source.text, before.offset, offset)
    ) {
      placements.push({ at: bundle.leads[next] as number, source, offset: before.offset });
      next = token;
    }
    leaveUpTo(token);
    next++;
    const [at, lead] = [bundle.offsets[token] as number, bundle.leads[token] as number];
    const binding = bundle.bindings[token] as number;
    const real =
      bundle.kinds[token] === MARK ? tokens.names[tokens.bindings[index] as number] : names.get(binding)?.name;
    if (lead < at) placements.push({ at: lead, source, offset: tokens.leads[index] as number });
    const name = real === "this" || real === "super" ? undefined : real;
    placements.push({ at, source, offset: tokens.offsets[index] as number, name });
  });
  leaveUpTo(bundle.keys.length);
  return placements.sort((a, b) => a.at - b.at);
}

function isOneLine(text: string, a: number, b: number): boolean {
  return Math.abs(a - b) < 200 && !text.slice(Math.min(a, b), Math.max(a, b)).includes("\n");
}
