// Where a bundle's sources are looked for, in order. Each step is taken only if those before leave something unexplained.
import type { Entry } from "../checkout/checkout.ts";
import { isLikelyCopy, stemOf } from "../checkout/names.ts";
import type { Chooser, Filter, Knowledge } from "./chooser.ts";
import { better, type Choice, isExact, keptWords } from "./judge.ts";
import type { Part } from "./layout.ts";
import type { Subject } from "./subject.ts";

export interface Search extends Pick<Knowledge, "checkout" | "packages" | "sheets"> {
  subject: Subject;
  chooser: Chooser;
}

/** Versions of a file may have the same words, and differ in an operator. So many of them are compared. */
const VERSIONS_TRIED = 4;

/** Originals are tried first, so that a copy can only add to what they explain. */
export function findSources(search: Search): Choice {
  const isOriginal: Filter = (entry) => !search.checkout.whyCopy(entry);
  const best = amongAllVersions(search, isOriginal);
  const stems = new Set(best.parts.flatMap(({ entry, whyKept }) => (whyKept ? [] : stemOf(entry.file))));
  const mayAdd: Filter = (entry) => isOriginal(entry) || !stems.has(stemOf(entry.file));
  const hasCopies = (): boolean =>
    [...search.chooser.sketched.keys()].some((entry) => mayAdd(entry) && !isOriginal(entry));
  if (!best.whyNotWhole || !hasCopies()) return best;
  const wider = amongAllVersions(search, mayAdd);
  const isUsed = ({ entry }: Part): boolean => wider.parts.some((part) => part.entry.file === entry.file);
  return keptWords(wider) < keptWords(best) && best.parts.every((part) => part.whyKept || isUsed(part)) ? wider : best;
}

/** The files as they are, what they compile to, the files as they were, and last the packages. */
function amongAllVersions(search: Search, allows: Filter): Choice {
  const isCurrent: Filter = (entry) => !entry.isEarlier && allows(entry);
  const plain = search.chooser.among(isCurrent);
  const current = withCompiled(search, plain, (entry) => isCurrent(entry) || Boolean(entry.isOutput));
  // A file that fits may be an unedited copy of one that was edited.
  const isSettled = isExact(current) && !current.parts.some(({ entry }) => isLikelyCopy(entry.path));
  return withPackages(search, isSettled ? current : withHistory(search, current, allows), allows);
}

/** Earlier versions are compiled only of an entry file that fits in part, or that an edit may have broken. */
function withCompiled({ sheets, subject, chooser }: Search, plain: Choice, allows: Filter): Choice {
  const entries = isExact(plain) ? [] : sheets.entriesFor(subject, chooser.sketched);
  let best = plain;
  function isExactWith(outputs: Entry[]): boolean {
    if (chooser.addOutputs(outputs)) best = better(best, chooser.cover(allows));
    return isExact(best);
  }
  if (entries.some((entry) => isExactWith(sheets.outputsOf(entry)))) return best;
  for (const [index, entry] of entries.entries()) {
    const part = best.parts.find((one) => one.entry.file === entry.file);
    if (part ? !part.difference && best.gaps.length === 0 : index > 0 || !sheets.errorOf(entry)) continue;
    for (const output of sheets.earlierOutputsOf(entry)) if (isExactWith([output])) return best;
  }
  return best;
}

function withHistory({ checkout, chooser }: Search, current: Choice, allows: Filter): Choice {
  checkout.recall(current.parts.map(({ entry }) => entry.file));
  chooser.lookUpAgain();
  // The earlier versions of a file that fits can only explain more if there is code left over.
  const fitting = current.gaps[0]
    ? []
    : current.parts.flatMap(({ entry, difference }) => (difference ? [] : entry.file));
  const ruledOut = new Set<Entry>();
  const mayUse: Filter = (entry) =>
    allows(entry) && !ruledOut.has(entry) && !(entry.isEarlier && fitting.includes(entry.file));
  const versions = (): Entry[] => [...chooser.sketched.keys()].filter((entry) => entry.isEarlier && mayUse(entry));

  let best = current;
  for (let round = 0; round < VERSIONS_TRIED && versions().length > 0; round++) {
    const choice = chooser.among(mayUse);
    best = isExact(choice) ? choice : better(best, choice);
    const hasOther = (entry: Entry): boolean =>
      versions().some((other) => other !== entry && other.file === entry.file);
    const replaceable = choice.parts.filter(({ entry, difference }) => difference && hasOther(entry));
    if (replaceable.length === 0) break;
    for (const { entry } of replaceable) ruledOut.add(entry);
  }
  return best;
}

function withPackages({ packages, subject, chooser }: Search, first: Choice, allows: Filter): Choice {
  if (!subject.isMinified && subject.entry) return first;
  let choice = first;
  function tryAgain(): void {
    chooser.lookUpAgain();
    choice = better(chooser.cover(allows), choice);
  }
  for (let round = 0; round < 3 && choice.gaps.length > 0; round++) {
    if (!packages.addHolders(subject.textOf(choice.gaps), subject.content.kind)) break;
    tryAgain();
  }
  if (choice.gaps.length > 0 && packages.addSmallNeighbours(choice.parts.map(({ entry }) => entry))) tryAgain();
  return choice;
}
