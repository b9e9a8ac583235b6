import { dirname } from "node:path";
import { type CssImport, type CssUrl, findCssReferences, isRelativeUrl } from "../../common/css-references.ts";
import { displayPath, placeAt } from "../../common/node/problems.ts";
import { didYouMeanPath } from "../../common/node/suggest.ts";
import type { Bundle, TreeFile } from "../../manifest-builder/model.ts";
import { resolveTarget, type Target } from "../support/stylesheet.ts";
import { type BuildContext, readSource, type SourceFile } from "./context.ts";

export interface Sheet extends SourceFile {
  isJoinable: boolean;
  /** The sheet's imports. For a local import, `sheets` has the URL paths of the sheets that take its place. */
  imports: { rule: CssImport; sheets: string[] | undefined }[];
  /** The sheet's relative and root-relative URLs. */
  urls: { reference: CssUrl; target: Target }[];
}

/** A CSS bundle's sources and all that they import, by URL path, in an order that depends on their content alone. */
export function readSheets(bundle: Bundle, context: BuildContext): Map<string, Sheet> {
  const { composition, problems, onInput } = context;
  const { trees, bundles } = composition;
  const sheets = new Map<string, Sheet>();
  const queue = bundle.sources.map((source): [TreeFile, string | undefined] => [
    source,
    bundle.settings.sourceEncoding,
  ]);

  function imported(rule: CssImport, source: SourceFile): TreeFile[] | undefined {
    const target = resolveTarget(rule.url, source.url, trees, [bundle.url]);
    if (!target) return undefined;
    const file = target.file?.file;
    const place = placeAt(source.file, source.text, rule.start);
    if (file === bundle.file) {
      const cause = `This imports ${displayPath(file)}, which building its bundle would overwrite.`;
      return problems.error(cause, "Give the bundle a name of its own.", place);
    }
    const nested = bundles.find((other) => other.file === file);
    if (nested) return nested.sources;
    if (file) onInput(file);
    if (target.file && target.exists) return [target.file];
    // The server may have a root-relative import that no tree has, so the rule stays, as a remote import's does.
    if (!isRelativeUrl(rule.url)) return undefined;
    const cause = file
      ? `The import ${displayPath(file)} does not exist.`
      : `The import ${target.path} is in no declared tree.`;
    return problems.error(cause, (file && didYouMeanPath(file, dirname(source.file))) ?? "Correct the path.", place);
  }

  for (const [file, fallback] of queue) {
    const source = sheets.has(file.url) ? undefined : readSource(file, "css", context, fallback, bundle.settings);
    if (!source) continue;
    const references = findCssReferences(source.text);
    const sheet: Sheet = { ...source, isJoinable: references.isJoinable, imports: [], urls: [] };
    sheets.set(file.url, sheet);
    for (const rule of references.imports) {
      const files = imported(rule, source);
      sheet.imports.push({ rule, sheets: files?.map(({ url }) => url) });
      // An import that names no encoding has its importer's.
      for (const inner of files ?? [])
        queue.push([inner, source.guessed || source.encoding.startsWith("utf-") ? fallback : source.encoding]);
    }
    for (const reference of references.urls) {
      const target = resolveTarget(reference.url, source.url, trees, [bundle.url]);
      if (target) sheet.urls.push({ reference, target });
    }
  }
  return sheets;
}
