// One classic script, from its source to its part of a bundle.
import type { AnyNode } from "acorn";
import type { TransformOptions } from "esbuild";
import type MagicString from "magic-string";
import { pinBlockFunctions, pinCaseFunctions } from "./block-functions.ts";
import { type SourceFile, withoutMapComments } from "./context.ts";
import { transform } from "./esbuild.ts";
import { rebaseRuntimeUrls } from "./imports.ts";
import { lowerScript } from "./lowering.ts";
import { edit, type Mapped, replaceAll, unchanged } from "./mapped.ts";
import { hideAwait, pinNames, restoreNames } from "./names.ts";
import { compiles, isInCode, nodesIn, parse } from "./syntax.ts";
import { isEs5, scriptLevels } from "./syntax-level.ts";

export interface ScriptOptions {
  minify: boolean;
  sourcemap: boolean;
  keepsNames: boolean;
  target: string[] | undefined;
  /** The bundle's URL, if the script may `import()` and is in another folder. */
  movesTo: string | undefined;
}

interface CompiledScript {
  result: Mapped;
  /** The minifier's error, if the script is joined as it stands because of that. */
  refusal?: unknown;
}

/** Throws esbuild's failure, or a `SourceError`. */
export async function compileScript(source: SourceFile, options: ScriptOptions): Promise<CompiledScript> {
  const { minify, target, keepsNames } = options;
  if (!minify && !target) return { result: asItStands(source, options) };
  const input = forEsbuild(source, options);
  try {
    const lowered = target ? await lowerScript(input, target, keepsNames) : input;
    return { result: restoreNames(minify ? await minifyScript(lowered, options) : terminated(lowered)) };
  } catch (refusal) {
    // What a browser runs must build, and esbuild refuses a few things that browsers only throw on if they get there.
    if (target || !compiles(source.text)) throw refusal;
    return { result: asItStands(source, options), refusal };
  }
}

/** Starts esbuild early, since that takes as long as reading an ini. A failure shows again in the real build. */
export function warmUp(): void {
  minifyScript(unchanged("", false), { target: undefined, keepsNames: false }).catch(() => {});
}

function asItStands(source: SourceFile, options: ScriptOptions): Mapped {
  return terminated(prepare(source, withoutMapComments(source.text, "js"), options, []));
}

/** Ends a closing // comment, then a statement that lacks its semicolon. */
function terminated(script: Mapped): Mapped {
  return edit(script, (text) => text.append(script.code.endsWith("\n") ? ";\n" : "\n;\n"));
}

type Edit = (text: MagicString, nodes: AnyNode[]) => void;

function forEsbuild(source: SourceFile, options: ScriptOptions): Mapped {
  // esbuild drops a map comment itself, but follows it first if it is to make a map.
  const code = options.sourcemap ? withoutMapComments(source.text, "js") : source.text;
  const edits: Edit[] = [];
  if (isInCode(code, /\bawait\b/g)) edits.push(hideAwait);
  if (options.keepsNames) edits.push(pinNames);
  if (options.target && code.includes("switch")) edits.push(pinCaseFunctions);
  return prepare(source, code, options, edits);
}

/** `code` is the source's text. It is parsed only if something is to be edited. */
function prepare({ url }: SourceFile, code: string, { sourcemap, movesTo }: ScriptOptions, edits: Edit[]): Mapped {
  const script = replaceAll(unchanged(code, sourcemap), /^#!/g, () => "//");
  if (!movesTo && edits.length === 0) return script;
  const program = parse(script.code, "script", { preserveParens: true });
  if (!("body" in program)) return script;
  const nodes = [...nodesIn(program)];
  return edit(script, (text) => {
    for (const change of edits) change(text, nodes);
    if (movesTo) rebaseRuntimeUrls(text, nodes, url, movesTo);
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
  const pinned = pinBlockFunctions(script, result.code, isEs5(levels[0]));
  return pinned ? transform(pinned, attempts) : result;
}
