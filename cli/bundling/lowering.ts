// `target`: rewriting newer syntax for older browsers, or refusing to where that would change what the code does.
import type { AnyNode, Class, Program } from "acorn";
import type MagicString from "magic-string";
import { SourceError, TOO_NEW } from "./context.ts";
import { transform } from "./esbuild.ts";
import { addedGlobals, hideHelpers } from "./helpers.ts";
import { edit, type Mapped, replaceSpan } from "./mapped.ts";
import { namesIn, nodesIn, parseScript, wordsIn } from "./syntax.ts";

/** A classic script for `target`, with the globals that it had and no others. */
export async function lowerScript(script: Mapped, target: string[], keepsNames: boolean): Promise<Mapped> {
  let lowered = await transform(script, [{ target }]);
  const source = parseScript(script.code);
  let program = parseScript(lowered.code);
  if (!source || !program) return lowered;
  await refuseChanges(source, script.code, target);

  const needsScopes = addedGlobals(program, source).size > 0;
  const classes = namedClasses(keepsNames ? [...nodesIn(source)] : needsScopes ? source.body : []);
  if (needsScopes || (classes.length > 0 && lowered.code.includes("class _"))) {
    const prepared = edit(script, (text) => {
      for (const [name, node] of classes) nameClass(text, name, node);
      if (!needsScopes) return;
      wrapClasses(text, source);
      splitConstants(text, source);
    });
    lowered = await transform(prepared, [{ target }]);
    program = parseScript(lowered.code) ?? program;
  }
  const helpers = addedGlobals(program, source);
  return helpers.size > 0 ? hideHelpers(lowered, program, helpers) : lowered;
}

function namedClasses(nodes: AnyNode[]): [string, Class][] {
  return nodes.flatMap((node): [string, Class][] => {
    if (node.type === "ClassDeclaration" && node.id) return [[node.id.name, node]];
    if (node.type !== "VariableDeclaration") return [];
    return node.declarations.flatMap(({ id, init }): [string, Class][] =>
      init?.type === "ClassExpression" && id.type === "Identifier" ? [[init.id?.name ?? id.name, init]] : [],
    );
  });
}

/** Lowered, `class A` becomes `class _A`. This restores the class's `name` before its other static members run. */
function nameClass(text: MagicString, name: string, { body }: Class): void {
  const hasOwnName = body.body.some((member) => "key" in member && member.static && namesIn(member.key)[0] === "name");
  if (!hasOwnName) text.appendLeft(body.start + 1, `static{Object.defineProperty(this,"name",{value:"${name}"})}`);
}

/** A class may be lowered to several statements that share temporaries. In a function they stay together. */
function wrapClasses(text: MagicString, { body }: Program): void {
  for (const node of body) {
    if (node.type !== "ClassDeclaration" || !node.id) continue;
    text.prependRight(node.start, `let ${node.id.name}=(()=>{`).appendLeft(node.end, `return ${node.id.name}})();`);
  }
}

/** A constant that is declared alone can be given its helpers without hiding its name from its function. */
function splitConstants(text: MagicString, { body }: Program): void {
  for (const node of body) {
    if (node.type !== "VariableDeclaration" || node.kind !== "const") continue;
    for (const [index, { end }] of node.declarations.entries()) {
      const next = node.declarations[index + 1];
      if (next) replaceSpan(text, { start: end, end: next.start }, ";const ");
    }
  }
}

interface Hazard {
  /** The nodes that esbuild would lower to something else than they mean. */
  find: (program: Program, code: string) => AnyNode | undefined;
  /** Code that keeps `token` if the target has the feature. */
  sample: string;
  token: string;
  cause: string;
}

function first(
  root: AnyNode,
  test: (node: AnyNode) => boolean,
  enters?: (node: AnyNode) => boolean,
): AnyNode | undefined {
  return [...nodesIn(root, enters)].filter(test).sort((a, b) => a.start - b.start)[0];
}

const sharesThis = ({ type }: AnyNode): boolean => !/^(Function|Class)/.test(type);

const HAZARDS: Hazard[] = [
  {
    find: (program) => first(program, ({ type }) => type === "ImportExpression"),
    sample: "import(a)",
    token: "import(",
    cause: "The target has no import(), and nothing older does what it does.",
  },
  {
    find: (program) => first(program, (node) => node.type === "MetaProperty" && node.meta.name === "import"),
    sample: "a(import.meta)",
    token: "import.meta",
    cause: "The target has no import.meta, and nothing older does what it does.",
  },
  {
    find: (program, code) =>
      first(program, (node) => "bigint" in node) || wordsIn(code).has("BigInt")
        ? first(program, (node) => "operator" in node && node.operator.startsWith("**"))
        : undefined,
    sample: "a(b ** c)",
    token: "**",
    cause: "For the target ** would become Math.pow, which throws on the BigInts that this file uses.",
  },
  {
    find: (program) =>
      first(
        program,
        (node) =>
          node.type === "ArrowFunctionExpression" &&
          Boolean(first(node, ({ type }) => type === "ThisExpression", sharesThis)),
        sharesThis,
      ),
    sample: "a(() => b)",
    token: "=>",
    cause: 'Lowered for the target, this arrow function would lose the "this" of the top level.',
  },
];

/** Throws a `SourceError` at the first thing in a script or module that cannot be lowered faithfully. */
export async function refuseChanges(program: Program, code: string, target: string[]): Promise<void> {
  for (const { find, sample, token, cause } of HAZARDS) {
    const lowered = await transform({ code: sample, maps: undefined }, [{ target }]);
    const node = lowered.code.includes(token) ? undefined : find(program, code);
    if (node) throw new SourceError(cause, TOO_NEW, code, node.start);
  }
}
