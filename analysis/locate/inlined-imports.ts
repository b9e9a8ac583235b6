import { basename, dirname, resolve } from "node:path";
import { isRelativeUrl } from "../../common/css-references.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import type { Checkout, Version } from "../checkout/checkout.ts";
import { MAY_COME, type Profile } from "../profile/profile.ts";
import { mentionIn } from "./hints.ts";
import type { Subject } from "./subject.ts";

/** The browser follows `@import` itself, so of the sheets that stand in a bundle it must load only the outermost. */
export function asSheetsToLoad(versions: Version[], subject: Subject, checkout: Checkout): Version[] {
  if (subject.content.kind !== "css") return versions;
  const lists = importListsFor(subject, checkout);
  let sheets: Version[] = [];
  for (const [index, sheet] of versions.entries()) {
    sheets.push(sheet);
    for (const importer of [sheet, ...lists]) {
      const inlined = importsOf(importer, checkout).filter((inner) => !isImportList(inner));
      const wanted = importer === sheet ? [...inlined, sheet] : inlined;
      const isThere =
        inlined.length > 0 && wanted.every((one, at) => versions[index + 1 - wanted.length + at]?.file === one.file);
      if (!isThere || inlined.some((inner) => keepsImportOf(subject, inner))) continue;
      sheets = [...sheets.filter((one) => !wanted.some(({ file }) => file === one.file)), importer];
    }
  }
  return sheets;
}

/** A sheet of nothing but imports leaves no trace but its name. */
export function importListsFor(subject: Subject, checkout: Checkout): Version[] {
  return checkout.namesakesOf(subject.file).filter(isImportList);
}

function isImportList({ content: { profile } }: Version): boolean {
  return Boolean(profile?.imports?.length && profile.flags.every((flags) => flags & MAY_COME));
}

/** An `@import` that the bundle keeps, and that none of `entries` has, however indirectly. */
export function lostImport({ imports = [] }: Profile, versions: Version[], checkout: Checkout): string | undefined {
  const sheets = imports.length > 0 ? versions.flatMap((sheet) => [sheet, ...importsOf(sheet, checkout)]) : [];
  const theirs = new Set(sheets.flatMap(({ content }) => content.profile?.imports ?? []).map(identityOf));
  return imports.find((url) => !theirs.has(identityOf(url)));
}

/** A build may rebase a local URL, and add a cache buster. */
function identityOf(url: string): string {
  const isLocal = isRelativeUrl(url) || /^\/(?!\/)/.test(url);
  return decodePath(isLocal ? basename(withoutQuery(url)) : url.replace(/^https?:/i, ""));
}

function keepsImportOf({ text }: Subject, { file }: Version): boolean {
  return (text.match(/@import[^;]{0,500}/g) ?? []).some((rule) => mentionIn(rule, file) >= 0);
}

/** All that a sheet imports, in the order of their rules. */
export function importsOf(sheet: Version, checkout: Checkout, seen = new Set([sheet])): Version[] {
  return (sheet.content.profile?.imports ?? []).flatMap((url) => {
    const inner = isRelativeUrl(url) && checkout.versionAt(resolve(dirname(sheet.file), decodePath(withoutQuery(url))));
    if (!inner || seen.has(inner)) return [];
    return [...importsOf(inner, checkout, seen.add(inner)), inner];
  });
}
