// esbuild's minifier writes newer syntax where that is shorter. These options keep it to what a source uses already.
import type { AnyNode } from "acorn";
import { isInCode } from "./syntax.ts";

/** The features that esbuild must not write, by its names for them. */
type Unsupported = Record<string, false>;

const SHORTHANDS: Record<string, { token: RegExp; isNode: (node: AnyNode) => boolean }> = {
  "optional-chain": { token: /\?\.(?!\d)/g, isNode: ({ type }) => type === "ChainExpression" },
  "nullish-coalescing": { token: /\?\?/g, isNode: (node) => "operator" in node && node.operator.startsWith("??") },
  "logical-assignment": {
    token: /(?:\|\||&&|\?\?)=/g,
    isNode: (node) => node.type === "AssignmentExpression" && ["||=", "&&=", "??="].includes(node.operator),
  },
  "optional-catch-binding": { token: /\bcatch\s*\{/g, isNode: (node) => node.type === "CatchClause" && !node.param },
};

// esbuild would rewrite these two for ES5 without a word. It refuses the rest of ES2015.
const ES2015_TOKEN = /`|=>/g;
const ANY_TOKEN = new RegExp(
  [ES2015_TOKEN, ...Object.values(SHORTHANDS).map(({ token }) => token)].map(({ source }) => source).join("|"),
  "g",
);

const NOT_IN_ES5 = [
  "const-and-let",
  "object-extensions",
  "template-literal",
  "unicode-escapes",
  "typeof-exotic-object-is-object",
];

function unsupported(features: string[]): Unsupported {
  return Object.fromEntries(features.map((feature) => [feature, false]));
}

/** The levels to try for a classic script, oldest first. esbuild refuses a level that is too old for the script. */
export function scriptLevels(code: string): Unsupported[] {
  const features = Object.keys(SHORTHANDS);
  if (!isInCode(code, ANY_TOKEN)) return [unsupported([...features, ...NOT_IN_ES5]), unsupported(features)];
  return [unsupported(Object.entries(SHORTHANDS).flatMap(([name, { token }]) => (isInCode(code, token) ? [] : name)))];
}

export function isEs5(level: Unsupported | undefined): boolean {
  return level?.["const-and-let"] === false;
}

/** The level for a bundle of modules. `nodes` are the syntax nodes of all its modules. */
export function moduleLevel(nodes: AnyNode[]): Unsupported {
  return unsupported(Object.entries(SHORTHANDS).flatMap(([name, { isNode }]) => (nodes.some(isNode) ? [] : name)));
}
