// esbuild turns a function that is declared in a block into `let t = function () {}; var f = t`. That is wrong twice:
// in a `switch` the other cases can no longer call it, and for ES5 `t` is a `var`, so at the top level a new global.
// Beside a direct `eval` it leaves the function as it is.
import type { AnyNode, Program } from "acorn";
import type MagicString from "magic-string";
import { isStrict } from "../../sw/core/merge/scripts.ts";
import { edit, type Mapped } from "./mapped.ts";
import { BLOCK_PIN } from "./names.ts";
import { nodesIn, parseScript } from "./syntax.ts";
import { declaredFunctions, outerStatements } from "./top-level.ts";

const isFunction = ({ type }: AnyNode): boolean => type === "FunctionDeclaration";

export function pinCaseFunctions(text: MagicString, nodes: AnyNode[]): void {
  for (const node of nodes) {
    const declaration = node.type === "SwitchCase" && node.consequent.find(isFunction);
    if (declaration) text.prependRight(declaration.start, `;${BLOCK_PIN};`);
  }
}

/** If the minified `output` may have either fault, the script to minify in its place. Most need no parse to tell. */
export function pinBlockFunctions(script: Mapped, output: string, isEs5: boolean): Mapped | undefined {
  const mayBeInCase = /:(?:let|var) [\w$\\]+=(?:async )?function\b/.test(output);
  const mayAddGlobal = isEs5 && mayHaveTemporary(script.code, output);
  const program = (mayBeInCase || mayAddGlobal) && parseScript(script.code);
  if (!program) return undefined;
  const pinned = edit(script, (text) => {
    pinCaseFunctions(text, [...nodesIn(program)]);
    if (mayAddGlobal) pinOuterFunctions(text, program);
  });
  return pinned.code === script.code ? undefined : pinned;
}

function mayHaveTemporary(code: string, output: string): boolean {
  // In strict code the function stays in its block, so no `f = t` gives the temporary away.
  if (isStrict(code)) return output.includes("=function");
  const mayDeclare = declaredFunctions(code);
  return [...output.matchAll(/(?:var |,)([\w$\\]+)=([\w$\\]+)(?=[;,}])/g)].some(
    ([, name = "", temporary]) => mayDeclare(name) && output.includes(`${temporary}=function`),
  );
}

function pinOuterFunctions(text: MagicString, program: Program): void {
  for (const node of outerStatements(program)) {
    if (node.type === "BlockStatement" && node.body.some(isFunction)) text.appendLeft(node.start + 1, `${BLOCK_PIN};`);
    // The body of an `if` or a label has no block to hold the pin.
    const bodies =
      node.type === "IfStatement"
        ? [node.consequent, node.alternate]
        : node.type === "LabeledStatement"
          ? [node.body]
          : [];
    for (const body of bodies) {
      if (body && isFunction(body)) text.prependRight(body.start, `{${BLOCK_PIN};`).appendLeft(body.end, "}");
    }
  }
}
