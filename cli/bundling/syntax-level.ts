import { parse } from "acorn";
import type { TransformOptions } from "esbuild";

// Comments, strings and regular expressions are skipped; the group is a token that ES5 lacks.
const NEWER_TOKEN =
  /\/\*[\s\S]*?\*\/|\/\/.*|"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'|[(,=:[!&|?{};]\s*\/(?![*/])(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/|(`|=>|\?[?.]|\.\.\.|\*\*|\|\|=|&&=|catch\s*\{|\b(?:const|let|class|async|import|export)\s)/g;

/** Parsing every source would take longer than building it, so only a suspect is parsed. */
function seemsEs5(code: string): boolean {
  for (const [, newer] of code.matchAll(NEWER_TOKEN)) {
    if (!newer) continue;
    try {
      return Boolean(parse(code, { ecmaVersion: 5, allowHashBang: true }));
    } catch {
      return false;
    }
  }
  return true;
}

/** What esbuild writes of its own accord when it minifies, and how to tell that a source uses it already. */
const SHORTHANDS: Record<string, RegExp> = {
  "optional-chain": /\?\./,
  "nullish-coalescing": /\?\?/,
  "logical-assignment": /(\|\||&&|\?\?)=/,
  "optional-catch-binding": /catch\s*\{/,
};

/** Options under which esbuild neither lowers `code` nor adds newer syntax, to try in order. */
export function syntaxOptions(code: string): TransformOptions[] {
  const uncommented = code.replace(/(?<=^|[;{}])[ \t]*(?:\/\/.*|\/\*[\s\S]*?\*\/)/gm, "");
  const supported = Object.fromEntries(
    Object.entries(SHORTHANDS).map(([feature, token]) => [feature, token.test(uncommented)]),
  );
  return seemsEs5(code) ? [{ target: "es5" }, { supported }] : [{ supported }];
}
