import { basename } from "node:path";
import globals from "globals";
import { hashOf, type Profile } from "../profile/profile.ts";
import type { Audit, Part, Stretch } from "./audit.ts";
import type { Locator } from "./locate.ts";
import { isSibling } from "./siblings.ts";

/** Why a bundle cannot be switched to these sources. */
export interface Objection {
  reason: string;
  /** The code that is meant. */
  stretches: Stretch[];
}

/** The greatest share of a source's part of a bundle that may be words which the source lacks. */
export const DRIFT = { usual: 0.12, namesake: 0.3, library: 0.01 };

// What bundlers replace or supply, and a page does not have.
const BUILD_TIME_NAME =
  /^(process|require|module|exports|global|__(dir|file)name|__webpack\w+|__[A-Z_]+__|[A-Z_]*(DEBUG|DEV|ENV|PRODUCTION|VERSION)[A-Z_]*)$/;

const nameOf = ({ piece }: Part): string => basename(piece.file);

export function objectionTo(bundle: Locator, audit: Audit, drift: (part: Part) => number): Objection | undefined {
  const { gaps, parts } = audit;
  if (parts.every(({ size }) => size === 0)) return { reason: "its code is in no file", stretches: gaps };
  if (gaps.length > 0) return { reason: "some of its code is in no file", stretches: gaps };
  const changed = parts.find((part) => isTooDifferent(part, drift(part)));
  if (changed) {
    const stretches = changed.foreign.map((start) => ({ start, end: start + 1 }));
    return { reason: `${nameOf(changed)} is like a part of it, but too different to be its source`, stretches };
  }
  const sibling = parts.find((part) => drift(part) < DRIFT.namesake && isSibling(bundle, part));
  if (sibling) {
    const start = sibling.foreign[0] ?? sibling.piece.claimed[0] ?? 0;
    return {
      reason: `${nameOf(sibling)} is like a part of it, but defines something else`,
      stretches: [{ start, end: start + 1 }],
    };
  }
  return undeclaredGlobal(bundle, audit) ?? unsuppliedName(bundle, audit);
}

function isTooDifferent({ foreign, size, piece }: Part, drift: number): boolean {
  if (foreign.length > Math.max(size * drift, size >= 10 ? 2 : 0)) return true;
  // A debug flavour may be several times the size of its release.
  return drift < DRIFT.namesake && piece.absent > Math.max(size * 0.25, 4);
}

/** A global that the bundle declares and no source does is the trace of a missing file. */
function undeclaredGlobal({ profile, vocabulary }: Locator, { parts, helpers }: Audit): Objection | undefined {
  const declared = declaredBy(parts);
  for (const name of profile.script?.declared ?? []) {
    const places = vocabulary.get(hashOf(name)) ?? [];
    // Minifiers and compilers make up short names, and names that start with an underscore.
    if (declared.has(name) || helpers.has(hashOf(name)) || name.length <= 2 || name.startsWith("_")) continue;
    const [start = 0] = places;
    return { reason: `it declares "${name}", which none of its sources does`, stretches: [{ start, end: start + 1 }] };
  }
  return undefined;
}

/** A name that a source needs and the bundle never mentions was bound by a wrapper, or replaced by the build. */
function unsuppliedName({ profile, vocabulary }: Locator, audit: Audit): Objection | undefined {
  const declared = declaredBy(audit.parts);
  const isMangled = [...(profile.script?.declared ?? [])].some((name) => !declared.has(name));
  for (const part of audit.parts) {
    for (const name of part.piece.profile.script?.needed ?? []) {
      const isBuiltIn = Object.hasOwn(globals.browser, name) || Object.hasOwn(globals.builtin, name);
      if (declared.has(name) || isBuiltIn || isGlobalIn(profile, name)) continue;
      // A wrapper may hand on a global of the same name, as `window.jQuery`. Its `$` is seldom the page's.
      const isBound = audit.isWrapped ? name === "$" || !vocabulary.has(hashOf(name)) : isMangled;
      if (isBound || BUILD_TIME_NAME.test(name)) {
        return { reason: `${nameOf(part)} needs "${name}", which only the build supplies`, stretches: [] };
      }
    }
  }
  return undefined;
}

function isGlobalIn({ script }: Profile, name: string): boolean {
  return Boolean(script?.mentioned.has(name));
}

function declaredBy(parts: Part[]): Set<string> {
  return new Set(parts.flatMap(({ piece }) => [...(piece.profile.script?.declared ?? [])]));
}

/** How many constants a file sets otherwise than the bundle does. */
export function contradictions(bundle: Profile, file: Profile): number {
  const own = [...(file.script?.settings ?? [])];
  return own.filter(([name, values]) => ((bundle.script?.settings.get(name) ?? values) & values) === 0).length;
}

/** How the bundle differs from what its sources would build, if it does. */
export function differenceFrom(bundle: Locator, { parts, isWrapped, moduleCode, helpers }: Audit): string | undefined {
  const changed = parts.filter(
    ({ piece, foreign, size }) =>
      // Minifiers find more dead code than a profile marks.
      foreign.length > 0 || piece.absent > size * 0.002 || contradictions(bundle.profile, piece.profile) > 0,
  );
  if (helpers.size > 0) return "it was compiled from its sources";
  if (changed[0]) return `it differs from ${nameOf(changed[0])}${changed.length > 1 ? " and others" : ""}`;
  const operators = parts.flatMap(({ piece }) => piece.profile.script?.operators ?? []);
  if (bundle.profile.script?.operators.exceeds(operators)) return "it has operators that its sources lack";
  if (moduleCode.length > 0) return "the build adds code for module loaders";
  const hidden = [...declaredBy(parts)].some((name) => !bundle.profile.script?.declared.has(name));
  return isWrapped || hidden ? "it keeps its sources' names to itself" : undefined;
}
