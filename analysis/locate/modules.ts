// Which files a bundler or a compiler has made a bundle of. None can be proved, so the evidence is weighed, in this
// order: the words that a file shares with the bundle, whether the other files import it, and where it lies.

import { basename } from "node:path";
import { addTo } from "../../common/collections.ts";
import type { AssetKind } from "../../common/urls.ts";
import { type Checkout, isMinifiedFile, type Version } from "../checkout/checkout.ts";
import { isLikelyCopy } from "../checkout/names.ts";
import type { Revision } from "../checkout/revision.ts";
import { languageOf } from "../languages/extensions.ts";
import { hitsOf, wordsIn } from "../syntax/sketch.ts";
import { isOperator, isPlatformWord, type SharedTraits, Traits } from "../syntax/traits.ts";

/** A file that has been read for its aligner. */
export interface Module {
  version: Version;
  /** The hashes of each few words in a row that a minifier would keep. */
  runs: Int32Array;
}

/** How the modules of one kind of bundle are read. */
export interface Reader<Read extends Module> {
  /** The names of the files that `read` can read. */
  names: RegExp;
  /** Undefined for a file that does not parse. */
  read(version: Version): Promise<Read | undefined> | Read;
  bundleRuns: Int32Array | Promise<Int32Array>;
}

/**
 * Parsing is slow, so a file is read only if so much of what it shares with the bundle stands in the same order. In three
 * applications' 100 chunks, that spared nine in ten of the files that were not there, and imports led to the few lost.
 */
const IN_ORDER = { indexed: 0.2, imported: 0.1 };
/** A file of which the build dropped most is found by so many words that no other file has. */
const OWN_WORDS = 3;
// A file that only passes on others' exports has none of its words in the bundle.
const PASSES_ON = /^export .*from|^@(forward|import)|^\s*module\.exports = require/m;
const OUTPUT = /(^|[/\\])(dist|build|out|compiled|bundles?|cjs|esm?|umd|public|docs?)[/\\]|[.-](bundle|umd|esm|all)\./i;
const MOST_HOLDERS = 10;

/** Finds one bundle's modules, at any revision. */
export class ModuleFinder {
  #checkout: Checkout;
  #text: string;
  #kind: AssetKind;
  #file: string;
  #words: Set<number>;
  #traits: Traits | undefined;

  /** `file` is the bundle's own, which is no source. */
  constructor(checkout: Checkout, text: string, kind: AssetKind, file: string) {
    this.#checkout = checkout;
    this.#text = text;
    this.#kind = kind;
    this.#file = file;
    this.#words = wordsIn(text, kind);
  }

