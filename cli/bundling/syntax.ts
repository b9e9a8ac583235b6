// Reading scripts. V8 answers yes-or-no questions many times faster than acorn builds a tree, so it is asked first.
import { Script } from "node:vm";
import type { AnyNode, Comment, Options, Program } from "acorn";
import { lazy } from "../../common/node/lazy.ts";

const acorn = lazy<typeof import("acorn")>("acorn");

type SourceType = "script" | "module";

interface ParseFailure {
  message: string;
  offset: number;
}

/** Whether this Node's V8 takes `code` as a classic script. Nothing is run. */
export function compiles(code: string): boolean {
  return refusalOf(code) === undefined;
}

function refusalOf(code: string): string | undefined {
  try {
    new Script(code);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/**
 * Whether a match of the global `pattern` stands in the code proper, not in a comment, string or regular expression.
 * An `@` is harmless in those, and a syntax error anywhere else. A script that V8 refuses anyway gives true.
 */
export function isInCode(code: string, pattern: RegExp): boolean {
  return mayBeInCode(code, pattern) && !compiles(code.replace(pattern, "$&@"));
}

// Before a script's first template, a line starts in code or in a comment, unless a backslash continues a string.
// Either way, what looks like a comment there is one, at least up to the next `*/`.
const COMMENT_AT_LINE_START = /(?:^|(?<![\\\r])\n)[ \t]*\/(?:(?=\*)[\s\S]*?(?:\*\/|$)|\/.*?(?=\*\/|(?!.)))/g;

/** False only if no match is in the code proper. Most are in documentation, which can be told without parsing. */
function mayBeInCode(code: string, pattern: RegExp): boolean {
  if (code.search(pattern) < 0) return false;
  const rest = code.replace(COMMENT_AT_LINE_START, "\n");
  return rest.includes("`") || rest.search(pattern) >= 0;
}

export function parse(code: string, sourceType: SourceType, options?: Partial<Options>): Program | ParseFailure {
  try {
    return acorn().parse(code, { ecmaVersion: "latest", allowHashBang: true, sourceType, ...options });
  } catch (error) {
    const { message, pos = 0 } = error as Error & { pos?: number };
    return { message: message.replace(/ \(\d+:\d+\)$/, ""), offset: pos };
  }
}

/** Undefined for a module, a syntax error, or syntax newer than acorn. */
export function parseScript(code: string): Program | undefined {
  const program = parse(code, "script");
  return "body" in program ? program : undefined;
}

export function syntaxErrorIn(code: string, sourceType: SourceType): ParseFailure | undefined {
  const refusal = sourceType === "script" ? refusalOf(code) : undefined;
  if (sourceType === "script" && !refusal) return undefined;
  // Browsers know newer syntax than an old Node does, so V8's no is not the last word. V8's message is kept, though,
  // since Chromium words the error the same way.
  const program = parse(code, sourceType);
  return "body" in program ? undefined : { ...program, message: refusal ?? program.message };
}

/** Whether a file does what only a module may. A file that could be either is taken for a classic script. */
export function isModule({ file, text }: { file: string; text: string }): boolean {
  if (/\.mjs$/i.test(file)) return true;
  const asScript = mayBeInCode(text, /\b(?:import|export|await)\b/) && syntaxErrorIn(text, "script");
  if (!asScript) return false;
  // A module with a syntax error is still a module.
  const asModule = syntaxErrorIn(text, "module");
  return !asModule || asModule.offset > asScript.offset;
}

/** The comments of a script or module, up to its first syntax error. */
export function commentsIn(code: string): Comment[] {
  const onComment: Comment[] = [];
  parse(code, "script", { onComment, allowImportExportEverywhere: true, allowReturnOutsideFunction: true });
  return onComment;
}

/** `root` and the nodes under it, in no set order. The children of a node are skipped unless `enters` accepts it. */
export function* nodesIn(root: AnyNode, enters: (node: AnyNode) => boolean = () => true): Generator<AnyNode> {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    yield node;
    if (!enters(node)) continue;
    for (const value of Object.values(node)) {
      for (const child of Array.isArray(value) ? value : [value]) if (child?.type) pending.push(child);
    }
  }
}

/** The names that a declaration or pattern binds. */
export function namesIn(node: AnyNode | null | undefined): string[] {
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

/** Everything in `code` that could be a name, and more: what stands between white space and ASCII's punctuation. */
export function wordsIn(code: string): Set<string> {
  return new Set(withoutEscapes(code).match(/[^\s!-#%-/:-@[-^`{-~]+/g));
}

/** esbuild prints the name `é` as `\u00E9`. */
export function withoutEscapes(code: string): string {
  return code.replace(/\\u(?:([\da-f]{4})|\{([\da-f]{1,5})\})/gi, (_, short, long) =>
    String.fromCodePoint(Number.parseInt(short ?? long, 16)),
  );
}
