// The words that minifiers and compilers add to a script, and those that they take away.
import { Kind, Syntax } from "../profile/marks.ts";
import { MAY_COME, MAY_GO, MAY_REPEAT, NAME, type ScriptFacts } from "../profile/profile.ts";
import { isNumber } from "../profile/script-words.ts";
import { hashesOf, hashOf } from "../syntax/hashes.ts";
import { LOWERED } from "../syntax/helpers.ts";
import { placeholderIn } from "../syntax/placeholders.ts";
import type { Placed, Side } from "./change.ts";
import type { Mark } from "./script-marks.ts";
import { spell } from "./spell.ts";

// What a minifier works out, as in `"abc".length` and `Math.pow(2, 8)`.
const COMPUTING = hashesOf("length Math charCodeAt parseInt parseFloat Number");
// `new RegExp("a", "i")` becomes `/a/i`.
const PATTERN_FLAGS = hashesOf("g i m gi ig gm mg im mi gim");
// Babel repeats x in `typeof x === "undefined" ? "undefined" : _typeof(x)`.
const TYPE_GUARD = /"undefined"\s*:\s*[\w$]+\(|\?\s*"undefined"/;
// How many words apart a cause and its effect may be, and two branches whose like endings a minifier merges.
const [REACH, MERGING_REACH] = [24, 120];

/** What holds for all the files of a bundle. */
export interface Build {
  bundle: Side;
  isWrapped: boolean;
  /** The files' globals are local in the bundle, so a minifier renames them and drops the unused ones. */
  hidesNames: boolean;
  declared: Set<string>;
  mentioned: Set<string>;
  constants: Set<string>;
  repeatable: Set<number>;
}

export function buildOf(bundle: Side, files: Placed[], isWrapped: boolean): Build {
  const all = (namesOf: (facts: ScriptFacts) => Set<string>): Set<string> =>
    new Set(files.flatMap(({ profile: { script } }) => (script ? [...namesOf(script)] : [])));
  const repeatable = new Set<number>();
  for (const { words, flags } of files.map(({ profile }) => profile)) {
    for (let at = 0; at < words.length; at++)
      if ((flags[at] as number) & MAY_REPEAT) repeatable.add(words[at] as number);
  }
  const declared = all((facts) => facts.declared);

  const isRenamed = files.some((file) => namelessDeclarations(file, bundle).some(({ isKept }) => isKept));
  const [mentioned, constants] = [all((facts) => facts.mentioned), all((facts) => facts.constants)];
  return { bundle, isWrapped, hidesNames: isWrapped || isRenamed, declared, mentioned, constants, repeatable };
}

/** The declarations of a file's globals that the bundle does not declare, and whether it has their code. */
function namelessDeclarations(
  { profile, places }: Placed,
  bundle: Side,
): { start: number; end: number; isKept: boolean }[] {
  const lost = [...(profile.script?.declared ?? [])].filter((name) => !bundle.profile.script?.declared.has(name));
  return lost.flatMap((name) => {
    const word = hashOf(name);
    const start = profile.words.findIndex((own, at) => own === word && profile.breaks[at] === 0);
    if (start < 0) return [];
    const next = profile.breaks.indexOf(0, start + 1);
    const own = places.subarray(start, next < 0 ? undefined : next);
    return { start, end: start + own.length, isKept: own.filter((place) => place >= 0).length >= own.length / 2 };
  });
}

/** Parts of the bundle where something has happened that explains a word. */
class Places {
  #stretches = new Set<string>();

  /** Without a place, it has happened everywhere. */
  add(cause: string | number, place?: number): void {
    this.#stretches.add(place === undefined ? `${cause}` : `${cause} ${Math.floor(place / REACH)}`);
  }

  has(cause: string | number, place: number): boolean {
    const stretch = Math.floor(place / REACH);
    return ["", ` ${stretch - 1}`, ` ${stretch}`, ` ${stretch + 1}`].some((where) =>
      this.#stretches.has(cause + where),
    );
  }
}

/** What may differ between one file and its part of the bundle. */
export class Allowances {
  #build: Build;
  #file: Placed;
  #expected: Int32Array;
  #causes = new Places();
  #isLowered = false;
  /** The words that have become part of a longer one. */
  #joined = new Set<number>();

  /** `gone` are the file's marks that the bundle lacks. They show where code was folded or lowered. */
  constructor(build: Build, file: Placed, expected: Int32Array, gone: Mark[]) {
    this.#build = build;
    this.#file = file;
    this.#expected = expected;
    for (const { kind, value, at, places } of gone) {
      if (kind === Kind.arithmetic) this.#addFolding(at);
      if (kind === Kind.arithmetic || kind === Kind.piece) this.#causes.add("joining", places[0]);
      if (kind !== Kind.newSyntax) continue;
      this.#isLowered = true;
      // A generator's steps are numbered all through it.
      this.#causes.add("counting", value === Syntax.generator ? undefined : places[0]);
      if (value === Syntax.pattern) this.#causes.add("pattern", places[0]);
      // The target of `a.b ??= c` is repeated, and so is the key in `const { a, ...rest } = b`.
      for (const word of file.profile.words.subarray(Math.max(0, at - REACH), at + REACH))
        this.#causes.add(word, places[0]);
    }
  }

  /** Those of the file's missing words, and of the bundle's added ones, that no tool accounts for. */
  beyond(missing: number[], added: number[]): { missing: number[]; added: number[] } {
    const { words } = this.#file.profile;
    for (const at of missing) this.#causes.add(`missing ${words[at]}`, this.#expected[at]);
    for (let at = 0; at < words.length; at++) {
      if (this.#file.places[at] === -1 && COMPUTING.has(words[at] as number)) this.#addFolding(at);
    }
    const unexplained = added.filter((place) => !this.#mayCome(place) && !this.#isJoined(place));
    const { hidesNames, bundle } = this.#build;
    const unused = hidesNames ? namelessDeclarations(this.#file, bundle).filter(({ isKept }) => !isKept) : [];
    const isUnused = (at: number): boolean => unused.some(({ start, end }) => at >= start && at < end);
    return { added: unexplained, missing: missing.filter((at) => !isUnused(at) && !this.#mayGo(at)) };
  }

  /** A number that is worked out for a variable may turn up wherever the variable is used. */
  #addFolding(at: number): void {
    const isCopied = this.#file.profile.flags.subarray(Math.max(0, at - 1), at + 1).some((flags) => flags & MAY_REPEAT);
    this.#causes.add("folding", isCopied ? undefined : this.#expected[at]);
  }

  #mayCome(place: number): boolean {
    const { bundle, repeatable } = this.#build;
    const [word, flags] = [bundle.profile.words[place] as number, bundle.profile.flags[place] as number];
    const has = (cause: string | number): boolean => this.#causes.has(cause, place);
    if (repeatable.has(word) || has(word)) return true;
    if (isNumber(word, flags)) return has("folding") || (has("counting") && /^\d\d?$/.test(spell(bundle, place).text));
    if (flags & MAY_COME || (this.#isLowered && LOWERED.has(word))) return true;
    return flags & NAME ? this.#nameMayCome(place) : has("pattern");
  }

  #nameMayCome(place: number): boolean {
    const { bundle, mentioned, hidesNames } = this.#build;
    const { text: name, offset } = spell(bundle, place);
    const isDeclared = bundle.profile.script?.declared.has(name) === true;
    // Compilers declare helpers, and repeat the names of classes.
    if (isDeclared && this.#isLowered) return true;
    if (mentioned.has(name))
      return TYPE_GUARD.test(bundle.text.slice(Math.max(0, offset - 32), offset + name.length + 32));
    // A compiler makes a global of a `let` in a block.
    if (isDeclared && ["let", "const"].some((kind) => this.#file.text.includes(`${kind} ${name} `))) return true;
    return name.startsWith("_") || (name.length <= 2 && (isDeclared || hidesNames));
  }

  /** Whether the word is made of several, as from `"on" + TYPE`. */
  #isJoined(place: number): boolean {
    if (!this.#causes.has("joining", place)) return false;
    const { text } = spell(this.#build.bundle, place);
    const splits: (number[] | undefined)[] = [[]];
    for (let end = 1; end <= Math.min(text.length, 40); end++) {
      for (let start = 0; start < end && !splits[end]; start++) {
        const [before, part] = [splits[start], hashOf(text, start, end)];
        const isPart = (): boolean => this.#build.repeatable.has(part) || this.#causes.has(`missing ${part}`, place);
        if (before && (isPart() || /^[01]$/.test(text.slice(start, end)))) splits[end] = [...before, part];
      }
    }
    const parts = splits[text.length] ?? [];
    if (parts.length > 1) for (const part of parts) this.#joined.add(part);
    return parts.length > 1;
  }

  #mayGo(at: number): boolean {
    const { words, flags: allFlags } = this.#file.profile;
    const [word, flags] = [words[at] as number, allFlags[at] as number];
    const has = (cause: string): boolean => this.#causes.has(cause, this.#expected[at] as number);
    if (flags & MAY_GO || this.#joined.has(word)) return true;
    if (isNumber(word, flags) && (flags & MAY_REPEAT || has("folding"))) return true;
    if (PATTERN_FLAGS.has(word) && has(`missing ${hashOf("RegExp")}`)) return true;
    return ((flags & NAME) !== 0 && this.#nameMayGo(at)) || this.#wasMerged(at);
  }

  #nameMayGo(at: number): boolean {
    const { bundle, declared, constants, isWrapped, hidesNames } = this.#build;
    const { text: name, offset } = spell(this.#file, at);
    // A wrapper may hand on any global as a parameter.
    if (!declared.has(name)) return isWrapped && !placeholderIn(name);
    if (!bundle.profile.script?.declared.has(name)) return hidesNames;
    // A constant may be inlined, a class's name made local inside it, and a `var` moved to the bundle's start.
    return constants.has(name) || this.#isLowered || this.#file.text.endsWith("var ", offset);
  }

  /** Branches that end alike are merged, which leaves one of two equal words. */
  #wasMerged(at: number): boolean {
    const { profile, places } = this.#file;
    const word = profile.words[at] as number;
    const around = (list: Int32Array, middle: number, reach: number): Int32Array =>
      list.subarray(Math.max(0, middle - reach), middle + reach);
    const placed = around(places, at, MERGING_REACH);
    const isKept = around(profile.words, at, MERGING_REACH).some(
      (other, index) => other === word && placed[index] !== -1,
    );
    return isKept || around(this.#build.bundle.profile.words, this.#expected[at] as number, REACH).includes(word);
  }
}
