import type { Message, Plugin } from "esbuild";
import MagicString from "magic-string";
import { cssUrl } from "../../common/css-references.ts";
import { placeAt } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { type BuildContext, type Compiled, placeOf, reportFailure } from "./context.ts";
import { readSheets, type Sheet } from "./css-graph.ts";
import { CssHacks } from "./css-hacks.ts";
import { CssUrls } from "./css-urls.ts";
import { build } from "./esbuild.ts";
import { flatten, type SourceMap } from "./mapped.ts";

const NAMESPACE = "sheet";
const ENTRY = "bundle";

// esbuild writes these when they are shorter. Declared unsupported, they come out in their older spelling.
const NEWER_SPELLINGS = { "hex-rgba": false, "inset-property": false, "rebecca-purple": false };
const DOUBLE_STOP = /gradient\([^;{}]*\d[a-z%]*\s+-?[\d.]+[a-z%]+\s*[,)]/i;

export async function buildStyles(bundle: Bundle, context: BuildContext): Promise<Compiled | undefined> {
  const sheets = readSheets(bundle, context);
  const all = [...sheets.values()];
  const drawsOn = all.flatMap((sheet) => [
    sheet,
    ...sheet.urls.flatMap(({ target }) => (target.exists && target.file) || []),
  ]);
  const urls = new CssUrls(
    bundle,
    context,
    drawsOn.some(({ tree }) => tree.folder !== bundle.tree.folder),
  );
  const hacks = new CssHacks();
  const texts = new Map(all.map((sheet) => [sheet.url, hacks.hide(prepare(sheet, urls))]));
  texts.set(ENTRY, importRules(bundle.sources.map(({ url }) => url)));
  const sheetOf = ({ location }: Message): Sheet | undefined =>
    sheets.get(location?.file.slice(NAMESPACE.length + 1) ?? "");

  try {
    const { outputFiles, warnings } = await build({
      entryPoints: [`${NAMESPACE}:${ENTRY}`],
      outfile: "bundle.css",
      bundle: true,
      write: false,
      minify: context.minify,
      sourcemap: context.sourcemap && "external",
      target: bundle.settings.target?.names,
      supported: {
        ...NEWER_SPELLINGS,
        ...(!all.some(({ text }) => DOUBLE_STOP.test(text)) && { "gradient-double-position": false }),
      },
      legalComments: "inline",
      logLevel: "silent",
      plugins: [supply(texts)],
    });
    for (const warning of warnings) {
      const sheet = sheetOf(warning);
      // A property with a star before it is a hack, and is kept.
      if (sheet && !/found "[*$]"|but found "\w+" in|Expected URL token/.test(warning.text)) {
        context.problems.warn(
          `${warning.text}.`,
          "Browsers may skip this rule, in the source as in the bundle.",
          placeOf(warning, sheet),
        );
      }
    }
    const output = (suffix: string): string => outputFiles.find(({ path }) => path.endsWith(suffix))?.text ?? "";
    const result = hacks.restore({ code: output(".css"), maps: context.sourcemap ? [output(".map")] : undefined });
    return {
      code: result.code,
      map: pointAtOriginals(flatten(result), sheets),
      sourceBytes: all.reduce((sum, { bytes }) => sum + bytes, 0),
      copies: urls.copies,
    };
  } catch (error) {
    return reportFailure(error, bundle, context, sheetOf);
  }
}

function importRules(urls: string[], conditions = ""): string {
  return urls.map((url) => `@import "${NAMESPACE}:${url}" ${conditions.replaceAll("\n", " ")};`).join("");
}

/** The sheet as esbuild should see it. Every line stays where it is, for errors and source maps. */
function prepare(sheet: Sheet, urls: CssUrls): string {
  const text = new MagicString(sheet.text);
  const replace = ({ start, end }: { start: number; end: number }, instead: string): void => {
    text.update(start, end, instead + sheet.text.slice(start, end).replace(/[^\n]/g, ""));
  };
  for (const { rule, sheets } of sheet.imports) replace(rule, importRules(sheets, rule.conditions));
  for (const { reference, target } of sheet.urls) {
    const url = urls.rewrite(target, () => placeAt(sheet.file, sheet.text, reference.start));
    replace(reference, cssUrl(url));
  }
  // The text is decoded by now, and another tool's map would be out of step.
  return text
    .toString()
    .replace(/^@charset\s*["'][^"'\n]*["'];/i, "")
    .replace(/\/\*[#@](?= sourceMappingURL=)/g, "/* ");
}

/** Gives esbuild the prepared sheets, and keeps it from looking for anything else. */
function supply(texts: Map<string, string>): Plugin {
  return {
    name: "rejuice",
    setup(plugin): void {
      plugin.onResolve({ filter: /^/ }, ({ path }) =>
        path.startsWith(`${NAMESPACE}:`)
          ? { path: path.slice(NAMESPACE.length + 1), namespace: NAMESPACE }
          : { path, external: true },
      );
      plugin.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => ({
        contents: texts.get(path) ?? "",
        loader: "css",
      }));
    },
  };
}

function pointAtOriginals(map: SourceMap | undefined, sheets: Map<string, Sheet>): SourceMap | undefined {
  const sources = map?.sources.map((source) => source.slice(source.indexOf(":") + 1)) ?? [];
  return (
    map && {
      version: 3,
      sources,
      sourcesContent: sources.map((url) => sheets.get(url)?.text ?? null),
      names: map.names,
      mappings: map.mappings,
    }
  );
}
