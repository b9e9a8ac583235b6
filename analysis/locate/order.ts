import { dirname } from "node:path";
import { HOISTABLE, NAME, type Profile } from "../profile/profile.ts";
import { mentionIn } from "./hints.ts";
import type { Part } from "./layout.ts";

export interface Order<Item> {
  /** Safe as far as that can be said, even if it is in doubt. */
  parts: Item[];
  /** Two parts of which it cannot be told which comes first. */
  doubt?: [Part, Part];
}

/** A part's positions in the bundle, ascending: those of its top-level functions, and those of the code that runs. */
interface Spread<Item extends Part = Part> {
  part: Item;
  functions: number[];
  running: number[];
}

// The share of a script that may stand among its neighbour's code.
const MIXING = 0.05;

const middle = (places: number[]): number => places[places.length >> 1] ?? 0;

/** Puts the parts in load order. `lists` gives texts that may name them in that order. */
export function orderOf<Item extends Part>(bundle: Profile, parts: Item[], lists: () => string[]): Order<Item> {
  const spreads = parts.map(spreadOf);
  const running = spreads.filter((one) => one.running.length > 0).sort((a, b) => middle(a.running) - middle(b.running));
  const declaring = spreads.filter((one) => one.running.length === 0);
  const everywhere = (one: Spread): number[] => (one.running.length > 0 ? one.running : one.functions);
  const asTheyStand = spreads.toSorted((a, b) => middle(everywhere(a)) - middle(everywhere(b))).map(({ part }) => part);

  for (const [index, later] of running.entries()) {
    const earlier = running[index - 1];
    if (earlier && areMixed(bundle, earlier.running, later.running)) {
      return { parts: asTheyStand, doubt: [earlier.part, later.part] };
    }
  }
  if (declaring.length === 0 || !isHoisted(bundle, spreads)) return { parts: asTheyStand };
  const byFunctions = spreads.filter((one) => one.functions.length > 0);
  byFunctions.sort((a, b) => middle(a.functions) - middle(b.functions));
  const merged = mergeOrders(running, byFunctions, lists());
  return merged.doubt ? { parts: asTheyStand, doubt: merged.doubt } : merged;
}

function spreadOf<Item extends Part>(part: Item): Spread<Item> {
  const { places, profile } = part;
  const spread: Spread<Item> = { part, functions: [], running: [] };
  for (const [at, place] of places.entries()) {
    if (place >= 0 && part.owns(place))
      spread[(profile.flags[at] as number) & HOISTABLE ? "functions" : "running"].push(place);
  }
  if (spread.functions.length + spread.running.length === 0) spread.running.push(...part.claimed);
  for (const list of [spread.functions, spread.running]) list.sort((a, b) => a - b);
  return spread;
}

function areMixed({ kind }: Profile, earlier: number[], later: number[]): boolean {
  if (kind === "js") return mixing(earlier, later) > MIXING;
  // Minifiers gather like rules from all over a stylesheet, so only the middle halves must be apart.
  return (earlier[Math.floor((earlier.length - 1) * 0.75)] ?? 0) > (later[Math.ceil((later.length - 1) * 0.25)] ?? 0);
}

/** The fewest words that are on the wrong side of a cut between two parts, as a share of the smaller. */
function mixing(earlier: number[], later: number[]): number {
  let fewest = earlier.length;
  for (let before = 0, early = 0; before < earlier.length; before++) {
    while ((later[early] ?? Number.POSITIVE_INFINITY) < (earlier[before] as number)) early++;
    fewest = Math.min(fewest, earlier.length - before - 1 + early);
  }
  // A variable's name alone may be moved to the top.
  return fewest <= 3 ? 0 : fewest / Math.min(earlier.length, later.length);
}

/** Whether the minifier has moved functions to the start, where their place says nothing about the code that runs. */
function isHoisted(bundle: Profile, spreads: Spread[]): boolean {
  const firstToRun = Math.min(
    ...spreads.map(({ running }) => running.find((at) => !isBareName(bundle, at)) ?? Number.POSITIVE_INFINITY),
  );
  if (spreads.some(({ functions }) => middle(functions) > firstToRun)) return false;
  const lateInSources = spreads.reduce((sum, { part }) => sum + (part.profile.script?.lateFunctions ?? 0), 0);
  // If the sources have no late function either, only a minifier that leaves their layout alone is known not to hoist.
  return (bundle.script?.lateFunctions ?? 0) <= lateInSources / 2 && !bundle.script?.isAsWritten;
}

function isBareName({ flags, breaks, depths }: Profile, at: number): boolean {
  return Boolean((flags[at] as number) & NAME) && (breaks[at + 1] ?? 0) <= (depths[at] as number);
}

/** Hoisting keeps the order among functions, and that among the rest. Where neither decides, hints must. */
function mergeOrders<Item extends Part>(
  running: Spread<Item>[],
  byFunctions: Spread<Item>[],
  lists: string[],
): Order<Item> {
  const parts: Item[] = [];
  const known = [running, byFunctions].map((order) => order.map(({ part }) => part.version.file));
  while (running.length + byFunctions.length > 0) {
    const [runs, declares] = [running[0], byFunctions[0]];
    let next = runs ?? declares;
    if (runs && declares && runs !== declares) {
      const [isRunsBound, isDeclaresBound] = [byFunctions.includes(runs), running.includes(declares)];
      const isFirst =
        isRunsBound || (!isDeclaresBound && precedes(declares.part.version.file, runs.part.version.file, known, lists));
      if (isFirst === undefined || (isRunsBound && isDeclaresBound))
        return { parts, doubt: [declares.part, runs.part] };
      next = isFirst ? declares : runs;
    }
    parts.push((next as Spread<Item>).part);
    if (next === runs) running.shift();
    if (next === declares) byFunctions.shift();
  }
  return { parts };
}

/** Whether hints put `a` before `b`. A hint counts only if it agrees with the orders that are `known`. */
function precedes(a: string, b: string, known: string[][], lists: string[]): boolean | undefined {
  const ascends = <T>(values: T[]): boolean => values.every((value, at) => at === 0 || (values[at - 1] as T) <= value);
  for (const list of lists) {
    const [first, second] = [mentionIn(list, a), mentionIn(list, b)];
    const agrees = known.every((files) => ascends(files.map((file) => mentionIn(list, file)).filter((at) => at >= 0)));
    if (first >= 0 && second >= 0 && first !== second && agrees) return first < second;
  }
  // A pattern such as js/*.js lists a folder by name.
  const siblings = known.map((files) =>
    files.filter((file) => dirname(file) === dirname(a)).map((file) => file.toLowerCase()),
  );
  const isByName = dirname(a) === dirname(b) && siblings.some((files) => files.length >= 4) && siblings.every(ascends);
  return isByName ? a.toLowerCase() < b.toLowerCase() : undefined;
}
