// Links what lies between sure links. A minifier swaps branches and moves expressions, but seldom far, so a gap is
// aligned with the free tokens near its neighbours' sources, by the best path that may skip and jump (Viterbi).
import { WORD } from "../syntax/token-list.ts";
import { type Alignment, ANY_VARIABLE, FREE, NO_MATCH, UNKNOWN } from "./alignment.ts";

/** The costs of leaving out tokens: to start, and for each. They never come to more than a jump. */
const OPEN = 2;
const EACH = 0.3;
/** How many source tokens around a neighbour count as near. */
const NEAR = 250;
/** A longer gap is worked at from its ends, which keeps the time linear. */
const LONGEST = 150;
const SMALL = 4;

/** Fills the gaps of a few tokens whose neighbours have as small a gap in the source. Most are such, and this is quick. */
export function fillSmallGaps(alignment: Alignment): void {
  const { links } = alignment;
  forEachGap(alignment, (start, end) => {
    const [before, after] = [links[start - 1] ?? FREE, links[end] ?? FREE];
    if (before === FREE || after - before !== end - start + 1 || end - start > 2 * SMALL) return;
    for (let token = start; token < end; token++) {
      const source = before + 1 + token - start;
      if (alignment.taken[source] || alignment.score(token, source) < 0) return;
    }
    for (let token = start; token < end; token++) alignment.link(token, before + 1 + token - start);
  });
}

export function fillGaps(alignment: Alignment, jump: number): void {
  const { links } = alignment;
  forEachGap(alignment, (gapStart, gapEnd) => {
    let [start, end] = [gapStart, gapEnd];
    while (end - start > LONGEST && fill(alignment, start, start + LONGEST, jump)) {
      start += LONGEST;
      while (links[start - 1] === FREE) start--;
    }
    while (end - start > LONGEST && fill(alignment, end - LONGEST, end, jump)) {
      end -= LONGEST;
      while (links[end] === FREE) end++;
    }
    if (end - start <= LONGEST) fill(alignment, start, end, jump);
  });
}

function forEachGap({ links }: Alignment, visit: (start: number, end: number) => void): void {
  for (let start = links.indexOf(FREE), end = 0; start >= 0; start = links.indexOf(FREE, end)) {
    for (end = start; links[end] === FREE; ) end++;
    visit(start, end);
  }
}

function costOfSkipping(inBundle: number, inSource: number, jump: number): number {
  if (inSource < 0) return jump;
  return inBundle + inSource === 0 ? 0 : Math.min(jump, OPEN + EACH * (inBundle + inSource));
}

/** The free source tokens near `before` and `after`, in order. */
function candidatesNear({ taken, files }: Alignment, before: number, after: number, reach: number): number[] {
  const found: number[] = [];
  let source = 0;
  for (const centre of before < after ? [before, after] : [after, before]) {
    if (centre === FREE) continue;
    const last = centre + reach;
    for (source = Math.max(source, centre - reach); source <= last; source++) {
      if (files[source] === files[centre] && !taken[source]) found.push(source);
      else if (source > centre && files[source] !== files[centre]) break;
    }
  }
  return found;
}

/** Returns whether it linked anything. */
function fill(alignment: Alignment, start: number, end: number, jump: number): boolean {
  const [before, after] = [alignment.links[start - 1] ?? FREE, alignment.links[end] ?? FREE];
  // Most gaps are too slight to pay for a jump, and can only go on where a neighbour leaves off.
  let most = 0;
  for (let token = start; token < end; token++)
    most += alignment.bundle.keys[token] === UNKNOWN ? ANY_VARIABLE : (alignment.weights[token] as number);
  const reach = most > jump ? NEAR + end - start : end - start + Math.min(jump, most) / EACH;
  const columns = candidatesNear(alignment, before, after, Math.ceil(reach));
  const width = columns.length;
  if (width === 0) return false;
  const entering = (token: number, source: number): number =>
    before === FREE ? jump : costOfSkipping(token - start, source - before - 1, jump);
  const leaving = (token: number, source: number): number =>
    after === FREE ? jump : costOfSkipping(end - token - 1, after - source - 1, jump);

  // A cell is a token matched with a column. `previous` leads from each back along its best path.
  const previous = new Array<number>((end - start) * width);
  let matched = new Array<number>(width).fill(NO_MATCH);
  let above = matched.slice();
  // For each column, the best cell above and to the left of it, less the cost of each token skipped since.
  const skipped = matched.slice();
  const skippedCell = new Array<number>(width).fill(FREE);
  let best = NO_MATCH;
  let bestCell = FREE;
  let total = -(after === FREE ? jump : entering(end, after));
  let lastCell = FREE;
  for (let token = start; token < end; token++) {
    [matched, above] = [above, matched];
    const row = (token - start) * width;
    for (let column = 0; column < width; column++) {
      const source = columns[column] as number;
      const score = alignment.score(token, source);
      matched[column] = NO_MATCH;
      if (score === NO_MATCH) continue;
      let value = -entering(token, source);
      let from = FREE;
      if (best - jump > value) {
        value = best - jump;
        from = bestCell;
      }
      if (column > 0) {
        const between = source - (columns[column - 1] as number) - 1;
        const near = (skipped[column - 1] as number) - OPEN - EACH * between;
        if (near > value) {
          value = near;
          from = skippedCell[column - 1] as number;
        }
        if (between === 0 && (above[column - 1] as number) > value) {
          value = above[column - 1] as number;
          from = row - width + column - 1;
        }
      }
      matched[column] = value + score;
      previous[row + column] = from;
    }
    for (let column = 0; column < width; column++) {
      const source = columns[column] as number;
      const value = matched[column] as number;
      let carried = (skipped[column] as number) - EACH;
      const fromLeft =
        column > 0 ? (skipped[column - 1] as number) - EACH * (source - (columns[column - 1] as number)) : NO_MATCH;
      if (fromLeft > carried) {
        carried = fromLeft;
        skippedCell[column] = skippedCell[column - 1] as number;
      }
      skipped[column] = Math.max(carried, value);
      if (value === NO_MATCH) continue;
      if (value >= carried) skippedCell[column] = row + column;
      if (value > best) {
        best = value;
        bestCell = row + column;
      }
      if (value > total && value - leaving(token, source) > total) {
        total = value - leaving(token, source);
        lastCell = row + column;
      }
    }
  }
  const path: [token: number, source: number][] = [];
  for (let cell = lastCell; cell !== FREE; cell = previous[cell] as number) {
    path.push([start + Math.floor(cell / width), columns[cell % width] as number]);
  }
  // A path may jump back over tokens that it has linked. Only a value can stand twice, where a minifier has inlined it.
  for (const [token, source] of path.reverse())
    if (!alignment.taken[source] || alignment.bundle.kinds[token] === WORD) alignment.link(token, source);
  return path.length > 0;
}
