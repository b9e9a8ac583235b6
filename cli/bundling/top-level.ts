// Edits to a classic script's top level, whose names are the page's globals.
import type { AnyNode, FunctionDeclaration, Program } from "acorn";
import type MagicString from "magic-string";
import { edit, type Mapped } from "./mapped.ts";
import { nodesIn, parseScript, withoutEscapes } from "./syntax.ts";

/** The statements that no function encloses. */
export function outerStatements(program: Program): AnyNode[] {
  return [...nodesIn(program, ({ type }) => /Program|Statement|Clause|Case/.test(type))];
}

export function functionsOf({ body }: Program): FunctionDeclaration[] {
  return body.flatMap((node) => (node.type === "FunctionDeclaration" ? [node] : []));
}

/** Turns declarations into assignments at the start of the script, where they took effect when it ran alone. */
export function assignFunctionsFirst(text: MagicString, functions: FunctionDeclaration[], keyword: string): void {
  let start = 0;
  for (const node of functions) {
    text
      .remove(node.id.start, node.id.end)
      .prependRight(node.start, `${keyword}${node.id.name}=`)
      .appendLeft(node.end, ";");
    if (node.start === start) start = node.end;
    // What stood on either side may have relied on the declaration to end a statement.
    else text.appendLeft(node.start, ";").move(node.start, node.end, start);
  }
}

/**
 * The names after the word `function` in code that esbuild printed. Some are in strings, so only a parse can tell which
 * are declared.
 */
function functionNames(printed: string): string[] {
  return [...withoutEscapes(printed).matchAll(/\bfunction\b[\s*]*(?=([^\s(*]+))/g)].map(([, name]) => name as string);
}

/**
 * Joined, a later file's function would be hoisted over the earlier files, and replace an earlier function of that name
 * too soon. This keeps the functions that `isTaken` names within their own file.
 */
export function stopHoisting(script: Mapped, isTaken: (name: string) => boolean, isPrinted: boolean): Mapped {
  if (isPrinted && !functionNames(script.code).some(isTaken)) return script;
  const program = parseScript(script.code);
  const functions = program ? functionsOf(program).filter(({ id }) => isTaken(id.name)) : [];
  return functions.length > 0 ? edit(script, (text) => assignFunctionsFirst(text, functions, "var ")) : script;
}

/** Makes a test that is false only if `code` declares no function of that name. */
export function declaredFunctions(code: string): (name: string) => boolean {
  let names: Set<string | undefined> | undefined;
  return (name) => {
    names ??= new Set(Array.from(withoutEscapes(code).matchAll(FUNCTION_NAME), ([, declared]) => declared));
    return names.has(withoutEscapes(name)) || names.has(undefined);
  };
}

// Where a comment follows the keyword, the name is undefined, and may be any.
const FUNCTION_NAME = /\bfunction\b\s*(?:\*\s*)?(?=([^\s(/*]+)\s*[(/]|\/[/*])/g;
