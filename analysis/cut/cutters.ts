import type { Range } from "../../common/collections.ts";
import { findCssReferences } from "../../common/css-references.ts";
import type { Segment } from "../outcome/segment.ts";
import { MAY_COME, NAME, type Profile } from "../profile/profile.ts";
import { profileScript } from "../profile/script.ts";
import { profileStyle } from "../profile/style.ts";
import { hashOf } from "../syntax/hashes.ts";
import { HELPER, HELPER_WORDS } from "../syntax/helpers.ts";
import type { Original } from "./cut.ts";
import { type Placed, spanOf } from "./groups.ts";
import { ScriptNames, scopesAround } from "./names.ts";
import { Placer, type Sought } from "./place.ts";
import { adopt, inlinedOutside } from "./script-declarations.ts";
import { settleEdges } from "./script-edges.ts";
import { additionTo, misfitOf } from "./script-misfits.ts";
import { ScriptOutline } from "./script-outline.ts";
import { namesIn, slotOf } from "./script-slot.ts";
import { type Found, readScript, type SourceScript } from "./source.ts";
import { whyRulesKept } from "./style-edges.ts";
import { outlineStyle, uncompiledValueIn } from "./style-outline.ts";

/** The steps of cutting a bundle in which scripts and stylesheets differ. */
export interface Cutter {
  placer: Placer;
  read(original: Original): Sought;
  /** Moves the stretches' edges, once all files are placed. */
  settle(placed: Placed[]): void;
  /** What a file replaces if the bundle has its very text at `copy`, with its statements or rules at `units`. */
  copyRange(copy: Range, units: Range): Range;
  /** What patching needs to know of a file's place, and why the file cannot go there. */
  fit(one: Placed, group: Placed[]): Partial<Segment>;
  /** Adds what patching needs to know of all segments. */
  describe(segments: Segment[]): void;
}

/** Throws acorn's error if the bundle does not parse. */
export function scriptCutter(text: string): Cutter {
  const outline = new ScriptOutline(text);
  const names = new ScriptNames(outline);
  const placer = new Placer(text, withToolWords(profileScript(text), names), outline);
  const sources = new Map<string, SourceScript>();
  const found = (one: Placed): Found => Object.assign(one, { source: sources.get(one.file) as SourceScript });
  return {
    placer,
    read(original) {
      const source = readScript(original.text);
      sources.set(original.file, source);
      const profile = profileScript(original.text);
      const vocabulary = new Set(profile.words);
      for (const { declares, binding } of source.names.mentions) if (declares) vocabulary.add(hashOf(binding.name));
      return { profile, vocabulary };
    },
    settle(placed) {
      const files = placed.map(found);
      settleEdges(files, placer, names);
      const owned = new Set(files.flatMap(({ stretch }) => stretch.units));
      for (const one of files.filter(({ stretch }) => !stretch.verbatim)) {
        adopt(one, placer, names, (unit) => !owned.has(unit));
        for (const unit of one.stretch.units) owned.add(unit);
        one.inlinedAt = inlinedOutside(one, placer, names);
      }
    },
    copyRange: (copy, units) => [copy[0], Math.max(copy[1], units[1])],
    fit(one, group) {
      const addition = one.stretch.verbatim ? undefined : additionTo(found(one), group, placer, names);
      return { slot: slotOf(found(one), placer, outline, names), whyKept: addition ?? misfitOf(found(one), outline) };
    },
    describe(segments) {
      const scopes = new Set(segments.flatMap(({ slot }) => scopesAround(slot?.scope ?? "")));
      for (const segment of segments) segment.names = namesIn([segment.start, segment.end], names, scopes);
    },
  };
}

/** Marks the words that are no sign of foreign code: a compiler's, and the mangled names of functions in blocks. */
function withToolWords(profile: Profile, names: ScriptNames): Profile {
  const globals = names.bindingsIn("");
  const made = globals.filter(({ name, kind }) => kind !== "undeclared" && /^__?[A-Za-z$]/.test(name));
  const lowered = new Set(
    made.some(({ name }) => HELPER.test(name)) ? [...HELPER_WORDS, ...made.map(({ name }) => hashOf(name))] : [],
  );
  const known = new Set(globals.map(({ name }) => hashOf(name)));
  const isToolWord = (word: number, flags: number): boolean =>
    lowered.has(word) || (Boolean(flags & NAME) && !known.has(word));
  return {
    ...profile,
    flags: profile.flags.map((flags, at) => flags | (isToolWord(profile.words[at] as number, flags) ? MAY_COME : 0)),
  };
}

export function styleCutter(text: string): Cutter {
  const outline = outlineStyle(text);
  const placer = new Placer(text, profileStyle(text), outline);
  const [top] = outline.blocks;
  const imported = findCssReferences(text).imports.map(({ url }) => url);
  return {
    placer,
    read(original) {
      const profile = profileStyle(original.text);
      return { profile, vocabulary: new Set(profile.words) };
    },
    settle() {},
    copyRange(copy, units) {
      const holdsFixed = top.units.some(({ isFixed, start }) => isFixed && start >= copy[0] && start < copy[1]);
      return holdsFixed ? units : copy;
    },
    fit(one, group) {
      const { file, text: source, stretch } = one;
      const { start, end } = spanOf(stretch.units);
      const own = findCssReferences(source);
      const inBundle = new Set(findCssReferences(text.slice(start, end)).urls.map(({ url }) => url));
      const isFirst = stretch.block === top && top.units.every((unit) => unit.isFixed || unit.start >= start);
      const sheet = {
        // With nothing before the stretch, the bundle cannot have inlined an import.
        imports: isFirst && imported.length === 0 ? [] : own.imports.map(({ url }) => url),
        isFirst,
        bundleUrls: [...new Set(own.urls.map(({ url }) => url).filter((url) => inBundle.has(url)))],
      };
      const placeholder = uncompiledValueIn(source);
      if (placeholder && !text.includes(placeholder))
        return { sheet, whyKept: { code: "placeholder", file, detail: placeholder } };
      const code = whyRulesKept(one, group, placer);
      return { sheet, whyKept: code && { code, file } };
    },
    describe() {},
  };
}
