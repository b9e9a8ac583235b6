// A source file's tokens, with their offsets in the file as it is written, whatever its language.
import { decode } from "@jridgewell/sourcemap-codec";
import type { Loader, TransformFailure } from "esbuild";
import { indexFrom } from "../../common/collections.ts";
import { lazy } from "../../common/node/lazy.ts";
import { Lines } from "../../common/source-maps.ts";
import { hashOf } from "../syntax/hashes.ts";
import { OUTER, type Tokens } from "../syntax/token-list.ts";
import { readTokens } from "../syntax/tokens.ts";

const esbuild = lazy<typeof import("esbuild")>("esbuild");

export const SCRIPT_FILE = /(?<!\.d)\.([cm]?[jt]s|[jt]sx|es6|vue|svelte)$/i;

export interface Unparsed {
  cause: string;
  /** Counted from 1. */
  line?: number;
}

export async function readSource(path: string, text: string): Promise<Tokens | Unparsed> {
  const { code, loader } = scriptIn(path, text);
  try {
    if (loader === "jsx") return readTokens(code);
  } catch {
    // It may be JSX. If it is not, esbuild words the error.
  }
  try {
    const compiled = await esbuild().transform(code, {
      loader,
      minifyWhitespace: true,
      sourcemap: true,
      sourcesContent: false,
      logLevel: "silent",
      jsxFactory: "jsx",
      jsxFragment: "Fragment",
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
      supported: { decorators: false },
    });
    return traceBack(readTokens(compiled.code), compiled, code);
  } catch (error) {
    const [first] = (error as Partial<TransformFailure>).errors ?? [];
    return { cause: first?.text ?? (error as Error).message, line: first?.location?.line };
  }
}

/** Of a component, all but its scripts is blanked, so that no offset moves. */
function scriptIn(path: string, text: string): { code: string; loader: Loader } {
  const loaderFor = (language = ""): Loader =>
    /tsx$/i.test(language) ? "tsx" : /ts$|typescript/i.test(language) ? "ts" : "jsx";
  if (!/\.(vue|svelte)$/i.test(path)) return { code: text, loader: loaderFor(path.slice(path.lastIndexOf("."))) };
  let [code, language] = ["", ""];
  for (const { index, 1: tag = "", 2: script = "" } of text.matchAll(
    /^[ \t]*(<script\b(?:"[^"]*"|[^">])*>)(.*?)<\/script>/gms,
  )) {
    // A script of another type holds data, such as JSON-LD, or a template.
    if (/\btype=["']?(?!module|(text|application)\/(java|ecma|type)script)\w/i.test(tag)) continue;
    const start = text.indexOf(tag, index) + tag.length;
    code += text.slice(code.length, start).replace(/./g, " ") + script;
    language ||= /\blang=["']?(\w+)/.exec(tag)?.[1] ?? "";
  }
  return { code, loader: loaderFor(language) };
}

/** Moves the offsets from esbuild's output to its input. */
function traceBack(tokens: Tokens, compiled: { code: string; map: string }, text: string): Tokens {
  const [after, before] = [new Lines(compiled.code, "js"), new Lines(text, "js")];
  const [generated, original]: [number[], number[]] = [[], []];
  for (const [line, segments] of decode(JSON.parse(compiled.map).mappings).entries()) {
    for (const segment of segments) {
      generated.push(after.offsetOf(line, segment[0]));
      original.push(before.offsetOf(segment[2] ?? 0, segment[3] ?? 0));
    }
  }
  const trace = (offset: number): number => original[indexFrom(generated, offset + 1) - 1] ?? 0;
  const { keys, kinds, bindings, names } = tokens;
  const offsets = tokens.offsets.map(trace);
  const leads = tokens.leads.map((lead, token) =>
    lead === tokens.offsets[token] ? (offsets[token] as number) : trace(lead),
  );
  // esbuild adds a number to a name that hides another.
  const numbered = names.map((name) => /\d$/.test(name));
  const written = /[\w$]+/y;
  for (let token = 0; token < keys.length; token++) {
    const binding = bindings[token] as number;
    if ((kinds[token] as number) < OUTER || !numbered[binding]) continue;
    written.lastIndex = offsets[token] as number;
    const [real] = written.exec(text) ?? [];
    if (real && names[binding]?.startsWith(real)) names[binding] = real;
    keys[token] = hashOf(names[binding] as string);
  }
  return { ...tokens, offsets, leads };
}

/** The name of the innermost function around `offset`, if it has one. */
export async function functionNameAt(path: string, text: string, offset: number): Promise<string | undefined> {
  const tokens = await readSource(path.replace(/\?.*/, ""), text);
  if (!("keys" in tokens)) return undefined;
  const { functions, offsets, bindings, names } = tokens;
  const around = functions.findLast(
    ({ first, end }) => (offsets[first] as number) <= offset && offsets.subarray(first, end).some((at) => at >= offset),
  );
  return around && names[bindings[around.first] as number];
}
