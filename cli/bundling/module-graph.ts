import { dirname } from "node:path";
import type { AnyNode, Program } from "acorn";
import { displayPath, placeAt } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { resolveTarget } from "../support/stylesheet.ts";
import { type BuildContext, readSource, type SourceFile } from "./context.ts";
import { isRelativeSpecifier, specifierFor, stringOf } from "./imports.ts";
import { isModule, nodesIn, parse } from "./syntax.ts";

export interface Module extends SourceFile {
  program: Program;
  nodes: AnyNode[];
  /** By the node that imports: the key of a module of the bundle, or the specifier that leads out from the bundle. */
  imports: Map<AnyNode, { specifier: AnyNode; key?: string; rebased?: string }>;
}

/**
 * A bundle's modules and all that they import by a relative URL, by URL path and query, as a browser tells them apart.
 * Undefined after an error.
 */
export function readModules(
  bundle: Bundle,
  sources: SourceFile[],
  context: BuildContext,
): Map<string, Module> | undefined {
  const { composition, problems, onInput } = context;
  const modules = new Map<string, Module>();
  const queue = new Map(sources.filter(isModule).map((source) => [source.url, source]));
  let hasFailed = false;
  const fail = (cause: string, fix: string, { file, text }: SourceFile, offset: number): undefined => {
    hasFailed = true;
    return problems.error(cause, fix, placeAt(file, text, offset));
  };

  function follow(
    node: AnyNode,
    specifier: AnyNode,
    importer: SourceFile,
  ): { key?: string; rebased?: string } | undefined {
    const written = stringOf(specifier) ?? "";
    const isRelative = isRelativeSpecifier(written);
    const target = (isRelative || written.startsWith("/")) && resolveTarget(written, importer.url, composition.trees);
    if (!target) return undefined;
    const { file, query, fragment } = target;
    const key = `${file?.url}${query}${fragment}`;
    // A source must not run twice, however it is named.
    if (!isRelative) return sources.some(({ url }) => url === key) ? { key } : undefined;
    // Data with import attributes, and other bundles, are the browser's to load.
    if (hasAttributes(node) || composition.bundles.some((other) => other !== bundle && other.file === file?.file)) {
      return { rebased: specifierFor(target.path, bundle.url) + query + fragment };
    }
    if (file) onInput(file.file);
    if (!file || !target.exists || file.file === bundle.file || !/\.[cm]?js$/i.test(file.file)) {
      const [cause, fix] = whyNotFollowed(file?.file, target.exists, target.path, importer, bundle);
      return fail(cause, fix, importer, specifier.start);
    }
    const source = queue.get(key) ?? readSource(file, "js", context, bundle.settings.sourceEncoding);
    if (source) queue.set(key, source);
    else hasFailed = true;
    return { key };
  }

  function add(key: string, source: SourceFile): void {
    const program = parse(source.text, "module", { preserveParens: true });
    if (!("body" in program)) {
      fail(`${program.message}.`, "Correct the source.", source, program.offset);
      return;
    }
    const module: Module = { ...source, program, nodes: [...nodesIn(program)], imports: new Map() };
    modules.set(key, module);
    for (const node of module.nodes) {
      const specifier = "source" in node ? node.source : undefined;
      const found = specifier && follow(node, specifier, source);
      if (!found) continue;
      module.imports.set(node, { specifier, ...found });
      const listed = sources.find(({ url }) => url === found.key);
      if (listed) queue.set(listed.url, listed);
    }
  }

  // A Map's iterator also visits what is added meanwhile.
  for (const [key, source] of queue) add(key, source);
  const [first] = modules.values();
  if (!first || hasFailed) return undefined;
  // A file with no import or export is a module only if a module imports it, or if it is empty.
  for (const source of sources.filter(({ url }) => !modules.has(url))) {
    const script = parse(source.text, "script");
    if ("body" in script && script.body.length === 0) continue;
    const cause = `This is a module, but ${displayPath(source.file)} in the bundle ${bundle.url} is a classic script.`;
    const fix = `One tag cannot load both kinds. Bundle them apart, or add "export {}" to ${displayPath(source.file)} if it is a module.`;
    return fail(cause, fix, first, first.program.body.find(({ type }) => /^(Im|Ex)port/.test(type))?.start ?? 0);
  }
  return modules;
}

function hasAttributes(node: AnyNode): boolean {
  if (node.type === "ImportExpression") return Boolean(node.options);
  return "attributes" in node && node.attributes.length > 0;
}

function whyNotFollowed(
  file: string | undefined,
  exists: boolean,
  path: string,
  importer: SourceFile,
  bundle: Bundle,
): [cause: string, fix: string] {
  if (!file) return [`The import ${path} is in no declared tree.`, "Declare its folder in a section of the ini."];
  if (file === bundle.file) {
    return [
      `This imports ${displayPath(file)}, its own bundle.`,
      "Import the source, or give the bundle another name.",
    ];
  }
  if (exists) {
    return [`The import ${displayPath(file)} is not a script.`, 'Browsers need its type: with { type: "json" }.'];
  }
  const from = dirname(importer.file);
  const fix = didYouMeanPath(file, from) ?? didYouMeanPath(`${file}.js`, from) ?? "Correct the path.";
  return [`The import ${displayPath(file)} does not exist.`, fix];
}
