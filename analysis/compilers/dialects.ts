// What a deployed stylesheet shows of the compiler that made it.
import { lazy } from "../../common/node/lazy.ts";
import type { CompiledSheet } from "./sheet.ts";

const cssFunctions = lazy<string[]>("css-functions-list/index.json");

/** A function that is left in compiled CSS, though CSS has none of that name and the deployed text does not call it. */
export function foreignFunction(compiled: string, deployed: string): string | undefined {
  const code = compiled.replace(/\/\*.*?\*\/|"[^"\n]*"|'[^'\n]*'|url\([^)]*\)/gs, "").toLowerCase();
  // Minifiers and prefixers drop what only old browsers know.
  const declarations = code
    .match(/(?<=[{;]\s*)[\w-]+:[^{};]*;/g)
    ?.filter((one) => !/filter:|-(webkit|moz|ms|o)-|expression\(/.test(one));
  const names = new Set(declarations?.join().match(/(?<![\w.-])[a-z][\w-]*(?=\()/g));
  const calls = deployed.toLowerCase();
  const isKnown = (name: string): boolean => cssFunctions().some((one) => one.toLowerCase() === name);
  return [...names].find((name) => !calls.includes(`${name}(`) && !isKnown(name));
}

/** Whether the deployed text has the quotients of Less 3, and not the slashes that Less 4 leaves. */
export function isOfOlderMath(deployed: string, usual: CompiledSheet, older: CompiledSheet): boolean {
  if (usual.error || older.error) return !older.error;
  const squeezed = (css = ""): string => css.replace(/\s+/g, "").replace(/\b0\./g, ".");
  const declarationsOf = ({ css }: CompiledSheet): Set<string> =>
    new Set(squeezed(css).match(/(?<=[{;])[\w-]+:[^{};]*(?=;)/g));
  const [text, ours, theirs] = [squeezed(deployed), declarationsOf(usual), declarationsOf(older)];
  const [slashed, divided] = [[...ours].filter((one) => !theirs.has(one)), [...theirs].filter((one) => !ours.has(one))];
  const lead = divided.filter((one) => text.includes(one)).length - slashed.filter((one) => text.includes(one)).length;
  // The values may have been edited since.
  const hasSlash = (one: string): boolean => new RegExp(`[{;]${one.split(":")[0]}:[^;}(]*/`).test(text);
  return lead === 0 ? slashed.length > 0 && !slashed.some(hasSlash) : lead > 0;
}
