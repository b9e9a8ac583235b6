// A site was built from one commit. The files as they are come first, and another revision wins only on weights.

import { addTo } from "../../common/collections.ts";
import type { AssetKind } from "../../common/urls.ts";
import { hashOf } from "../syntax/hashes.ts";
import { isOperator, isPlatformWord, type SharedTraits, Traits } from "../syntax/traits.ts";
import type { Checkout, Version } from "./checkout.ts";
import { isVendored } from "./names.ts";
import { CURRENT, type Revision } from "./revision.ts";

/** How a revision's files account for a bundle. */
export interface Fit {
  revision: Revision;
  /** The versions that were located in it. */
  located: Version[];
  /** The bundle's code in and around those, and its code that is in none of them. */
  explained: string;
  unexplained: string;
  /** The files that are shown to differ from the bundle. Only a joined bundle shows that, since a bundler drops code. */
  differing?: Set<string>;
}

/** Of a file that was not located, the share of its words that the unexplained code must have for it to count. */
const LEAST_SHARE = 0.7;
/** Such a file counts for so many traits at most, so that it cannot outweigh the files that were located. */
const MOST_GAINED = 10;
/** The version that a joined bundle holds may by chance have a few traits less than a longer one. */
const NEARLY = 0.9;

interface Weights {
  /** The files that count, and what each version of them shares with the bundle. */
  files: Set<string>;
  weigh(version: Version): SharedTraits | undefined;
  /** Whether a trait shows code that the located files lack: a word or an operator, and no mere change of order. */
  isNews(trait: number, words: number[]): boolean;
  isUnknown(word: number): boolean;
}

/** One revision's standing, as a sum over its files. */
interface Score {
  /** The bundle's traits that its files have, and how many of those show code that the files of `fit` lack. */
  traits: number;
  news: number;
  /** How many of its versions are known to differ from the bundle, and how many of their words the bundle lacks. */
  refuted: number;
  lacking: number;
  /** The same for two revisions with the same versions: of all the files that count, and of the differing ones. */
  state: number;
  differingState: number;
}

/** Proposes the revisions that a bundle may have been built from. Only locating its files there proves one. */
export class RevisionSearch {
  /** The versions that were tried, and are not in the bundle as they are. */
  readonly refuted = new Set<Version>();
  #checkout: Checkout;
  #text: string;
  #kind: AssetKind;
  #mayUse: (version: Version) => boolean;
  #all: Traits | undefined;
  #tried = new Set<number>();
  /** The versions with code of the bundle that made `next` propose its latest revision: each with whether
   * some of that code is in words that no file of the checkout has. */
  #witnesses = new Map<Version, boolean>();

  constructor(checkout: Checkout, text: string, kind: AssetKind, mayUse: (version: Version) => boolean) {
    this.#checkout = checkout;
    this.#text = text;
    this.#kind = kind;
    this.#mayUse = mayUse;
  }

