import {
  type CssImport,
  type CssReferences,
  cssUrl,
  findCssReferences,
  isRelativeUrl,
} from "../../../common/css-references.ts";
import { disarmMapComments, mapComment, toDataUrl } from "../../../common/source-maps.ts";
import { parseUrl } from "../../../common/urls.ts";
import { Joiner, type LoadMap, type LoadText, mapsBy, type SourceText } from "./joiner.ts";

interface Sheet extends SourceText {
  references: CssReferences;
  /** What each import brings; undefined for an import that closes a cycle, which browsers skip. */
  imported: Map<CssImport, Sheet | undefined>;
}

/**
 * The stylesheets as one, with their imports inlined and their URLs made absolute. A sheet that cannot be
 * inlined is imported instead, and since imports must come first, so is every sheet before it.
 */
export async function mergeStyles(
  urls: string[],
  load: LoadText,
  ignored: string[] = [],
  loadMap: LoadMap = mapsBy(load),
): Promise<string> {
  const texts = new Map<string, Promise<string>>();
  const loadOnce: LoadText = (url) => texts.get(url) ?? (texts.set(url, load(url)).get(url) as Promise<string>);
  const sheets = await Promise.all(
    urls.map(async (url) => readSheet({ url, text: await loadOnce(url) }, [], loadOnce, loadMap)),
  );
  const firstInlined = sheets.lastIndexOf(undefined) + 1;
  const joiner = new Joiner("css");
  for (const url of urls.slice(0, firstInlined)) joiner.glue(`@import ${cssUrl(url)};\n`);
  for (const sheet of sheets.slice(firstInlined)) inline(sheet as Sheet, joiner);
  return joiner.text + mapComment(toDataUrl(joiner.sourceMap(ignored)), "css");
}

/** Undefined if the sheet, or a sheet that it imports, cannot be inlined. */
async function readSheet(
  source: SourceText,
  importers: string[],
  load: LoadText,
  loadMap: LoadMap,
): Promise<Sheet | undefined> {
  const references = findCssReferences(source.text);
  if (!references.isJoinable) return undefined;
  const sheet: Sheet = { ...source, map: await loadMap(source), references, imported: new Map() };
  const path = [...importers, source.url];
  await Promise.all(
    references.imports.map(async (rule) => {
      const url = parseUrl(rule.url, source.url);
      if (url?.origin !== new URL(source.url).origin) return;
      if (path.includes(url.href)) {
        sheet.imported.set(rule, undefined);
        return;
      }
      const text = await load(url.href).catch(() => undefined);
      const inner = text === undefined ? undefined : await readSheet({ url: url.href, text }, path, load, loadMap);
      if (inner) sheet.imported.set(rule, inner);
    }),
  );
  return sheet.imported.size === references.imports.length ? sheet : undefined;
}

function inline(sheet: Sheet, joiner: Joiner): void {
  const text = disarmMapComments(sheet.text, (offset) => sheet.text.startsWith("/*", offset));
  let copied = 0;
  const copyUpTo = (start: number, end: number, instead: string): void => {
    joiner.copy(sheet, text.slice(copied, start), copied);
    joiner.glue(instead);
    copied = end;
  };
  for (const rule of sheet.references.imports) {
    copyUpTo(rule.start, rule.end, "");
    const inner = sheet.imported.get(rule);
    if (!inner) continue;
    const blocks = conditionBlocks(rule.conditions);
    joiner.glue(blocks.map((block) => `${block} {\n`).join(""));
    inline(inner, joiner);
    joiner.glue("}\n".repeat(blocks.length));
  }
  for (const { url, start, end } of sheet.references.urls) {
    const absolute = isRelativeUrl(url) && parseUrl(url, sheet.url);
    if (absolute) copyUpTo(start, end, cssUrl(absolute.href));
  }
  copyUpTo(sheet.text.length, sheet.text.length, "");
  joiner.glue(sheet.text.endsWith("\r") ? " \n" : "\n");
}

/** The at-rules that mean what an import's conditions do, outermost first. */
function conditionBlocks(conditions: string): string[] {
  const layer = /^layer(?:\(([^)]*)\)|(?![\w-]))\s*/i.exec(conditions);
  let rest = conditions.slice(layer?.[0].length ?? 0);
  let supports = "";
  if (/^supports\(/i.test(rest)) {
    let end = "supports(".length;
    for (let depth = 1; depth > 0 && end < rest.length; end++)
      depth += rest[end] === "(" ? 1 : rest[end] === ")" ? -1 : 0;
    supports = rest.slice("supports".length, end);
    rest = rest.slice(end).trim();
  }
  return [
    rest && `@media ${rest}`,
    supports && `@supports ${supports}`,
    layer ? `@layer ${layer[1] ?? ""}` : "",
  ].filter(Boolean);
}
