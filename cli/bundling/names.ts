// Edits that keep esbuild from changing names, and their undoing.
import type { AnyNode, BlockStatement } from "acorn";
import type MagicString from "magic-string";
import { type Mapped, replaceAll } from "./mapped.ts";

const PIN = "eval(_rejuice_pin_)";
/** Keeps esbuild from rewriting a block's functions. The pin may end up in an expression, so a 0 replaces it. */
export const BLOCK_PIN = "eval(_rejuice_block_)";
const AWAIT = "_rejuice_await_";

/**
 * Even when told not to minify names, esbuild renames one that shadows another: `$scope` becomes `$scope2`.
 * esbuild leaves alone only the names that a direct `eval` can see, so each scope is given an `eval`.
 */
export function pinNames(text: MagicString, nodes: AnyNode[]): void {
  for (const node of nodes) {
    if (node.type === "BlockStatement") pinBlock(text, node);
    // The nodes must have their parentheses, or `() => ({})` would be cut inside them.
    else if (node.type === "ArrowFunctionExpression" && node.expression) {
      text.appendLeft(node.body.start, `(${PIN},`).prependLeft(node.body.end, ")");
    }
  }
}

function pinBlock(text: MagicString, block: BlockStatement): void {
  const directive = block.body.findLast((node) => "directive" in node && node.directive !== undefined);
  const lacksSemicolon = directive && text.original[directive.end - 1] !== ";";
  text.appendLeft(directive?.end ?? block.start + 1, `${lacksSemicolon ? ";" : ""}${PIN};`);
}

/**
 * In a classic script `await` is a name like any other. esbuild takes the name for the keyword, and would drop
 * `await(x)`'s call.
 */
export function hideAwait(text: MagicString, nodes: AnyNode[]): void {
  for (const node of nodes) {
    if (node.type === "Identifier" && node.name === "await") text.update(node.start, node.end, AWAIT);
  }
}

export function restoreNames(script: Mapped): Mapped {
  const marks = /eval\(_rejuice_pin_\)[;,]?|eval\(_rejuice_block_\)|_rejuice_await_/g;
  return replaceAll(script, marks, ([mark]) => ({ [AWAIT]: "await", [BLOCK_PIN]: "0" })[mark] ?? "");
}
