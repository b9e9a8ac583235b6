import { Joiner, type SourceText } from "./joiner.ts";

const TRIVIA = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/|^#!.*)*/y;
const DIRECTIVE =
  /(["'])((?:(?!\1)[^\\\n])*)\1(?:\s*;|(?=[ \t]*(?:\/\/.*|\/\*.*?\*\/[ \t]*)?(?:$|[\r\n](?!\s*[-+*,.([`=<>?&|%^]))))/y;

/** Whether a script starts with `"use strict"`; undefined if it holds no code, so that either would do. */
export function isStrict(code: string): boolean | undefined {
  for (let offset = 0; ; offset = DIRECTIVE.lastIndex) {
    TRIVIA.lastIndex = offset;
    TRIVIA.test(code);
    if (TRIVIA.lastIndex === code.length) return undefined;
    DIRECTIVE.lastIndex = TRIVIA.lastIndex;
    const directive = DIRECTIVE.exec(code)?.[2];
    if (directive === undefined || directive === "use strict") return directive !== undefined;
  }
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
export function joinable(code: string): string {
  return code.replace(/^#!/, "//").replace(/^\/\/[#@](?= source(Mapping)?URL=\S+\s*$)/gm, "// ");
}

/** The scripts as one, unminified, with a source map. */
export function mergeScripts(sources: SourceText[]): string {
  const joiner = new Joiner(/\r\n|[\n\r\u2028\u2029]/);
  joiner.glue(prologue(sources.map(({ text }) => isStrict(text))));
  for (const source of sources) {
    joiner.copy(source, joinable(source.text));
    // Ends a closing // comment, then a statement that lacks its semicolon.
    joiner.glue(source.text.endsWith("\r") ? ";\n" : "\n;\n");
  }
  return `${joiner.text}//${joiner.sourceMapComment}\n`;
}
