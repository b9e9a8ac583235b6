// A bundle of ES modules, built as one module.
import type { AnyNode } from "acorn";
import type { Bundle } from "../../manifest-builder/model.ts";
import { pinCaseFunctions } from "./block-functions.ts";
import {
  type BuildContext,
  type Compiled,
  reportFailure,
  type SourceFile,
  scriptText,
  withoutMapComments,
} from "./context.ts";
import { keyOf, link, linkTo } from "./esbuild.ts";
import { rebaseRuntimeUrls, stringOf } from "./imports.ts";
import { refuseChanges } from "./lowering.ts";
import { edit, type Mapped, replaceSpan, traceToFiles, unchanged } from "./mapped.ts";
import { type Module, readModules } from "./module-graph.ts";
import { pinNames, restoreNames } from "./names.ts";
import { findParameterUse } from "./parameter-names.ts";
import { namesIn, syntaxErrorIn } from "./syntax.ts";
import { moduleLevel } from "./syntax-level.ts";

export async function buildModule(
  bundle: Bundle,
  sources: SourceFile[],
  context: BuildContext,
): Promise<Compiled | undefined> {
  const modules = readModules(bundle, sources, context);
  if (!modules || !(await canBeLowered(modules, bundle, context))) return undefined;
  const all = [...modules.values()];
  const keeping = modulesThatKeepNames(all, bundle);
  const files = new Map(
    [...modules].map(([key, module]) => [
      key,
      { ...module, result: prepare(module, bundle, keeping.has(module), context) },
    ]),
  );
  const { minify, sourcemap } = context;
  try {
    const linked = await link(entryOf(sources, modules), files, "js", {
      format: "esm",
      platform: "neutral",
      sourcemap,
      minifyWhitespace: minify,
      minifyIdentifiers: minify && bundle.settings.mangle !== false,
      minifySyntax: minify && keeping.size === 0,
      // Two modules may have a class of one name, and only one can keep it in the text.
      keepNames: bundle.settings.mangle === false,
      target: bundle.settings.target?.names,
      supported: moduleLevel(all.flatMap(({ nodes }) => nodes)),
      // Or esbuild would supply a `require`, and a UMD wrapper would find it.
      define: { require: "globalThis.require" },
    });
    const result = restoreNames(linked);
    const failure = syntaxErrorIn(result.code, "module");
    if (failure) {
      const fix = "Its sources do parse, so try it with mangle = false, or without target.";
      return context.problems.error(`The bundle would not parse: ${failure.message}.`, fix, bundle.place);
    }
    return {
      code: scriptText(result.code),
      map: result.maps && traceToFiles(result.maps, (name) => files.get(keyOf(name))),
      sourceBytes: all.reduce((sum, { bytes }) => sum + bytes, 0),
      copies: [],
    };
  } catch (error) {
    return reportFailure(error, bundle, context, (message) => modules.get(keyOf(message?.location?.file)));
  }
}

async function canBeLowered(modules: Map<string, Module>, bundle: Bundle, context: BuildContext): Promise<boolean> {
  const target = bundle.settings.target?.names;
  if (!target) return true;
  const verdicts = [...modules.values()].map((module) =>
    refuseChanges(module.program, module.text, target).then(
      () => true,
      (error) => reportFailure(error, bundle, context, () => module),
    ),
  );
  return (await Promise.all(verdicts)).every(Boolean);
}

function modulesThatKeepNames(modules: Module[], { settings }: Bundle): Set<Module> {
  if (settings.mangle === false) return new Set(modules);
  const uses = modules.map(({ text }) => findParameterUse(text));
  // A function that is registered with AngularJS may have been imported under any name, from any module.
  const registersByName = uses.some(({ registered }) => registered.length > 0);
  return new Set(modules.filter((_, index) => registersByName || uses[index]?.isRead));
}

function prepare(module: Module, bundle: Bundle, keepsNames: boolean, { sourcemap }: BuildContext): Mapped {
  return edit(unchanged(withoutMapComments(module.text, "js"), sourcemap), (text) => {
    for (const { specifier, key, rebased } of module.imports.values()) {
      replaceSpan(text, specifier, JSON.stringify(key ? linkTo(key) : rebased));
    }
    if (keepsNames) pinNames(text, module.nodes);
    pinCaseFunctions(text, module.nodes);
    const others = module.nodes.filter((node) => !module.imports.has(node));
    rebaseRuntimeUrls(text, others, module.url, bundle.url);
    // esbuild takes a file with no import or export for CommonJS.
    text.append("\n;export{}");
  });
}

/** Runs the sources in order, and exports what they do. Of two exports of one name, the later source's counts. */
function entryOf(sources: SourceFile[], modules: Map<string, Module>): string {
  const keys = sources.map(({ url }) => url).filter((key) => modules.has(key));
  const owners = new Map(
    keys.flatMap((key) =>
      (modules.get(key)?.program.body.flatMap(exportedBy) ?? []).map((name) => [name, key] as const),
    ),
  );
  return [
    ...[...keys.map(linkTo), ...outsideStars(keys, modules)].map((from) => `export*from${JSON.stringify(from)};`),
    ...[...owners].map(([name, key]) => `export{${name}}from"${linkTo(key)}";`),
  ].join("");
}

/** The names that a statement exports, as they are written in an export clause. */
function exportedBy(node: AnyNode): string[] {
  const written = (name: AnyNode): string => namesIn(name)[0] ?? JSON.stringify(stringOf(name));
  if (node.type === "ExportDefaultDeclaration") return ["default"];
  if (node.type === "ExportAllDeclaration") return node.exported ? [written(node.exported)] : [];
  if (node.type !== "ExportNamedDeclaration") return [];
  return [...namesIn(node.declaration), ...node.specifiers.map(({ exported }) => written(exported))];
}

/** The `export *` of files that stay outside the bundle. esbuild passes those on only from the entry itself. */
function outsideStars(keys: string[], modules: Map<string, Module>): Set<string> {
  const reached = new Set(keys);
  const outside = new Set<string>();
  for (const key of reached) {
    const module = modules.get(key);
    for (const node of module?.program.body ?? []) {
      if (node.type !== "ExportAllDeclaration" || node.exported) continue;
      const found = module?.imports.get(node);
      if (found?.key) reached.add(found.key);
      else outside.add(found?.rebased ?? String(node.source.value));
    }
  }
  return outside;
}
