import { dirname, resolve } from "node:path";
import { isRelativeUrl } from "../../common/css-references.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import type { Catalogue, Entry } from "./catalogue.ts";
import { stemOf } from "./names.ts";
import type { Subject } from "./subject.ts";

/** The browser follows `@import` itself, so of the sheets that stand in a bundle it must load only the outermost. */
export function asSheetsToLoad(entries: Entry[], subject: Subject, catalogue: Catalogue): Entry[] {
  if (subject.content.kind !== "css") return entries;
  let sheets = entries;
  // A sheet of nothing but imports leaves no trace, unless by its name or by the conditions that it gave them.
  for (const root of catalogue.importLists) {
    const imported = importsOf(root, catalogue);
    const start = sheets.findIndex((sheet) => imported.includes(sheet));
    const hasConditions = root.content.profile?.imports?.some((rule) => rule.hasConditions);
    if (start < 0 || sheets.includes(root) || !(hasConditions || stemOf(root.file) === stemOf(subject.file))) continue;
    const wanted = imported.filter((sheet) => !catalogue.importLists.includes(sheet));
    if (wanted.every((sheet, index) => sheets[start + index] === sheet)) sheets = sheets.toSpliced(start, 0, root);
  }
  const inner = new Set(sheets.flatMap((sheet) => importsOf(sheet, catalogue)));
  const outermost = sheets.filter((sheet) => !inner.has(sheet));
  return outermost.length > 0 ? outermost : sheets;
}

/** All that a sheet imports, in the order of their rules. */
function importsOf(sheet: Entry, catalogue: Catalogue, seen = new Set([sheet])): Entry[] {
  return (sheet.content.profile?.imports ?? []).flatMap(({ url }) => {
    const inner = isRelativeUrl(url) && catalogue.entryAt(resolve(dirname(sheet.file), decodePath(withoutQuery(url))));
    return inner && !seen.has(inner) && seen.add(inner) ? [...importsOf(inner, catalogue, seen), inner] : [];
  });
}
