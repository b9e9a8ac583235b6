// Edits to a classic script's top level, whose names are the page's globals.
import { type AnyNode, type BlockStatement, type FunctionDeclaration, type Program, parse } from "acorn";
import type MagicString from "magic-string";
import { edit, type Mapped } from "./mapped.ts";

/** Undefined for a module, or for syntax newer than acorn. */
function parseScript(code: string): Program | undefined {
  try {
    return parse(code, { ecmaVersion: "latest", allowHashBang: true });
  } catch {
    return undefined;
  }
}

function namesIn(node: AnyNode | null): string[] {
  switch (node?.type) {
    case "Identifier":
      return [node.name];
    case "VariableDeclaration":
      return node.declarations.flatMap(({ id }) => namesIn(id));
    case "FunctionDeclaration":
    case "ClassDeclaration":
      return namesIn(node.id);
    case "ObjectPattern":
      return node.properties.flatMap((property) => namesIn(property.type === "Property" ? property.value : property));
    case "ArrayPattern":
      return node.elements.flatMap(namesIn);
    case "AssignmentPattern":
      return namesIn(node.left);
    case "RestElement":
      return namesIn(node.argument);
    default:
      return [];
  }
}

/** Turns declarations into assignments at the start of the script or block, where they took effect when it ran alone. */
function assignFunctionsFirst(text: MagicString, functions: FunctionDeclaration[], keyword: string, from = 0): void {
  let start = from;
  for (const node of functions) {
    text
      .remove(node.id.start, node.id.end)
      .prependRight(node.start, `${keyword}${node.id.name}=`)
      .appendLeft(node.end, ";");
    if (node.start === start) start = node.end;
    // What stood on either side of it may have relied on it to end a statement.
    else text.appendLeft(node.start, ";").move(node.start, node.end, start);
  }
}

function functionsOf({ body }: Program | BlockStatement): FunctionDeclaration[] {
  return body.flatMap((node) => (node.type === "FunctionDeclaration" ? [node] : []));
}

/**
 * Joined, a later file's function would be hoisted over the earlier files, and replace theirs before they ran.
 * This keeps the functions that `isTaken` names within their own file.
 */
export function stopHoisting(script: Mapped, isTaken: (name: string) => boolean): Mapped {
  // The cheap test spares most files a parse.
  const candidates = [...script.code.matchAll(/\bfunction\b[\s*]*([^\s(*]+)/g)].map(([, name]) => name as string);
  const program = [...new Set(candidates)].some(isTaken) ? parseScript(script.code) : undefined;
  const functions = program ? functionsOf(program).filter(({ id }) => isTaken(id.name)) : [];
  return functions.length > 0 ? edit(script, (text) => assignFunctionsFirst(text, functions, "var ")) : script;
}

/** The blocks that no function encloses. */
function outerBlocks(node: AnyNode): BlockStatement[] {
  if (!/Program|Statement|Clause|Case/.test(node.type)) return [];
  const children = Object.values(node)
    .flat()
    .filter((child): child is AnyNode => typeof child?.type === "string");
  return [...(node.type === "BlockStatement" ? [node] : []), ...children.flatMap(outerBlocks)];
}

/**
 * For ES5, esbuild turns `if (x) { function f() {} }` into `var t = function () {}, f = t`, and `t` is a new
 * global. Where `output` shows that pattern, this returns the script with such functions assigned beforehand.
 */
export function assignBlockFunctions(script: Mapped, output: string): Mapped | undefined {
  const aliases = new Set(output.match(/(?<=var |,)[\w$]+(?= ?= ?[\w$]+[;,}])/g));
  const isSuspect = [...script.code.matchAll(/\bfunction\s+([\w$]+)/g)].some(([, name]) => aliases.has(name as string));
  const program = isSuspect ? parseScript(script.code) : undefined;
  const blocks = program ? outerBlocks(program).filter((block) => functionsOf(block).length > 0) : [];
  if (blocks.length === 0) return undefined;
  return edit(script, (text) => {
    for (const block of blocks) assignFunctionsFirst(text, functionsOf(block), "var ", block.start + 1);
  });
}

/**
 * Lowering adds helpers and temporaries to the top level, where they would be globals. A function around the
 * script would hide its own globals too, so each helper becomes a catch parameter: ES3's only block scope.
 */
export function hideHelpers(lowered: Mapped, original: string): Mapped {
  const program = parseScript(lowered.code);
  const source = parseScript(original);
  if (!program || !source) return lowered;
  const declared = new Set(source.body.flatMap(namesIn));
  // esbuild also lifts to the top level the `var`s and functions that the source has in blocks.
  const isOwn = (name: string): boolean => declared.has(name) || !name.startsWith("_");
  const helpers = [...new Set(program.body.flatMap(namesIn))].filter((name) => !isOwn(name));
  if (helpers.length === 0) return lowered;

  return edit(lowered, (text) => {
    const outside: string[] = [];
    for (const node of program.body) {
      const names = namesIn(node);
      if (node.type === "FunctionDeclaration") outside.push(`var ${names};`);
      else if (node.type === "ClassDeclaration") {
        outside.push(`let ${names};`);
        text.prependRight(node.start, `${names}=`).appendLeft(node.end, ";");
      } else if (node.type === "VariableDeclaration") {
        const own = names.filter(isOwn);
        if (own.length > 0) outside.push(`${node.kind === "var" ? "var" : "let"} ${own};`);
        text.update(node.start, node.start + node.kind.length, "0,");
      }
    }
    assignFunctionsFirst(text, functionsOf(program), "");
    const isStrict = program.body.some((node) => "directive" in node && node.directive === "use strict");
    const opening = helpers.map((name) => `try{throw void 0}catch(${name}){`).join("");
    text
      .prepend(`${isStrict ? '"use strict";' : ""}${outside.join("")}${opening}`)
      .append(`\n${"}".repeat(helpers.length)}\n`);
  });
}
