import { posix } from "node:path";
import type { BuildFailure } from "esbuild";
import { displayPath, placeAt } from "../../common/node/problems.ts";
import type { Bundle, Source } from "../../manifest-builder/model.ts";
import { isStrict, prologue } from "../../sw/core/merge/scripts.ts";
import {
  type BuildContext,
  type Compiled,
  placeOf,
  readSource,
  reportFailure,
  type SourceFile,
  scriptText,
} from "./context.ts";
import { joinMaps, type Mapped } from "./mapped.ts";
import { findParameterUse, mayDefine, type ParameterUse } from "./parameter-names.ts";
import { compileScript, type ScriptOptions } from "./script.ts";
import { isModule, syntaxErrorIn, wordsIn } from "./syntax.ts";
import { declaredFunctions, stopHoisting } from "./top-level.ts";

interface Script extends SourceFile, ParameterUse {
  isModule: boolean;
}

interface Part extends SourceFile {
  result: Mapped;
  /** esbuild printed `result`, which therefore has no comment in an odd place. */
  isPrinted: boolean;
}

/** Builds script bundles. A source that several of them share is read and compiled once. */
export class ScriptBuilder {
  #context: BuildContext;
  #scripts = new Map<string, Script | undefined>();
  #parts = new Map<Script, Map<string, Promise<Part | undefined>>>();

  constructor(context: BuildContext) {
    this.#context = context;
  }

  async build(bundle: Bundle): Promise<Compiled | undefined> {
    const scripts = bundle.sources.map((source) => this.#read(source, bundle));
    if (!scripts.every((script) => script !== undefined)) return undefined;
    if (scripts.some((script) => script.isModule)) {
      return (await import("./modules.ts")).buildModule(bundle, scripts, this.#context);
    }
    const registered = new Set(scripts.flatMap((script) => script.registered));
    const compiled = await Promise.all(scripts.map((script) => this.#part(script, bundle, registered)));
    if (!compiled.every((part) => part !== undefined)) return undefined;

    const parts = keepFunctionsInPlace(compiled);
    const opening = this.#prologue(bundle, parts);
    const code = opening + parts.map(({ result }) => result.code).join("");
    if (!this.#parses(code, bundle, parts)) return undefined;
    return {
      code: scriptText(code),
      map: this.#context.sourcemap ? joinMaps(parts, opening ? 1 : 0) : undefined,
      sourceBytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
      copies: [],
    };
  }

  #read(source: Source, { settings }: Bundle): Script | undefined {
    const key = `${source.url}\0${settings.sourceEncoding}`;
    if (!this.#scripts.has(key)) {
      const file = readSource(source, "js", this.#context, settings.sourceEncoding);
      this.#scripts.set(key, file && { ...file, ...findParameterUse(file.text), isModule: isModule(file) });
    }
    return this.#scripts.get(key);
  }

  #part(script: Script, bundle: Bundle, registered: Set<string>): Promise<Part | undefined> {
    const mayImport = script.text.includes("import") && /\bimport\s*[(/]/.test(script.text);
    const options: ScriptOptions = {
      minify: this.#context.minify,
      sourcemap: this.#context.sourcemap,
      keepsNames: bundle.settings.mangle === false || script.isRead || mayDefine(script.text, registered),
      target: bundle.settings.target?.names,
      movesTo: mayImport && posix.dirname(script.url) !== posix.dirname(bundle.url) ? bundle.url : undefined,
    };
    const key = JSON.stringify(options);
    const parts = this.#parts.get(script) ?? new Map<string, Promise<Part | undefined>>();
    const part = parts.get(key) ?? this.#compile(script, bundle, options);
    this.#parts.set(script, parts.set(key, part));
    return part;
  }

  async #compile(script: Script, bundle: Bundle, options: ScriptOptions): Promise<Part | undefined> {
    try {
      const { result, refusal } = await compileScript(script, options);
      const [message] = (refusal as Partial<BuildFailure> | undefined)?.errors ?? [];
      if (refusal && !message) throw refusal;
      if (message) {
        const cause = `This file is joined unminified, since the minifier refuses it: ${message.text}.`;
        this.#context.problems.warn(cause, "Rewrite this line to have it minified.", placeOf(message, script));
      }
      return { ...script, result, isPrinted: options.minify && !refusal };
    } catch (error) {
      return reportFailure(error, bundle, this.#context, () => script);
    }
  }

  #prologue(bundle: Bundle, parts: Part[]): string {
    if (parts.length === 1) return "";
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

  /** Reports what esbuild accepts file by file, but would keep a browser from running any of the bundle. */
  #parses(code: string, bundle: Bundle, parts: Part[]): boolean {
    const failure = syntaxErrorIn(code, "script");
    if (!failure) return true;
    const { problems } = this.#context;
    const faulty = parts.flatMap(({ file, text }) => {
      const error = syntaxErrorIn(text, "script");
      return error ? [{ cause: error.message, place: placeAt(file, text, error.offset) }] : [];
    });
    for (const { cause, place } of faulty) problems.error(`${cause}.`, "Correct the source.", place);
    if (faulty.length > 0) return false;

    const joint = "\n;\n";
    const clash = syntaxErrorIn(parts.map(({ text }) => text.replace(/^#!/, "//")).join(joint), "script");
    let offset = clash?.offset ?? Number.POSITIVE_INFINITY;
    for (const { file, text } of parts) {
      if (offset <= text.length) {
        const fix = "Browsers refuse this in the sources too. Rename it, or wrap the file in a function.";
        problems.error(`${clash?.message}.`, fix, placeAt(file, text, offset));
        return false;
      }
      offset -= text.length + joint.length;
    }
    const fix = "Its sources do parse, so try it with mangle = false, or without target.";
    problems.error(`The bundle would not parse: ${failure.message}.`, fix, bundle.place);
    return false;
  }
}

function keepFunctionsInPlace(parts: Part[]): Part[] {
  const earlier = new Set<string>();
  return parts.map((part, index) => {
    // Minified inner functions have short names that every file has, but the source declares no such function.
    const mayDeclare = declaredFunctions(part.text);
    const isTaken = (name: string): boolean => earlier.has(name) && mayDeclare(name);
    const result = index > 0 ? stopHoisting(part.result, isTaken, part.isPrinted) : part.result;
    if (index < parts.length - 1) for (const word of wordsIn(part.result.code)) earlier.add(word);
    return { ...part, result };
  });
}
