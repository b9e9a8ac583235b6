import type { Message } from "esbuild";
import { cssUrl } from "../../common/css-references.ts";
import { placeAt } from "../../common/node/problems.ts";
import type { Bundle } from "../../manifest-builder/model.ts";
import { type BuildContext, type Compiled, placeOf, reportFailure, withoutMapComments } from "./context.ts";
import { readSheets, type Sheet } from "./css-graph.ts";
import { CssHacks } from "./css-hacks.ts";
import { closingOf, warnOfMovedRules } from "./css-joining.ts";
import { CssUrls } from "./css-urls.ts";
import { keyOf, link, linkTo } from "./esbuild.ts";
import { edit, type Mapped, replaceSpan, traceToFiles, unchanged } from "./mapped.ts";

// esbuild writes these newer spellings where they are shorter, unless they are declared unsupported.
const NEWER_SPELLINGS = {
  "hex-rgba": false,
  "inset-property": false,
  "rebecca-purple": false,
  "gradient-double-position": false,
};

// A star or dollar before a property is a hack, and is kept. Unquoted imports and @namespace get our own warnings.
const NEEDLESS_WARNING = /found "[*$]"|but found "\w+" in|Expected URL token|"@namespace" rules/;

export async function buildStyles(bundle: Bundle, context: BuildContext): Promise<Compiled | undefined> {
  const sheets = readSheets(bundle, context);
  warnOfMovedRules(bundle, sheets, context);
  const all = [...sheets.values()];
  const urls = new CssUrls(bundle, context, all);
  const hacks = new CssHacks();
  const files = new Map(
    all.map((sheet) => [sheet.url, { ...sheet, result: hacks.hide(prepare(sheet, urls, context)) }]),
  );
  const sheetOf = (message?: Message): Sheet | undefined => sheets.get(keyOf(message?.location?.file));

  try {
    const linked = await link(importRules(bundle.sources.map(({ url }) => url)), files, "css", {
      minify: context.minify,
      sourcemap: context.sourcemap,
      target: bundle.settings.target?.names,
      supported: NEWER_SPELLINGS,
    });
    for (const warning of linked.warnings) {
      const sheet = sheetOf(warning);
      if (!sheet || NEEDLESS_WARNING.test(warning.text)) continue;
      const fix = "Browsers may skip this rule, in the source as in the bundle.";
      context.problems.warn(`${warning.text}.`, fix, placeOf(warning, sheet));
    }
    const { code, maps } = hacks.restore(linked);
    return {
      code,
      map: maps && traceToFiles(maps, (name) => files.get(keyOf(name))),
      sourceBytes: all.reduce((sum, { bytes }) => sum + bytes, 0),
      copies: urls.copies,
    };
  } catch (error) {
    return reportFailure(error, bundle, context, sheetOf);
  }
}

function importRules(urls: string[], conditions = ""): string {
  return urls.map((url) => `@import "${linkTo(url)}" ${conditions.replaceAll("\n", " ")};`).join("");
}

/** The sheet as esbuild should see it. Every line stays where it is, so that errors name the right line. */
function prepare(sheet: Sheet, urls: CssUrls, { sourcemap }: BuildContext): Mapped {
  const rewritten = edit(unchanged(withoutMapComments(sheet.text, "css"), sourcemap), (text) => {
    // The text is decoded by now.
    const charset = /^@charset\s*["'][^"'\n]*["'];/i.exec(sheet.text);
    if (charset) text.remove(0, charset[0].length);
    for (const { rule, sheets } of sheet.imports) {
      if (sheets) replaceSpan(text, rule, importRules(sheets, rule.conditions));
    }
    for (const { reference, target } of sheet.urls) {
      const url = urls.rewrite(reference.url, target, () => placeAt(sheet.file, sheet.text, reference.start));
      if (url !== undefined) replaceSpan(text, reference, cssUrl(url));
    }
  });
  return sheet.isJoinable ? rewritten : edit(rewritten, (text) => text.append(closingOf(rewritten.code)));
}
