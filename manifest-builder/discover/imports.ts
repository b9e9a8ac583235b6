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
  let sheets = entries;
  // A sheet of nothing but imports leaves no trace, unless by its name or by the conditions that it gave them.
  for (const root of catalogue.importLists) {
    const imported = importsOf(root, catalogue);
    const start = sheets.findIndex((sheet) => imported.includes(sheet));
    const hasConditions = root.content.profile?.imports?.some((rule) => rule.hasConditions);
    if (start < 0 || sheets.includes(root) || !(hasConditions || stemOf(root.file) === stemOf(subject.file))) continue;
    const wanted = imported.filter((sheet) => !catalogue.importLists.includes(sheet));
    if (wanted.every((sheet, index) => sheets[start + index] === sheet))
      sheets = sheets.toSpliced(start + wanted.length, 0, root);
  }
  // An inlined sheet stands before the one that imports it. One that stands after was listed in its own right.
  const imported = sheets.map((sheet) => importsOf(sheet, catalogue));
  return sheets.filter(
    (sheet, index) =>
      !imported.some((inner, at) => at > index && inner.includes(sheet) && !keepsImportOf(subject, sheet)),
  );
}

function keepsImportOf({ text }: Subject, { file }: Entry): boolean {
  return (text.match(/@import[^;]{0,500}/g) ?? []).some((rule) => mentionIn(rule, file) >= 0);
}

/** All that a sheet imports, in the order of their rules. */
function importsOf(sheet: Entry, catalogue: Catalogue, seen = new Set([sheet])): Entry[] {
  return (sheet.content.profile?.imports ?? []).flatMap(({ url }) => {
    const inner = isRelativeUrl(url) && catalogue.entryAt(resolve(dirname(sheet.file), decodePath(withoutQuery(url))));
    return inner && !seen.has(inner) && seen.add(inner) ? [...importsOf(inner, catalogue, seen), inner] : [];
  });
}
