import { addTo, indexFrom } from "../../common/collections.ts";
import { Kind, MARK_SIZE, Role } from "../profile/marks.ts";
import type { Profile } from "../profile/profile.ts";
import { combine } from "../syntax/hashes.ts";
import { type Change, quote, Rank, type Side } from "./change.ts";
import { stringAt } from "./spell.ts";

export interface Mark {
  kind: number;
  role: number;
  value: number;
  offset: number;
  /** The index of the word that follows it. */
  at: number;
  /** Where it belongs in the bundle, by the word before it and by the word after it. */
  places: [number, number];
}

/** The marks of a file, and of its part of the bundle, that the other side lacks. */
interface Unpaired {
  gone: Mark[];
  come: Mark[];
}

/** A file's marks need its `expectedPlaces` and its places. A bundle's need neither. */
export function marksOf({ script, offsets }: Profile, expected?: Int32Array, places?: Int32Array): Mark[] {
  const following = expected?.slice() ?? [];
  for (let at = following.length - 2; at >= 0; at--)
    following[at] = (places?.[at] === -1 ? following[at + 1] : places?.[at]) as number;
  const [numbers, marks] = [script?.marks ?? [], [] as Mark[]];
  for (let start = 0; start < numbers.length; start += MARK_SIZE) {
    const offset = numbers[start + 3] as number;
    const at = indexFrom(offsets, offset);
    const [kind, role, value] = [numbers[start] as number, numbers[start + 1] as number, numbers[start + 2] as number];
    marks.push({ kind, role, value, offset, at, places: [expected?.[at] ?? at, following[at] ?? at] });
  }
  return marks;
}

const roleOf = ({ kind, role }: Mark): number => combine(kind, role);
const identityOf = (mark: Mark): number => combine(roleOf(mark), mark.value);

/** Equal marks pair off: first those in the same place, then near ones, then any. */
export function unpaired(inFile: Mark[], inBundle: Mark[]): Unpaired {
  const marks = { gone: inFile, come: inBundle };
  for (const reach of [0, 2, 8]) takePairs(marks, identityOf, reach);
  // Small numbers and booleans are everywhere, so one that is far away proves nothing.
  takePairs(
    marks,
    (mark) =>
      mark.kind === Kind.constant && mark.value < 10
        ? combine(identityOf(mark), mark.places[0] >> 7)
        : identityOf(mark),
    undefined,
  );
  return marks;
}

/** Removes and returns the pairs that have one key, and are at most `reach` words apart. */
function takePairs(marks: Unpaired, keyOf: (mark: Mark) => number, reach: number | undefined): [Mark, Mark][] {
  const waiting = new Map<number, Mark[]>();
  const slot = (key: number, place: number): number => (reach === undefined ? key : combine(key, place));
  for (const mark of marks.come.toReversed()) addTo(waiting, slot(keyOf(mark), mark.at), mark);
  const [pairs, alone]: [[Mark, Mark][], Mark[]] = [[], []];
  for (const mark of marks.gone) {
    const [key, [before, after]] = [keyOf(mark), mark.places];
    let other: Mark | undefined;
    for (let step = 0; step <= 2 * (reach ?? 0) && !other; step++) {
      const shift = step % 2 ? (step + 1) / 2 : -step / 2;
      other = waiting.get(slot(key, before + shift))?.pop() ?? waiting.get(slot(key, after + shift))?.pop();
    }
    if (other) pairs.push([mark, other]);
    else alone.push(mark);
  }
  const paired = new Set(pairs.map(([, other]) => other));
  marks.come = marks.come.filter((mark) => !paired.has(mark));
  marks.gone = alone;
  return pairs;
}

/** The marks that have given way to another in the same role and place. */
export function replacedMarks(bundle: Side, file: Side, { gone, come }: Unpaired): Change[] {
  const strings = come
    .filter(({ kind }) => kind <= Kind.piece)
    .map(({ offset }) => stringAt(bundle.text, offset))
    .join("\n");
  const isJoined = ({ kind, offset }: Mark): boolean =>
    kind === Kind.piece && strings.includes(stringAt(file.text, offset));
  const left = { gone: gone.filter((mark) => mark.kind !== Kind.newSyntax && !isJoined(mark)), come };
  // A constant takes another role when it is inlined, or when an `if` becomes an expression.
  takePairs(
    left,
    (mark) => (mark.kind === Kind.constant && mark.role !== Role.compared ? mark.value : identityOf(mark)),
    2,
  );
  const pairs = takePairs(left, roleOf, 0);
  // Minifiers turn `a.b === 0` round, and move a branch past its neighbour.
  left.gone = left.gone.filter(({ kind, role }) => kind === Kind.constant && role !== Role.variable);
  pairs.push(...takePairs(left, roleOf, 4));
  return pairs
    .filter(([own, other]) => !isMinifiers(own, other, file, bundle))
    .map(([own, other]) => {
      const isCall = own.kind === Kind.argumentCount;
      const near = file.profile.words.subarray(Math.max(0, own.at - 2), own.at + 1);
      return {
        rank: isCall ? Rank.likeBuild : Rank.oneSided,
        size: 1,
        describe: () => ({
          inFile: quote(file.text, own.offset),
          inBundle: quote(bundle.text, other.offset),
          signature: isCall ? `call ${own.role} ${other.value - own.value}` : `${near} ${own.value} ${other.value}`,
        }),
      };
    });
}

function isMinifiers(own: Mark, other: Mark, { text, profile }: Side, bundle: Side): boolean {
  if (own.kind !== Kind.constant) return false;
  // Where only its truth counts, a result may be negated along with its caller.
  const isBare =
    /^(true|false)/.test(text.slice(own.offset, own.offset + 5)) && /[01]/.test(bundle.text[other.offset] ?? "");
  if (isBare && own.role === Role.result) return true;
  // An argument that the function never uses becomes 0.
  if (own.role >= Role.argument && own.role < Role.argument + 16)
    return other.value === 0 && stringAt(text, own.offset) !== "";
  // One variable is inlined, and its neighbour is given the value of another.
  return own.role === Role.variable && other.value > 1 && profile.script?.marks.includes(other.value) === true;
}
