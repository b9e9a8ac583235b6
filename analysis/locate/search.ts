// Where a bundle's sources are looked for, in order. Each step is taken only if those before leave something unexplained.

import type { Version } from "../checkout/checkout.ts";
import { isLikelyCopy, stemOf } from "../checkout/names.ts";
import { CURRENT, type Revision } from "../checkout/revision.ts";
import { type Fit, RevisionSearch } from "../checkout/revision-search.ts";
import type { Chooser, Filter, Knowledge } from "./chooser.ts";
import { better, type Choice, isExact, keptWords } from "./judge.ts";
import type { Part } from "./layout.ts";
import type { Subject } from "./subject.ts";
import { bundlerOf } from "./unexplained.ts";

export interface Search extends Pick<Knowledge, "checkout" | "sheets" | "deployment"> {
  subject: Subject;
  chooser: Chooser;
  /** Only a switch needs these. A map follows the imports. */
  packages?: Knowledge["packages"];
}

/** Revisions with the same traits may differ in a value or in a compiler's output, which only trying each shows. */
const REVISIONS_TRIED = 8;
/** In characters. Each try takes time by the bundle's length, and a long bundle's traits seldom leave a doubt. */
const TRIED_IN_ALL = 1_000_000;
/** In words. */
const [BESIDE, LEAST_PROOF] = [20, 20];

/** Originals are tried first, so that a copy can only add to what they explain. */
export function findSources(search: Search): Choice {
  const { checkout, chooser, subject } = search;
  if (subject.listed)
    return amongRevisions(search, ({ file }) => subject.listed?.some((one) => one.file === file) === true);
  const isOriginal: Filter = (version) => !checkout.whyCopy(version);
  let best = withPackages(search, isOriginal);
  // A file that fits may be an unedited copy of one that was edited in a later commit.
  if (isExact(best) && best.parts.some(({ version }) => isLikelyCopy(version.path))) {
    const originals = amongRevisions(search, (version) => isOriginal(version) && !isLikelyCopy(version.path));
    if (isExact(originals)) best = originals;
  }
  const stems = new Set(best.parts.flatMap(({ version, whyKept }) => (whyKept ? [] : stemOf(version.file))));
  const mayAdd: Filter = (version) => isOriginal(version) || !stems.has(stemOf(version.file));
  if (!best.whyNotWhole || ![...chooser.sketched.keys()].some((one) => mayAdd(one) && !isOriginal(one))) return best;
  const wider = withPackages(search, mayAdd);
  const isUsed = ({ version }: Part): boolean => wider.parts.some((part) => part.version.file === version.file);
  return keptWords(wider) < keptWords(best) && best.parts.every((part) => part.whyKept || isUsed(part)) ? wider : best;
}

function withPackages(search: Search, allows: Filter): Choice {
  const { packages, subject, chooser } = search;
  let choice = amongRevisions(search, allows);
  if (!packages || (!subject.isMinified && subject.version)) return choice;
  const { revisions = [] } = choice;
  function tryAgain(): void {
    chooser.lookUpAgain();
    choice = { ...better(chooser.cover(within(search, revisions, allows)), choice), revisions };
  }
  for (let round = 0; round < 3 && choice.gaps.length > 0; round++) {
    if (!packages.addHolders(subject.textOf(choice.gaps), subject.content.kind)) break;
    tryAgain();
  }
  if (choice.gaps.length > 0 && packages.addSmallNeighbours(choice.parts.map(({ version }) => version))) tryAgain();
  return choice;
}

