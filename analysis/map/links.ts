// What an alignment says: the real names of the bundle's variables, and where each token is written.

import type { Version } from "../checkout/checkout.ts";
import { CALL, LOOSE, MARK, NEW, OUTER, TELLING_MARKS, type Tokens, WORD } from "../syntax/token-list.ts";
import { type Alignment, FREE } from "./alignment.ts";
import type { MapSource, Placement } from "./placement.ts";

export interface ScriptSource {
  version: Version;
  source: MapSource;
  tokens: Tokens;
}

/** What the source calls a variable of the bundle. */
export interface RealName {
  name: string;
  isOuter: boolean;
  /** The token that says so, if no other does. */
  onlyVoter?: number;
}

/** So many tokens between two that are on one line are taken to be on that line too, unless one of them is a call. */
const BETWEEN = 6;

/** Calls `visit` with each linked token of the bundle, its source, and its index among that source's tokens. */
function forEachLink(
  { links, files, starts }: Alignment,
  sources: ScriptSource[],
  visit: (token: number, source: ScriptSource, index: number) => void,
): void {
  for (let token = 0; token < links.length; token++) {
    const link = links[token] as number;
    if (link === FREE) continue;
    const file = files[link] as number;
    visit(token, sources[file] as ScriptSource, link - (starts[file] as number));
  }
}

/** By binding. A renamed variable has one name throughout its scope, so most of its linked uses must agree on it. */
export function realNames(bundle: Tokens, alignment: Alignment, sources: ScriptSource[]): (RealName | undefined)[] {
  const forEachVote = (count: (binding: number, name: string, isOuter: boolean, token: number) => void): void =>
    forEachLink(alignment, sources, (token, { tokens }, index) => {
      if ((bundle.kinds[token] as number) < OUTER) return;
      const name = tokens.names[tokens.bindings[index] as number];
      if (name) count(bundle.bindings[token] as number, name, tokens.kinds[index] === OUTER, token);
    });
  // Boyer and Moore's vote: the first round finds the one name that can have a majority, and the second counts.
  const names = new Array<RealName | undefined>(bundle.names.length).fill(undefined);
  const leads = new Int32Array(names.length);
  forEachVote((binding, name, isOuter, token) => {
    if (leads[binding] === 0) names[binding] = { name, isOuter, onlyVoter: token };
    leads[binding] = (leads[binding] as number) + (names[binding]?.name === name ? 1 : -1);
  });
  leads.fill(0);
  forEachVote((binding, name, _, token) => {
    const real = names[binding] as RealName;
    leads[binding] = (leads[binding] as number) + (real.name === name ? 1 : -1);
    if (real.onlyVoter !== token) real.onlyVoter = undefined;
  });
  return names.map((real, binding) =>
    (leads[binding] as number) > 0 && !bundle.globals.has(binding) ? real : undefined,
  );
}

export function placementsOf(bundle: Tokens, alignment: Alignment, sources: ScriptSource[]): Placement[] {
  const { kinds, offsets, leads, bindings } = bundle;
  const names = realNames(bundle, alignment, sources);
  const placements: Placement[] = [];
  const place = (at: number, source?: MapSource, offset = 0): number => placements.push({ at, source, offset });
  let next = 0;
  const leaveUpTo = (end: number): void => {
    for (; next < end; next++) {
      // An operator is no place to stop at, and may as well count to what stands before it.
      if (kinds[next] !== LOOSE || leads[next] !== offsets[next] || placements.at(-1)?.name)
        place(leads[next] as number);
    }
  };
  forEachLink(alignment, sources, (token, { source, tokens }, index) => {
    // A call is not where the source calls something else.
    const named = bundle.keys[token] === NEW ? 1 : 0;
    const real = named || bundle.keys[token + 1] === CALL ? names[bindings[token + named] as number]?.name : undefined;
    if (real && real !== tokens.names[tokens.bindings[index + named] as number]) return;
    const at = offsets[token] as number;
    const offset = tokens.offsets[index] as number;
    if (token > next && token - next <= BETWEEN && !kinds.subarray(next, token).includes(MARK)) {
      const before = placements.at(-1);
      if (before?.source === source && isOneLine(source.text ?? "", before.offset, offset)) {
        for (; next < token; next++) place(leads[next] as number, source, before.offset);
      }
    }
    leaveUpTo(token);
    next++;
    const name =
      kinds[token] === MARK ? tokens.names[tokens.bindings[index] as number] : names[bindings[token] as number]?.name;
    if ((leads[token] as number) < at) place(leads[token] as number, source, tokens.leads[index]);
    const isSteady = kinds[token] === WORD || TELLING_MARKS.has(bundle.keys[token] as number);
    placements.push({ at, source, offset, name: name === "this" || name === "super" ? undefined : name, isSteady });
  });
  leaveUpTo(kinds.length);
  return placements.sort((a, b) => a.at - b.at);
}

function isOneLine(text: string, a: number, b: number): boolean {
  return Math.abs(a - b) < 200 && !text.slice(Math.min(a, b), Math.max(a, b)).includes("\n");
}

/**
 * DevTools names a function only if the character after it leads to the same file. Where a declaration from another
 * file follows, nothing can stop at that character, so it is left to the function.
 */
export function keepFunctionEnds(code: string, placements: Placement[]): Placement[] {
  const declaration = /(?<=\})(var|let|const|class|function|export)\b/y;
  for (const [index, placement] of placements.entries()) {
    const before = placements[index - 1]?.source;
    declaration.lastIndex = placement.at;
    if (before && before !== placement.source && declaration.test(code)) placement.at++;
  }
  return placements;
}
