// The URLs that a source names, and that must come from disk with it.

import { latestSheet } from "../../analysis/index.ts";
import { findCssReferences } from "../../common/css-references.ts";
import { lazy } from "../../common/node/lazy.ts";
import { stampOf } from "../../common/node/paths.ts";
import { tryReadText } from "../../common/node/text.ts";
import { findMapComment } from "../../common/source-maps.ts";
import { assetKind, isCompiledSheet } from "../../common/urls.ts";

const acorn = lazy<typeof import("acorn")>("acorn");

/** What a file named when it had this stamp. */
export interface FileUrls {
  file: string;
  stamp: string;
  urls: string[];
}

// Every save lists the files anew, and all but one of them are as they were.
const known = new Map<string, FileUrls>();

/** A stylesheet's imports and `url()`s, or a module's relative imports, and the file's source map. */
export function urlsNamedBy(file: string): string[] {
  if (isCompiledSheet(file)) return stylesheetUrls(latestSheet(file).css ?? "");
  return assetKind(file) ? readUrls(file).urls : [];
}

export function readUrls(file: string): FileUrls {
  const stamp = stampOf(file);
  let entry = known.get(file);
  if (entry?.stamp !== stamp) {
    const text = tryReadText(file) ?? "";
    const map = findMapComment(text)?.url.match(/^[^:]*\.map$/) ?? [];
    entry = {
      file,
      stamp,
      urls: [...(assetKind(file) === "css" ? stylesheetUrls(text) : relativeImports(text)), ...map],
    };
    known.set(file, entry);
  }
  return entry;
}

/** Takes what another thread has read. */
export function rememberUrls(entries: FileUrls[]): void {
  for (const entry of entries) known.set(entry.file, entry);
}

function stylesheetUrls(css: string): string[] {
  const { imports, urls } = findCssReferences(css);
  return [...imports, ...urls].map(({ url }) => url);
}

function relativeImports(code: string): string[] {
  const found: string[] = [];
  // Most scripts are no modules, and this spares them the tokenizer.
  if (!/\b(from|import)[\s(]*["']\.\.?\//.test(code)) return found;
  const { tokenizer, tokTypes } = acorn();
  let isAfterKeyword = false;
  try {
    for (const { type, start, end } of tokenizer(code, { ecmaVersion: "latest" })) {
      const text = code.slice(start, end);
      if (isAfterKeyword && type === tokTypes.string && /^.\.\.?\//.test(text)) found.push(text.slice(1, -1));
      isAfterKeyword = text === "from" || text === "import" || (isAfterKeyword && text === "(");
    }
  } catch {
    // The browser reports the syntax error.
  }
  return found;
}
