import { disarmMapComments, mapComment, toDataUrl } from "../../../common/source-maps.ts";
import { Joiner, type SourceText } from "./joiner.ts";
import { facade, readModuleSyntax } from "./modules.ts";
import { type CodeToken, codeTokens } from "./tokens.ts";

/** Whether a script starts with `"use strict"`; undefined if it holds no code, so that either would do. */
export function isStrict(code: string): boolean | undefined {
  const tokens = codeTokens(code);
  let token = tokens.next().value;
  while (token?.type === "string") {
    const next = tokens.next().value;
    if (!endsDirective(next)) return false;
    if (token.value.slice(1, -1) === "use strict") return true;
    token = next?.value === ";" ? tokens.next().value : next;
  }
  return token && false;
}

/** Whether the string before `next` is a whole statement, with a semicolon or by automatic semicolon insertion. */
function endsDirective(next: CodeToken | undefined): boolean {
  if (!next || next.value === ";") return true;
  const isOperator = next.type === "symbol" && !"{!~".includes(next.value);
  return next.startsLine && !isOperator && !/^(`|in$|instanceof$)/.test(next.value);
}

/**
 * What must precede joined scripts. `"use strict"` counts only at the very start, and then for every script:
 * it is put there if every script has it, and otherwise an empty statement keeps it from being first.
 */
export function prologue(strictness: (boolean | undefined)[]): string {
  if (!strictness.includes(true)) return "";
  return strictness.includes(false) ? ";" : '"use strict";';
}

/** Disarms a `#!` line, and map comments, which would apply to the whole joined text. No offset moves. */
function joinable(code: string): string {
  let literals: CodeToken[] | undefined;
  return disarmMapComments(code.replace(/^#!/, "//"), (offset) => {
    // Most such comments end their file, which then need not be read.
    if (!/["'`]/.test(code.slice(offset))) return true;
    literals ??= [...codeTokens(code)].filter(({ type }) => type === "template" || type === "string");
    return !literals.some(({ start, value }) => start < offset && offset < start + value.length);
  });
}

/** The scripts as one, unminified, with a source map. If any is a module, a facade that imports them all. */
export function mergeScripts(texts: SourceText[], ignored: string[] = []): string {
  const sources = texts.map((source) => ({ ...source, ...readModuleSyntax(source.text) }));
  if (sources.some(({ isModule }) => isModule)) return facade(sources);
  const joiner = new Joiner("js");
  joiner.glue(prologue(sources.map(({ text }) => isStrict(text))));
  for (const source of sources) {
    const code = joinable(source.text);
    // The source's folder goes before the path in each `import("./path")`, so that the bundle's URL does not matter.
    const folder = source.url.slice(0, source.url.lastIndexOf("/") + 1).replace(/["'`$\\]/g, "\\$&");
    for (const [index, start] of [0, ...source.relativeImports].entries()) {
      if (index > 0) joiner.glue(folder);
      joiner.copy(source, code.slice(start, source.relativeImports[index]), start);
    }
    // Ends a closing // comment, then a statement that lacks its semicolon.
    joiner.glue(source.text.endsWith("\r") ? ";\n" : "\n;\n");
  }
  return joiner.text + mapComment(toDataUrl(joiner.sourceMap(ignored)), "js");
}
