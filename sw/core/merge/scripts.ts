import { Joiner, type SourceText } from "./joiner.ts";
import { facade, readModuleSyntax, withAbsoluteImports } from "./modules.ts";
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
 * What must precede joined scripts. `"use strict"` counts only at the very start, and then for all of them:
 * it is put there if every script has it, and otherwise an empty statement keeps it from being first.
 */
export function prologue(strictness: (boolean | undefined)[]): string {
  if (!strictness.includes(true)) return "";
  return strictness.includes(false) ? ";" : '"use strict";';
}

/** Disarms what may stand only at a file's start, and comments that would speak for the whole. No offset moves. */
function joinable(code: string): string {
  let literals: CodeToken[] | undefined;
  const isInTemplate = (offset: number): boolean => {
    // Most such comments end their file, which then need not be read.
    if (!code.includes("`", offset)) return false;
    literals ??= [...codeTokens(code)].filter(({ type }) => type === "template");
    return literals.some(({ start, value }) => start < offset && offset < start + value.length);
  };
  return code
    .replace(/^#!/, "//")
    .replace(/^\/\/[#@](?= source(?:Mapping)?URL=)/gm, (text, offset: number) => (isInTemplate(offset) ? text : "// "));
}

/** The scripts as one, unminified, with a source map. If one of them is a module, a module that imports them all. */
export function mergeScripts(texts: SourceText[], ignored: string[] = []): string {
  const sources = texts.map((source) => ({ ...source, ...readModuleSyntax(source.text) }));
  if (sources.some(({ isModule }) => isModule)) return facade(sources);
  const joiner = new Joiner(/\r\n|[\n\r\u2028\u2029]/);
  joiner.glue(prologue(sources.map(({ text }) => isStrict(text))));
  for (const source of sources) {
    joiner.copy(source, joinable(withAbsoluteImports(source, source.relativeImports)));
    // Ends a closing // comment, then a statement that lacks its semicolon.
    joiner.glue(source.text.endsWith("\r") ? ";\n" : "\n;\n");
  }
  return `${joiner.text}//${joiner.sourceMapComment(ignored)}\n`;
}
