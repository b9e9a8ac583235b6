// Words are compared by count, so it does not matter where a minifier moves them. Their places only say which to quote.
import { addTo, indexFrom } from "../../common/collections.ts";
import { HOISTABLE } from "../profile/profile.ts";
import { placeholderIn } from "../syntax/placeholders.ts";
import { Allowances, buildOf } from "./allowances.ts";
import { type Change, type Placed, quote, Rank, type Side } from "./change.ts";
import { type Extents, expectedPlaces, NOBODY } from "./extents.ts";
import { type Mark, marksOf, replacedMarks, unpaired } from "./script-marks.ts";
import { spell } from "./spell.ts";

// How many words from a file's part its first or last few may stand, unrecognised.
const BESIDE = 8;

export function scriptChanges(bundle: Side, files: Placed[], extents: Extents): Change[][] {
  const { owners } = extents;
  const expected = files.map(({ places }) => expectedPlaces(places));
  const { missing, added } = unpairedWords(bundle, files, extents, expected);
  const inBundle = new Map<number | undefined, Mark[]>();
  for (const mark of marksOf(bundle.profile)) {
    // A mark between two files may be either's.
    addTo(inBundle, owners[mark.at], mark);
    if (owners[mark.at - 1] !== owners[mark.at]) addTo(inBundle, owners[mark.at - 1], mark);
  }
  const build = buildOf(bundle, files, extents.wrapping > 0);
  return files.map((file, index) => {
    const places = expected[index] as Int32Array;
    const marks = unpaired(marksOf(file.profile, places, file.places), inBundle.get(index) ?? []);
    const words = { missing: missing[index] ?? [], added: added.get(index) ?? [] };
    const left = new Allowances(build, file, places, marks.gone).beyond(words.missing, words.added);
    const gaps = [...gapsOf(left, places, extents.claims)];
    return [
      ...gaps.map(([place, gap]) => changeAt(place, gap, bundle, file, places)),
      ...replacedMarks(bundle, file, marks),
    ];
  });
}

/** For each file: the indexes of its words that the bundle lacks, and the positions in its part of words that no file has. */
function unpairedWords(
  bundle: Side,
  files: Placed[],
  { owners, claims }: Extents,
  expected: Int32Array[],
): { missing: number[][]; added: Map<number, number[]> } {
  const spare = new Map<number, number[]>();
  for (let at = 0; at < claims.length; at++) {
    if (claims[at] === NOBODY) addTo(spare, bundle.profile.words[at] as number, at);
  }
  const missing = files.map(({ places }, index) => {
    const doubtful: number[] = [];
    for (let at = 0; at < places.length; at++) {
      const place = places[at] as number;
      if (place < 0 || claims[place] !== index || owners[place] !== index) doubtful.push(at);
    }
    return doubtful;
  });
  // A word may have moved within its file's part, or else have been inlined in another's, or hoisted.
  for (const isInOwnPart of [true, false]) {
    for (const [index, { profile, places }] of files.entries()) {
      missing[index] = (missing[index] ?? []).filter((at) => {
        if (!isInOwnPart && claims[places[at] as number] === index) return false;
        const isBeside = (place: number): boolean =>
          owners.subarray(Math.max(0, place - BESIDE), place + BESIDE).includes(index);
        // A file's last statement may be joined to the next file's first, behind the functions between them.
        const mayBeAnywhere = ((profile.flags[at] as number) & HOISTABLE) !== 0 || at >= places.length - BESIDE;
        const fits = (place: number): boolean =>
          isInOwnPart ? owners[place] === index : owners[place] !== NOBODY || mayBeAnywhere || isBeside(place);
        return !takeNearest(spare.get(profile.words[at] as number) ?? [], expected[index]?.[at] as number, fits);
      });
    }
  }
  const added = new Map<number, number[]>();
  for (const place of new Int32Array([...spare.values()].flat()).sort()) addTo(added, owners[place] as number, place);
  return { missing, added };
}

function takeNearest(places: number[], wanted: number, fits: (place: number) => boolean): boolean {
  const above = indexFrom(places, wanted);
  const distance = (index: number): number => Math.abs((places[index] as number) - wanted);
  const [nearest] = [above - 2, above - 1, above, above + 1]
    .filter((index) => index in places && fits(places[index] as number))
    .sort((a, b) => distance(a) - distance(b));
  return nearest !== undefined && places.splice(nearest, 1).length > 0;
}

/** Words of a file that the bundle lacks, by index, and words of the bundle that the file lacks, by position. */
interface Gap {
  missing: number[];
  added: number[];
}

/** Groups the words by the position that follows the last word before them which both sides have. */
function gapsOf({ missing, added }: Gap, expected: Int32Array, claims: Int32Array): Map<number, Gap> {
  const gaps = new Map<number, Gap>();
  const gapAt = (place: number): Gap => {
    if (!gaps.has(place)) gaps.set(place, { missing: [], added: [] });
    return gaps.get(place) as Gap;
  };
  for (const at of missing) gapAt(expected[at] as number).missing.push(at);
  let [start, previous] = [0, -1];
  for (const place of added) {
    let first = place;
    while (first > previous + 1 && claims[first - 1] === NOBODY) first--;
    if (claims[first - 1] !== NOBODY) start = first;
    gapAt(start).added.push(place);
    previous = place;
  }
  return gaps;
}

function changeAt(place: number, { missing, added }: Gap, bundle: Side, file: Side, expected: Int32Array): Change {
  const offsetIn = (side: Side, at: number): number => spell(side, Math.min(at, side.profile.words.length - 1)).offset;
  const wordsOf = ({ profile }: Side, indexes: number[]): string => indexes.map((at) => profile.words[at]).join();
  const word = missing[0] === undefined ? undefined : spell(file, missing[0]);
  const placeholder =
    word && placeholderIn(file.text.slice(Math.max(0, word.offset - 4), word.offset + word.text.length + 24));
  const isFilledIn = word && placeholder?.includes(word.text);
  return {
    rank: isFilledIn ? Rank.likeBuild : word && added.length > 0 ? Rank.replaced : Rank.oneSided,
    size: missing.length + added.length,
    describe: () => ({
      inFile: quote(file.text, word?.offset ?? offsetIn(file, Math.max(0, expected.indexOf(place)))),
      inBundle: quote(bundle.text, offsetIn(bundle, added[0] ?? place)),
      signature: isFilledIn ? `${placeholder}` : `${wordsOf(file, missing)} > ${wordsOf(bundle, added)}`,
    }),
  };
}