  /** In a git checkout, a file that git does not track may hold what the site must not get, such as a local password. */
  mayUse(version: Version, names: RegExp): boolean {
    const { file, path, content, isCurrent, isPackage } = version;
    if (!names.test(path) || file === this.#file || (!languageOf(path) && isMinifiedFile(version))) return false;
    const isTracked = isPackage || !isCurrent || /^(tracked|unknown)$/.test(this.#checkout.history.standingOf(file));
    return isTracked || hitsOf(content.sketch, this.#words) === content.sketch.length;
  }

  /** The originals that may be in the bundle. The `proven` ones are known to be. */
  async find<Read extends Module>(
    revision: Revision,
    proven: Version[],
    { names, read, bundleRuns }: Reader<Read>,
  ): Promise<Read[]> {
    const { history } = this.#checkout;
    const imports = history.importsAt(revision);
    const seen = new Set<string>();
    const readAll = async (versions: Version[]): Promise<Read[]> => {
      const fresh = versions.filter((one) => !seen.has(one.file) && this.mayUse(one, names) && seen.add(one.file));
      return (await Promise.all(fresh.map(read))).filter((one) => one !== undefined);
    };
    const [modules, runs] = await Promise.all([readAll([...proven, ...this.#likely(revision)]), bundleRuns]);
    const inBundle = new Set(runs);
    const isPresent = (one: Read): boolean =>
      one.runs.filter((run) => inBundle.has(run)).length >= Math.min(20, one.runs.length / 5);
    const imported = new Set<Version>();
    for (let fresh = modules; fresh.length > 0; modules.push(...fresh)) {
      const next = fresh.filter(isPresent).flatMap(({ version }) => imports.of(version));
      for (const version of next)
        if (!imported.has(version) && imported.add(version) && PASSES_ON.test(version.content.text))
          next.push(...imports.of(version));
      const mayBeThere = (version: Version): boolean => {
        const { sketch } = version.content;
        // A package may pass on thousands of files, whose sketches are at hand.
        if (seen.has(version.file) || (version.isPackage && hitsOf(sketch, this.#words) < sketch.length / 2))
          return false;
        return this.#sharedWith(version).share >= IN_ORDER.imported;
      };
      fresh = await readAll([...new Set(next)].filter(mayBeThere));
    }
    return this.#withoutCopies(modules, runs, (version) => [proven.includes(version), imported.has(version)]);
  }

  #sharedWith({ content }: Version): SharedTraits {
    this.#traits ??= new Traits(this.#text, this.#kind);
    return this.#traits.sharedWith(content.words);
  }

  /** The files of which the bundle has many words, and those of which it has a few that no other file has. */
  #likely(revision: Revision): Version[] {
    const checkout = this.#checkout;
    const own = new Set([...this.#words].filter((word) => checkout.countHolders(word) === 1 && !isPlatformWord(word)));
    const indexed = [...checkout.candidatesFor(this.#text, this.#kind).keys()].filter((version) =>
      checkout.history.has(revision, version),
    );
    const others = checkout.own
      .flatMap(({ file }) => checkout.history.versionAt(file, revision) ?? [])
      .filter((version) => {
        const { kind, sketch } = version.content;
        // The index has a component under its script, but it may hold styles too.
        if (kind !== this.#kind) return kind === "js";
        if (isMinifiedFile(version) || hitsOf(sketch, own) < OWN_WORDS) return false;
        const words = new Set([...this.#sharedWith(version).traits.values()].flat());
        return [...words].filter((word) => own.has(word)).length >= OWN_WORDS;
      });
    // Nesting and mixins put a stylesheet's words in any order.
    const isInOrder = (version: Version): boolean =>
      this.#kind === "css" || this.#sharedWith(version).share >= IN_ORDER.indexed;
    return [
      ...indexed.filter((version) => !isMinifiedFile(version) || languageOf(version.path)).filter(isInOrder),
      ...others,
    ];
  }

  /**
   * A checkout often holds a bundle's code several times: as written, compiled, joined and copied. Files take their runs
   * out of the bundle's, the likeliest first, and one that finds too many of its own gone is a copy. Two originals that
   * look alike both stay, since the bundle then has those runs twice.
   */
  #withoutCopies<Read extends Module>(
    modules: Read[],
    bundleRuns: Int32Array,
    evidenceOf: (version: Version) => boolean[],
  ): Read[] {
    const left = new Map<number, number>();
    for (const run of bundleRuns) left.set(run, (left.get(run) ?? 0) + 1);
    const compiled = new Set(modules.flatMap(({ version: { path } }) => (languageOf(path) ? bareNameOf(path) : [])));
    const claims = modules.map(({ version, runs }): Claim => {
      const distinct = new Set(runs);
      const shared = [...distinct].filter((run) => left.has(run));
      const { path, isPackage } = version;
      const isOutput = !languageOf(path) && (OUTPUT.test(path) || compiled.has(bareNameOf(path)));
      const place = this.#checkout.whyCopy(version) ? 3 : isPackage ? 2 : Number(isOutput);
      return { version, shared, fit: shared.length / (distinct.size || 1), place };
    });
    const joins = joinsAmong(claims, left);
    const merits = new Map(
      claims.map((claim) => {
        const { version, shared, fit, place } = claim;
        const [isProven, isImported] = evidenceOf(version);
        const { traits } = this.#sharedWith(version);
        // Which two words meet also depends on the names of local variables, so only operators and words count.
        const words = new Set([...traits].flatMap(([trait, pair]) => (pair.some(isOperator) ? trait : pair)));
        const merits = [
          !joins.has(claim),
          -place,
          isProven,
          words.size,
          isImported,
          !isLikelyCopy(version.path),
          shared.length * fit,
          -version.path.length,
        ];
        return [claim, merits.map(Number)];
      }),
    );
    const chosen = new Set<Version>();
    const fromCompiled = new Set<number>();
    for (const claim of claims.sort((a, b) => compareLists(merits.get(b) ?? [], merits.get(a) ?? []))) {
      const { version, shared, fit } = claim;
      const fresh = shared.filter((run) => (left.get(run) as number) > 0);
      if (fresh.length < (joins.has(claim) ? 0.9 : 0.4) * shared.length) continue;
      // Much of a compiled stylesheet comes from loops and mixins, so a small part of it is all that its sources claim.
      if (
        version.path.endsWith(".css") &&
        shared.filter((run) => fromCompiled.has(run)).length > 5 + 0.1 * shared.length
      )
        continue;
      if (languageOf(version.path)) for (const run of shared) fromCompiled.add(run);
      chosen.add(version);
      // A file that merely shares some idioms with the bundle must not use them up.
      if (fit > 0.2) for (const run of fresh) left.set(run, (left.get(run) as number) - 1);
    }
    return modules.filter(({ version }) => chosen.has(version));
  }
}

interface Claim {
  version: Version;
  /** Its runs that the bundle has too, and their share of all its runs. */
  shared: number[];
  fit: number;
  /** Lower for a file that is likelier to be the one that a person edits. */
  place: number;
}

function bareNameOf(path: string): string {
  return basename(path).replace(/\.\w+$/, "");
}

function compareLists(a: number[], b: number[]): number {
  return a.map((value, at) => value - (b[at] ?? 0)).find(Boolean) ?? 0;
}

/** A join holds nearly the whole of several smaller files, in runs that the bundle has only once. */
function joinsAmong(claims: Claim[], counts: Map<number, number>): Set<Claim> {
  const holders = new Map<number, Claim[]>();
  for (const claim of claims) for (const run of claim.shared) if (counts.get(run) === 1) addTo(holders, run, claim);
  const parts = new Map<Claim, Claim[]>();
  for (const part of claims.filter(({ fit }) => fit > 0.3)) {
    const overlaps = new Map<Claim, number>();
    for (const run of part.shared) {
      const all = holders.get(run) ?? [];
      if (all.length <= MOST_HOLDERS) for (const holder of all) overlaps.set(holder, (overlaps.get(holder) ?? 0) + 1);
    }
    for (const [whole, overlap] of overlaps) {
      const isInside = overlap >= Math.max(5, 0.6 * (overlaps.get(part) ?? 0));
      if (isInside && part.shared.length < 0.9 * whole.shared.length && part.place <= whole.place)
        addTo(parts, whole, part);
    }
  }
  function isJoin([whole, inside]: [Claim, Claim[]]): boolean {
    const own = new Set(whole.shared);
    const each = inside.map(({ shared }) => shared.filter((run) => own.has(run)));
    const [all, largest] = [new Set(each.flat()).size, Math.max(...each.map(({ length }) => length))];
    // A file's siblings are all inside it too, but in the same runs.
    return all > 0.1 * own.size && all - largest >= Math.max(5, 0.5 * Math.min(...each.map(({ length }) => length)));
  }
  return new Set([...parts].filter(isJoin).map(([whole]) => whole));
}
