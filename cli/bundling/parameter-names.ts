// Some libraries read a function's text to learn its parameters' names: Prototype looks for $super, and AngularJS
// injects the services so named. Keeping a name costs only bytes, so a doubtful source keeps them.
import type { AnyNode } from "acorn";
import { nodesIn, parse } from "./syntax.ts";

const READ_NAME = String.raw`\$(?:super|scope|rootScope|http|q|timeout|interval|location|injector|compile|provide|resource|routeParams|stateParams|state|log|filter|\w+Provider)`;
const TAKES_NAME = "controller|factory|service|provider|directive|component|decorator|animation|filter";
const TAKES_FUNCTION = "config|run|invoke|instantiate|inject";

const IS_READ_NAME = new RegExp(`^${READ_NAME}$`);
const IS_TAKES_NAME = new RegExp(`^(?:${TAKES_NAME})$`);
const IS_TAKES_FUNCTION = new RegExp(`^(?:${TAKES_FUNCTION})$`);

// Only a source that matches is worth parsing. `filter` is an array's and jQuery's too, but with other arguments.
const HINT = new RegExp(
  [
    String.raw`\bangular\b|ngInject|${READ_NAME}\s*[,)/]`,
    String.raw`\.(?:${TAKES_NAME.replace("|filter", "")})\s*\(\s*(?:[{/]|["'\`]?[\w$.-]+["'\`]?\s*,)`,
    String.raw`\.filter\s*\(\s*["'\`][\w$]+["'\`]\s*,`,
    String.raw`\.(?:${TAKES_FUNCTION})\s*\(\s*(?:function\b|[(/])`,
  ].join("|"),
);

export interface ParameterUse {
  /** The source's own functions may have their parameters read. */
  isRead: boolean;
  /** The names of functions that the source hands to AngularJS. Other sources may define them. */
  registered: string[];
}

export function findParameterUse(code: string): ParameterUse {
  const use: ParameterUse = { isRead: false, registered: [] };
  if (!HINT.test(code)) return use;
  const program = parse(code, "script", { allowImportExportEverywhere: true });
  if (!("body" in program)) return { ...use, isRead: true };
  for (const node of nodesIn(program)) {
    const injected = injectedBy(node);
    if (injected || showsUse(node)) use.isRead = true;
    if (injected) use.registered.push(...referencesIn(injected));
  }
  return { ...use, isRead: use.isRead || code.includes("ngInject") };
}

/** Whether `code` may define a function under one of `names`. */
export function mayDefine(code: string, names: Set<string>): boolean {
  if (names.size === 0) return false;
  const definitions = /\b(?:function|class)\s+([\w$]+)|(?<![\w$])([\w$]+)\s*[:=]\s*(?:function\b|class\b|\()/g;
  return [...code.matchAll(definitions)].some(([, declared, assigned]) => names.has(declared ?? assigned ?? ""));
}

function showsUse(node: AnyNode): boolean {
  if (node.type === "Identifier") return node.name === "angular";
  return "params" in node && node.params.some((parameter) => IS_READ_NAME.test(nameOf(parameter) ?? ""));
}

/** The function or options that a call such as `app.factory("name", f)` or `app.run(f)` hands over. */
function injectedBy(node: AnyNode): AnyNode | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const method = nameOf(node.callee) ?? "";
  const [first, second] = node.arguments;
  if (IS_TAKES_FUNCTION.test(method)) return first && ("params" in first || nameOf(first)) ? first : undefined;
  if (!IS_TAKES_NAME.test(method)) return undefined;
  if (method === "filter") return first?.type === "Literal" || first?.type === "TemplateLiteral" ? second : undefined;
  return second ?? (first?.type === "ObjectExpression" ? first : undefined);
}

/** The names by which `injected` refers to functions: itself, or a `controller:` within it. */
function referencesIn(injected: AnyNode): string[] {
  const controllers = [...nodesIn(injected)].flatMap((node) =>
    node.type === "Property" && nameOf(node.key) === "controller" ? [node.value] : [],
  );
  return [injected, ...controllers].flatMap((node) => nameOf(node) ?? []);
}

/** `b` for both `b` and `a.b`. */
function nameOf(node: AnyNode): string | undefined {
  if (node.type === "MemberExpression") return nameOf(node.property);
  return node.type === "Identifier" ? node.name : undefined;
}