/** The files as they are and before any uncommitted change, then the site's commit, then the likeliest others. */
function amongRevisions(search: Search, allows: Filter): Choice {
  const { checkout, subject, deployment } = search;
  const named = deployment.isNamed && deployment.revision;
  let best = at(search, named ? [checkout.asFound, named] : checkout.history.uncommitted, allows);
  // A file on disk is no bundle on the word of old versions alone: its code may have been moved there from them.
  if (named || (subject.version && !isLikeBuild(best, subject))) return best;
  const mayUse: Filter = (version) => allows(version) && search.chooser.mayHold(version);
  const revisions = new RevisionSearch(checkout, subject.text, subject.content.kind, mayUse);
  const most = Math.min(REVISIONS_TRIED, TRIED_IN_ALL / subject.text.length) + Number(Boolean(deployment.revision));
  for (let tries = 0; tries < most && !isExact(best); tries++) {
    const revision = (tries === 0 && deployment.revision) || revisions.next(fitOf(search, best));
    if (!revision) break;
    // A theme or a submodule has commits of its own.
    const others = best.revisions?.filter(({ commit }) => commit?.repository !== revision.commit?.repository) ?? [];
    const choice = at(search, [revision, ...others], allows);
    for (const { version, difference } of [...best.parts, ...choice.parts])
      if (difference) revisions.refuted.add(version);
    // The revisions that follow are less likely still.
    if (
      keptWords(choice) > keptWords(best) &&
      revision !== deployment.revision &&
      best.parts.some(({ difference }) => !difference)
    )
      break;
    // A few words are in any large bundle by chance.
    const gain = keptWords(best) - keptWords(choice);
    if (
      gain > 0 &&
      (gain >= LEAST_PROOF || choice.gaps.length === 0 || best.parts.some(({ difference }) => difference))
    )
      best = choice;
  }
  return best;
}

/** Whether it has a namesake, or a good part of it is other files as they are. */
function isLikeBuild({ parts }: Choice, { namesakes, isBuilt, content }: Subject): boolean {
  const claimed = parts.reduce((sum, part) => sum + (part.isOtherFile ? 0 : part.claimed.length), 0);
  return (isBuilt && namesakes.length > 0) || claimed >= 0.15 * (content.profile?.words.length ?? 0);
}

/** The best choice among the files as they are and as these revisions have them. Sass and Less are compiled if need be. */
function at(search: Search, revisions: Revision[], allows: Filter): Choice {
  const { sheets, subject, chooser } = search;
  const mayUse = within(search, revisions, allows);
  chooser.lookUpAgain();
  let best = chooser.among(mayUse);
  const entries = isExact(best) ? [] : sheets.entriesFor(subject, chooser.sketched);
  for (const revision of [CURRENT, ...revisions]) {
    for (const entry of entries) {
      const output = !isExact(best) && sheets.outputOf(entry, revision, subject);
      if (output && chooser.addOutput(output)) best = better(best, chooser.cover(mayUse));
    }
  }
  return { ...best, revisions };
}

function within({ checkout }: Search, revisions: Revision[], allows: Filter): Filter {
  return (version) =>
    (version.isCurrent || revisions.some((revision) => checkout.history.has(revision, version))) && allows(version);
}

function fitOf({ subject, sheets, chooser }: Search, { parts, gaps, revisions = [] }: Choice): Fit {
  const versionsOf = ({ version }: Part): Version[] => version.inputs ?? [version];
  // An edit may have broken the entry file that made the bundle, or taken rules from it.
  const broken = sheets
    .entriesFor(subject, chooser.sketched)
    .slice(0, 1)
    .filter((entry) => sheets.errorOf(entry, subject));
  const differing = [
    ...parts
      .filter(
        ({ difference, isOtherFile, version }) => (difference && !isOtherFile) || (version.inputs && gaps.length > 0),
      )
      .flatMap(versionsOf),
    ...broken.flatMap((entry) => sheets.inputsOf(entry)),
    ...(subject.listed?.filter(({ file }) => !parts.some(({ version }) => version.file === file)) ?? []),
  ];
  // What a bundler has made of today's modules may be just what a script of long ago held.
  const isPacked = gaps.length > 0 && (subject.content.profile?.script?.isModule || bundlerOf(subject.textOf(gaps)));
  // A file that is proved as it is says nothing of other commits, unless it has lost the code beside it.
  const mayTell = ({ version, claimed }: Part): boolean =>
    !version.isCurrent ||
    gaps.some(({ start, end }) => start <= (claimed.at(-1) ?? 0) + BESIDE && end >= (claimed[0] ?? 0) - BESIDE);
  return {
    revision: revisions.find(({ commit }) => commit) ?? CURRENT,
    located: [...parts.filter(mayTell).flatMap(versionsOf), ...differing],
    explained: subject.text,
    unexplained: isPacked ? "" : differing.length > 0 ? subject.text : subject.textOf(gaps),
    differing: new Set(differing.map(({ file }) => file)),
  };
}
