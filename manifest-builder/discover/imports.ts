import { dirname, resolve } from "node:path";
import { isRelativeUrl } from "../../common/css-references.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import type { Catalogue, Entry } from "./catalogue.ts";
import { mentionIn } from "./hints.ts";
import { stemOf } from "./names.ts";
import type { Subject } from "./subject.ts";

/** The browser follows `@import` itself, so of the sheets that stand in a bundle it must load only the outermost. */
export function asSheetsToLoad(entries: Entry[], subject: Subject, catalogue: Catalogue): Entry[] {
  if (subject.content.kind !== "css") return entries;
  const lists = importListsFor(subject, catalogue);
  let sheets: Entry[] = [];
  for (const [index, sheet] of entries.entries()) {
    sheets.push(sheet);
    for (const importer of [sheet, ...lists]) {
      const inlined = importsOf(importer, catalogue).filter((inner) => !catalogue.importLists.includes(inner));
      const wanted = importer === sheet ? [...inlined, sheet] : inlined;
      const isThere = inlined.length > 0 && wanted.every((one, at) => entries[index + 1 - wanted.length + at] === one);
      if (!isThere || inlined.some((inner) => keepsImportOf(subject, inner))) continue;
      sheets = [...sheets.filter((one) => !wanted.includes(one)), importer];
    }
  }
  return sheets;
}

/** A sheet of nothing but imports leaves no trace but its name. */
export function importListsFor(subject: Subject, catalogue: Catalogue): Entry[] {
  return catalogue.importLists.filter(({ file }) => stemOf(file) === stemOf(subject.file));
}

function keepsImportOf({ text }: Subject, { file }: Entry): boolean {
  return (text.match(/@import[^;]{0,500}/g) ?? []).some((rule) => mentionIn(rule, file) >= 0);
}

/** All that a sheet imports, in the order of their rules. */
export function importsOf(sheet: Entry, catalogue: Catalogue, seen = new Set([sheet])): Entry[] {
  return (sheet.content.profile?.imports ?? []).flatMap((url) => {
    const inner = isRelativeUrl(url) && catalogue.entryAt(resolve(dirname(sheet.file), decodePath(withoutQuery(url))));
    if (!inner || seen.has(inner)) return [];
    return [...importsOf(inner, catalogue, seen.add(inner)), inner];
  });
}
