// One classic script, from its source to its part of a bundle.
import type { TransformOptions } from "esbuild";
import { type SourceFile, withoutMapComments } from "./context.ts";
import { transform } from "./esbuild.ts";
import { rebaseRuntimeUrls } from "./imports.ts";
import { lowerScript } from "./lowering.ts";
import { edit, type Mapped, replaceAll, unchanged } from "./mapped.ts";
import { hideAwait, pinNames, restoreNames } from "./names.ts";
import { compiles, isInCode, nodesIn, parse } from "./syntax.ts";
import { isEs5, scriptLevels } from "./syntax-level.ts";
import { assignBlockFunctions } from "./top-level.ts";

export interface ScriptOptions {
  minify: boolean;
  sourcemap: boolean;
  keepsNames: boolean;
  target: string[] | undefined;
  /** The bundle's URL, if the script may `import()` and is in another folder. */
  movesTo: string | undefined;
}

export interface CompiledScript {
  result: Mapped;
  /** Why it is joined as it stands, though it was to be minified. */
  refusal?: unknown;
}

/** Throws esbuild's failure, or a `SourceError`. */
export async function compileScript(source: SourceFile, options: ScriptOptions): Promise<CompiledScript> {
  const { minify, target, keepsNames } = options;
  if (!minify && !target) return { result: asItStands(source, options) };
  const input = prepare(source, options, true);
  try {
    const lowered = target ? await lowerScript(input, target, keepsNames) : input;
    return { result: restoreNames(minify ? await minifyScript(lowered, options) : terminated(lowered)) };
  } catch (refusal) {
    // What a browser runs must build, and esbuild refuses a few things that browsers only throw on if they get there.
    if (target || !compiles(source.text)) throw refusal;
    return { result: asItStands(source, options), refusal };
  }
}

/** Has esbuild start and prepare itself, which takes as long as reading an ini. A failure will show at the real work. */
export function warmUp(): void {
  minifyScript(unchanged("", false), { target: undefined, keepsNames: false }).catch(() => {});
}

function asItStands(source: SourceFile, options: ScriptOptions): Mapped {
  return terminated(prepare(source, options, false));
}

/** Ends a closing // comment, then a statement that lacks its semicolon. */
function terminated(script: Mapped): Mapped {
  return edit(script, (text) => text.append(script.code.endsWith("\n") ? ";\n" : "\n;\n"));
}

function prepare(source: SourceFile, { sourcemap, keepsNames, movesTo }: ScriptOptions, isForEsbuild: boolean): Mapped {
  // esbuild drops a map comment itself, but follows it first if it is to make a map.
  const code = isForEsbuild && !sourcemap ? source.text : withoutMapComments(source.text, "js");
  const script = replaceAll(unchanged(code, sourcemap), /^#!/g, () => "//");
  const mayUseAwait = isForEsbuild && isInCode(code, /\bawait\b/g);
  if (!movesTo && !mayUseAwait && !(isForEsbuild && keepsNames)) return script;
  const program = parse(script.code, "script", { preserveParens: true });
  if (!("body" in program)) return script;
  const nodes = [...nodesIn(program)];
  return edit(script, (text) => {
    if (mayUseAwait) hideAwait(text, nodes);
    if (isForEsbuild && keepsNames) pinNames(text, nodes);
    if (movesTo) rebaseRuntimeUrls(text, nodes, source.url, movesTo);
  });
}

async function minifyScript(
  script: Mapped,
  { target, keepsNames }: Pick<ScriptOptions, "target" | "keepsNames">,
): Promise<Mapped> {
  const levels = scriptLevels(script.code);
  // Shortening the syntax drops and inlines names too. It also refuses an assignment to a constant.
  const ways: TransformOptions[] = keepsNames
    ? [{ minifyWhitespace: true }]
    : [{ minify: true }, { minifyWhitespace: true, minifyIdentifiers: true }];
  const attempts = ways.flatMap((way) => levels.map((supported) => ({ ...way, target, supported })));
  const result = await transform(script, attempts);
  const assigned = isEs5(levels[0]) && !keepsNames && assignBlockFunctions(script, result.code);
  return assigned ? transform(assigned, attempts) : result;
}
