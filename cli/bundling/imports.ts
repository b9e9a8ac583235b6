// A script resolves relative URLs against its own URL. In a bundle they must still lead where they did.
import { posix } from "node:path";
import type { AnyNode } from "acorn";
import type MagicString from "magic-string";
import { relativeUrl } from "../support/stylesheet.ts";

export function isRelativeSpecifier(specifier: string): boolean {
  return /^\.\.?\//.test(specifier);
}

/** The specifier that leads from the bundle to the URL path `url`. */
export function specifierFor(url: string, bundleUrl: string): string {
  const path = relativeUrl(bundleUrl, url);
  return path.startsWith("./") || `${path}/`.startsWith("../") ? path : `./${path}`;
}

export function stringOf(node: AnyNode): string | undefined {
  if (node.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  if (node.type !== "TemplateLiteral" || node.expressions.length > 0) return undefined;
  return node.quasis[0]?.value.cooked ?? undefined;
}

/** The text that an expression is sure to start with. */
function startOf(node: AnyNode): string {
  if (node.type === "BinaryExpression" && node.operator === "+") return startOf(node.left);
  if (node.type === "ParenthesizedExpression") return startOf(node.expression);
  return (node.type === "TemplateLiteral" ? node.quasis[0]?.value.cooked : stringOf(node)) ?? "";
}

function isImportMeta(node: AnyNode, property: string): boolean {
  if (node.type !== "MemberExpression" || node.object.type !== "MetaProperty") return false;
  return node.object.meta.name === "import" && node.property.type === "Identifier" && node.property.name === property;
}

/** Rebases `import.meta.url`, and the relative arguments of `import()` and `import.meta.resolve()`, among `nodes`. */
export function rebaseRuntimeUrls(text: MagicString, nodes: AnyNode[], sourceUrl: string, bundleUrl: string): void {
  const folder = specifierFor(posix.dirname(sourceUrl), bundleUrl).replace(/\/?$/, "/");
  for (const node of nodes) {
    if (isImportMeta(node, "url")) {
      const source = JSON.stringify(specifierFor(sourceUrl, bundleUrl));
      text.appendLeft(node.start, `new URL(${source},`).prependLeft(node.end, ").href");
    }
    const resolved = node.type === "CallExpression" && isImportMeta(node.callee, "resolve") && node.arguments[0];
    const specifier = node.type === "ImportExpression" ? node.source : resolved;
    // Not with `+`, which esbuild would take for a pattern of files to bundle.
    if (specifier && isRelativeSpecifier(startOf(specifier))) {
      text.appendLeft(specifier.start, `${JSON.stringify(folder)}.concat(`).appendLeft(specifier.end, ")");
    }
  }
}