  /** The untried revision that explains most of the bundle, and of equals the nearest, if it may be better than `fit`. */
  next(fit: Fit): Revision | undefined {
    const { history } = this.#checkout;
    const files = new Set(fit.located.map(({ file }) => file));
    const revisions = history.search(files);
    const weights = this.#weights(fit, files);
    const scores = this.#scores(revisions, fit, weights);
    const base = scores.get(fit.revision) ?? (scores.get(CURRENT) as Score);
    this.#tried.add(base.state);
    const mayBeBetter = ({ traits, news, state, differingState }: Score): boolean =>
      !this.#tried.has(state) &&
      ((differingState !== base.differingState && traits >= base.traits * NEARLY) ||
        (traits > base.traits && (news > 0 || fit.differing !== undefined)));
    const scoreOf = (revision: Revision): Score => scores.get(revision) as Score;
    const [best] = revisions
      .filter((revision) => mayBeBetter(scoreOf(revision)))
      .sort((one, other) => {
        const [a, b] = [scoreOf(one), scoreOf(other)];
        return b.traits - a.traits || a.refuted - b.refuted || (fit.differing ? a.lacking - b.lacking : 0);
      });
    if (!best) return undefined;
    this.#tried.add(scoreOf(best).state);
    this.#witnesses.clear();
    for (const version of [...weights.files].flatMap((file) => history.versionAt(file, best) ?? [])) {
      const news = [...(weights.weigh(version)?.traits ?? [])].filter((one) => weights.isNews(...one));
      const names = new Set(
        news
          .flatMap(([, words]) => words)
          .filter((word) => weights.isUnknown(word) && this.#checkout.countHolders(word) === 0),
      );
      if (news.length > 0) this.#witnesses.set(version, names.size >= 2);
    }
    return history.complete(best);
  }

  /**
   * Whether the latest revision has code of the bundle that the earlier fit lacks. `located` are its files that stand
   * there, and `isCloser` says that more of the bundle's words were aligned with them. A template's are aligned with none.
   */
  confirms(located: Version[], isCloser: boolean): boolean {
    for (const version of this.#witnesses.keys()) if (!located.includes(version)) this.refuted.add(version);
    return [...this.#witnesses].some(([version, hasNewName]) => located.includes(version) && (isCloser || hasNewName));
  }

  get #traits(): Traits {
    this.#all ??= new Traits(this.#text, this.#kind);
    return this.#all;
  }

  /** Each revision differs from its neighbour in a few files, so one walk over them all keeps a running sum. */
  #scores(revisions: Revision[], fit: Fit, { files, weigh, isNews }: Weights): Map<Revision, Score> {
    const { history } = this.#checkout;
    const score: Score = { traits: 0, news: 0, refuted: 0, lacking: 0, state: 0, differingState: 0 };
    const holders = new Map<number, number>();
    const count = (version: Version | undefined, step: 1 | -1): void => {
      const shared = version && weigh(version);
      if (!version || !shared) return;
      const name = hashOf(version.file + version.content.digest);
      score.state ^= name;
      if (fit.differing?.has(version.file)) score.differingState ^= name;
      if (this.refuted.has(version)) score.refuted += step;
      if (fit.differing?.has(version.file)) score.lacking += step * shared.lacking;
      for (const [trait, words] of shared.traits) {
        const before = holders.get(trait) ?? 0;
        holders.set(trait, before + step);
        if (before + Math.min(0, step) > 0) continue;
        score.traits += step;
        if (isNews(trait, words)) score.news += step;
      }
    };
    const state = new Map([...files].map((file) => [file, this.#checkout.versionAt(file)]));
    const set = (file: string, version: Version | undefined): void => {
      count(state.get(file), -1);
      count(version, 1);
      state.set(file, version);
    };
    for (const version of state.values()) count(version, 1);

    const [scores, farther] = [new Map<Revision, Score>(), new Map<Revision | undefined, Revision[]>()];
    for (const revision of revisions) addTo(farther, revision.nearer, revision);
    const visit = (revision: Revision): void => {
      const changes = [...revision.diff.blobs].filter(([file]) => files.has(file));
      const before = changes.map(([file]) => state.get(file));
      for (const [file, blob] of changes) set(file, history.versionOf(file, blob));
      scores.set(revision, { ...score });
      for (const next of farther.get(revision) ?? []) visit(next);
      for (const [index, [file]] of changes.entries()) set(file, before[index]);
    };
    visit(CURRENT);
    return scores;
  }

  #weights({ revision, located: versions, explained, unexplained }: Fit, located: Set<string>): Weights {
    const { history } = this.#checkout;
    const inPlace = explained === this.#text ? this.#traits : new Traits(explained, this.#kind);
    const candidates = [...this.#checkout.candidatesFor(unexplained, this.#kind)].flatMap(([version, share]) => {
      const isOther = !located.has(version.file) && !version.isPackage && !history.has(revision, version);
      // A library that was once committed is still in the bundle when a package manager installs it.
      const mayTell = isOther && !this.refuted.has(version) && !isVendored(version.path);
      return share >= LEAST_SHARE && mayTell && this.#mayUse(version) ? version : [];
    });
    const rivals = candidates.flatMap(({ file }) => history.versionAt(file, revision) ?? []);
    const others = new Set([...candidates, ...rivals]);
    const traitsOf = ({ file, content }: Version): SharedTraits =>
      (located.has(file) ? inPlace : this.#traits).sharedWith(content.words);
    const known = new Set([...versions, ...rivals].flatMap((version) => [...traitsOf(version).traits.keys()]));
    const knownWords = new Set([...versions, ...rivals].flatMap(({ content }) => content.words));
    const isUnknown = (word: number): boolean => !knownWords.has(word) && !isOperator(word) && !isPlatformWord(word);
    const weights = new Map<Version, SharedTraits>();
    function weigh(version: Version): SharedTraits | undefined {
      const isLocated = located.has(version.file);
      if (weights.has(version) || !(isLocated || others.has(version))) return weights.get(version);
      const shared = { ...traitsOf(version) };
      const { traits } = shared;
      const gained = isLocated ? [] : [...traits].filter(([trait]) => !known.has(trait));
      // The language's own words are in any library.
      const telling = gained.filter(([, words]) => words.some(isUnknown)).slice(0, MOST_GAINED);
      if (!isLocated) shared.traits = new Map([...[...traits].filter(([trait]) => known.has(trait)), ...telling]);
      return weights.set(version, shared).get(version);
    }
    function isNews(trait: number, words: number[]): boolean {
      return !known.has(trait) && words.some((word) => isOperator(word) || !knownWords.has(word));
    }
    return { isUnknown, files: new Set([...located, ...[...others].map(({ file }) => file)]), weigh, isNews };
  }
}
