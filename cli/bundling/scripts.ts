import { Script } from "node:vm";
import { parse } from "acorn";
import type { TransformOptions } from "esbuild";
import { displayPath, placeAt } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { isStrict, joinable, prologue } from "../../sw/core/merge/scripts.ts";
import {
  type BuildContext,
  type Compiled,
  readSource,
  reportFailure,
  type SourceFile,
  warnOfGuess,
} from "./context.ts";
import { transform } from "./esbuild.ts";
import { afterStep, edit, joinMaps, type Mapped } from "./mapped.ts";
import { syntaxOptions } from "./syntax-level.ts";
import { assignBlockFunctions, hideHelpers, stopHoisting } from "./top-level.ts";

interface Part extends SourceFile {
  result: Mapped;
}

const MODULE_SYNTAX = /(?:^|[;}\n])(?:import[{*"\s]|export[{*\s])|\bimport\.meta\b/;

/** Builds script bundles. A source that several of them share is compiled once. */
export class ScriptBuilder {
  #context: BuildContext;
  #parts = new Map<string, Promise<Part | undefined>>();

  constructor(context: BuildContext) {
    this.#context = context;
  }

  async build(bundle: Bundle): Promise<Compiled | undefined> {
    const { target, sourceEncoding } = bundle.settings;
    const compiled = await Promise.all(
      bundle.sources.map((source) => {
        const key = [source.url, target?.names, sourceEncoding].join("\0");
        if (!this.#parts.has(key))
          this.#parts.set(key, this.#compile(readSource(source, this.#context, sourceEncoding), bundle));
        return this.#parts.get(key);
      }),
    );
    if (!compiled.every((part) => part !== undefined)) return undefined;

    const parts = keepFunctionsInPlace(compiled);
    const opening = this.#prologue(bundle, parts);
    const code = opening + parts.map(({ result }) => result.code).join("");
    this.#checkJoined(code, parts);
    return {
      // esbuild escapes strings and names, but not regular expressions. A BOM outranks the page's charset.
      code: /^\p{ASCII}*$/u.test(code) ? code : `\ufeff${code}`,
      map: this.#context.sourcemap ? joinMaps(parts, opening ? 1 : 0) : undefined,
      sourceBytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
      copies: [],
    };
  }

  async #compile(source: SourceFile | undefined, bundle: Bundle): Promise<Part | undefined> {
    if (!source) return undefined;
    warnOfGuess(source, this.#context);
    const { minify, sourcemap } = this.#context;
    const target = bundle.settings.target?.names;
    const original: Mapped = { code: joinable(source.text), maps: sourcemap ? [] : undefined };
    try {
      const lowered = target && hideHelpers(await run(original, [{ target }]), original.code);
      const input = lowered ?? original;
      const syntax = syntaxOptions(input.code).map((options) => (target && !options.target ? { target } : options));
      let result = await run(input, syntax, { minify });
      const assigned = minify && syntax[0]?.target === "es5" && assignBlockFunctions(input, result.code);
      if (assigned) result = await run(assigned, syntax, { minify });
      // A module's top-level names are shortened, and would then collide with the next file's.
      if (minify && MODULE_SYNTAX.test(result.code))
        result = await run(input, syntax, { minifyWhitespace: true, minifySyntax: true });
      // Unminified, esbuild only checks the syntax: its printer would drop the comments.
      if (!minify) result = edit(input, (text) => text.append(input.code.endsWith("\n") ? ";\n" : "\n;\n"));
      return { ...source, result };
    } catch (error) {
      return reportFailure(error, bundle, this.#context, () => source);
    }
  }

  #prologue(bundle: Bundle, parts: Part[]): string {
    const strictness = parts.map(({ text }) => isStrict(text));
    const strict = parts.filter((_, index) => strictness[index]).map(({ file }) => displayPath(file));
    if (strict.length > 0 && strictness.includes(false)) {
      const names = strict.slice(0, 5).join(", ") + (strict.length > 5 ? ` and ${strict.length - 5} more` : "");
      const cause = `"use strict" in ${names} is lost in this bundle, since its other sources are not strict.`;
      this.#context.problems.warn(
        cause,
        'Move "use strict" into a function, or bundle strict files apart.',
        bundle.place,
      );
    }
    const text = prologue(strictness);
    return text && `${text}\n`;
  }

  /** Finds what esbuild accepts file by file, but would keep a browser from running any of the bundle. */
  #checkJoined(code: string, parts: Part[]): void {
    try {
      new Script(code);
    } catch (error) {
      if (!/already been declared|Illegal return/.test((error as Error).message)) return;
      const joint = "\n;\n";
      let offset = 0;
      try {
        parse(parts.map(({ text }) => joinable(text)).join(joint), { ecmaVersion: "latest" });
      } catch (located) {
        offset = (located as { pos: number }).pos;
      }
      for (const { file, text } of parts) {
        if (offset <= text.length) {
          const fix = "Browsers refuse this in the sources too. Rename it, or wrap the file in a function.";
          this.#context.problems.error(`${(error as Error).message}.`, fix, placeAt(file, text, offset));
          return;
        }
        offset -= text.length + joint.length;
      }
    }
  }
}

/** Transforms with the first of `attempts` that works. With no `format`, esbuild leaves a classic script's top level alone. */
async function run(input: Mapped, attempts: TransformOptions[], options?: TransformOptions): Promise<Mapped> {
  const [first, ...others] = attempts;
  const common: TransformOptions = {
    legalComments: "inline",
    ignoreAnnotations: true,
    sourcemap: Boolean(input.maps),
    logLevel: "silent",
  };
  try {
    return afterStep(input, await transform(input.code, { ...common, ...first, ...options }));
  } catch (error) {
    if (others.length === 0) throw error;
    return run(input, others, options);
  }
}

function keepFunctionsInPlace(parts: Part[]): Part[] {
  const earlier = new Set<string>();
  return parts.map((part, index) => {
    // Minified inner functions have short names that every file has, but the source declares no such function.
    const isTaken = (name: string): boolean =>
      earlier.has(name) && new RegExp(`function[\\s*]+${name.replaceAll("$", "\\$")}\\s*\\(`).test(part.text);
    const result = index > 0 ? stopHoisting(part.result, isTaken) : part.result;
    if (index < parts.length - 1) for (const word of part.result.code.match(/[\w$]+/g) ?? []) earlier.add(word);
    return { ...part, result };
  });
}
