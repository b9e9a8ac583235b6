import { findCssReferences } from "../../common/css-references.ts";
import { MAY_GO, type Profile } from "../discover/profile/profile.ts";
import { profileScript } from "../discover/profile/script.ts";
import { profileStyle } from "../discover/profile/style.ts";
import type { Original, PlacedOriginal } from "./cut.ts";
import { ScriptNames, scopesAround } from "./names.ts";
import type { Unit } from "./outline.ts";
import { Placer } from "./place.ts";
import { because } from "./reasons.ts";
import { spanOf } from "./runs.ts";
import { type Found, ScriptEdges } from "./script-edges.ts";
import { ScriptOutline } from "./script-outline.ts";
import { misfitOf, namesIn, slotOf } from "./script-slot.ts";
import type { Range, Segment } from "./segment.ts";
import { readScript, type SourceScript } from "./source.ts";
import { outlineStyle } from "./style-outline.ts";

/** The steps of cutting a bundle in which scripts and stylesheets differ. */
export interface Cutter {
  placer: Placer;
  read(original: Original): { profile: Profile; mayReturn: boolean };
  /** Moves the stretches' edges, once all files are placed. */
  settle(placed: PlacedOriginal[]): void;
  /** What a file replaces if the bundle has its very text at `copy`, with its statements or rules at `units`. */
  copyRange(copy: Range, units: Range): Range;
  /** What patching needs to know of a file's place, and why the file cannot go there. */
  fit(one: PlacedOriginal, run: PlacedOriginal[]): Partial<Segment>;
  /** Adds what patching needs to know of all segments. */
  describe(segments: Segment[]): void;
}

/** Throws acorn's error if the bundle does not parse. */
export function scriptCutter(text: string): Cutter {
  const outline = new ScriptOutline(text);
  const names = new ScriptNames(outline);
  const placer = new Placer(text, profileScript(text), outline);
  const sources = new Map<Original, SourceScript>();
  const owned = new Set<Unit>();
  const edges = new ScriptEdges(placer, names, (unit) => !owned.has(unit));
  const found = (one: PlacedOriginal): Found => ({ ...one, source: sources.get(one.original) as SourceScript });
  return {
    placer,
    read(original) {
      const source = readScript(original.text);
      sources.set(original, source);
      const mayReturn = source.outline.has("return");
      return { profile: profileScript(original.text), mayReturn };
    },
    settle(placed) {
      for (const { stretch } of placed) for (const unit of stretch.units) owned.add(unit);
      for (const one of placed.filter(({ stretch }) => !stretch.verbatim)) {
        const doubt = edges.extend(found(one));
        one.whyKept ??= doubt;
        for (const unit of one.stretch.units) owned.add(unit);
      }
    },
    copyRange: (copy, units) => [copy[0], Math.max(copy[1], units[1])],
    fit(one, run) {
      const known = new Set(run.flatMap(({ profile }) => [...profile.words]));
      const objection = one.stretch.verbatim ? undefined : edges.objection(found(one), known, one.original.isExact);
      return { slot: slotOf(found(one), placer, outline, names), whyKept: objection ?? misfitOf(found(one), outline) };
    },
    describe(segments) {
      const scopes = new Set(segments.flatMap(({ slot }) => scopesAround(slot?.scope ?? "")));
      for (const segment of segments) segment.names = namesIn([segment.start, segment.end], names, scopes);
    },
  };
}

export function styleCutter(text: string): Cutter {
  const outline = outlineStyle(text);
  const placer = new Placer(text, profileStyle(text), outline);
  const [top] = outline.blocks;
  const imported = findCssReferences(text).imports.map(({ url }) => url);
  return {
    placer,
    read: (original) => ({ profile: profileStyle(original.text), mayReturn: false }),
    settle() {},
    copyRange(copy, units) {
      const holdsFixed = top.units.some(({ isFixed, start }) => isFixed && start >= copy[0] && start < copy[1]);
      return holdsFixed ? units : copy;
    },
    fit({ file, original, stretch, profile }, run) {
      const { start, end } = spanOf(stretch.units);
      const own = findCssReferences(original.text);
      const inBundle = new Set(findCssReferences(text.slice(start, end)).urls.map(({ url }) => url));
      const isFirst = stretch.block === top && top.units.every((unit) => unit.isFixed || unit.start >= start);
      const sheet = {
        // With nothing before the stretch, the bundle cannot have inlined an import.
        imports: isFirst && imported.length === 0 ? [] : own.imports.map(({ url }) => url),
        isFirst,
        bundleUrls: [...new Set(own.urls.map(({ url }) => url).filter((url) => inBundle.has(url)))],
      };
      // A minifier merges a rule with its neighbour. Only in a file that was edited may an odd word be its own.
      const known = new Set(run.flatMap((one) => [...one.profile.words]));
      const isEdited = profile.words.some(
        (word, at) => !((profile.flags[at] as number) & MAY_GO) && !placer.countOf(word),
      );
      const isForeign = (at: number) =>
        !known.has(placer.profile.words[at] as number) && !((placer.profile.flags[at] as number) & MAY_GO);
      const edges = original.isExact ? stretch.units : [stretch.units[0], stretch.units.at(-1)];
      const isMixed = !isEdited && edges.some((unit) => unit && placer.steadyWordsIn(unit).some(isForeign));
      return { sheet, whyKept: isMixed ? because.mixed(file) : undefined };
    },
    describe() {},
  };
}
