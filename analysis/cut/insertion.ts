import { parse } from "acorn";
import { type CssReferences, cssUrl, findCssReferences, isRelativeUrl } from "../../common/css-references.ts";
import { disarmMapComments } from "../../common/source-maps.ts";
import { parseUrl } from "../../common/urls.ts";
import type { Reason } from "../outcome/reason.ts";
import type { SheetSlot, Slot } from "../outcome/segment.ts";
import { faultOf } from "../syntax/parse.ts";
import type { SourceNames } from "./link.ts";
import { readScript } from "./source.ts";

/** A source's text as it goes into a bundle, line for line. */
export interface Insertion {
  text: string;
  names?: SourceNames;
}

interface ReadScript {
  text: string;
  names: SourceNames;
  imports?: string[];
  returns: boolean;
  /** Why it does not parse in strict mode, or "" if it does. Found when first needed. */
  strictFault?: string;
}

/** Remembers the result for each file's last text, since a bundle is patched at each request. */
function perText<Result>(read: (text: string) => Result): (file: string, text: string) => Result {
  const last = new Map<string, { text: string; result: Result }>();
  return (file, text) => {
    const known = last.get(file);
    const result = known?.text === text ? known.result : read(text);
    last.set(file, { text, result });
    return result;
  };
}

const scriptOf = perText((text): ReadScript | string => {
  try {
    const { outline, declared, free, imports } = readScript(text);
    const isComment = (offset: number) => outline.comments.some(({ start }) => start === offset);
    const inert = disarmMapComments(text, isComment).replace(/^#!/, "//");
    const names: SourceNames = {
      declared: declared.map(({ name, kind, isConst }) => [name, isConst ? "const" : kind]),
      free: free.map(({ name }) => name),
      written: free.filter(({ mentions }) => mentions.some(({ writes }) => writes)).map(({ name }) => name),
    };
    return { text: inert, names, imports, returns: outline.has("return") };
  } catch (error) {
    return faultOf(error);
  }
});

export function scriptInsertion(file: string, text: string, slot: Slot): Insertion | Reason {
  const script = scriptOf(file, text);
  if (typeof script === "string") return { code: "unparsed source", file, detail: script };
  if (script.returns) return { code: "misplaced source", file, detail: "a top-level return" };
  if (script.imports && !slot.imports) return { code: "misplaced source", file, detail: "an import or an export" };
  if (script.imports && script.imports.join() !== slot.imports?.join()) return { code: "other imports", file };
  if (!slot.isStrict || script.imports || (slot.isAlone && slot.holdsDirective)) return script;
  script.strictFault ??= strictFaultOf(script.text);
  return script.strictFault
    ? { code: "unparsed source", file, detail: `the bundle is in strict mode: ${script.strictFault}` }
    : script;
}

function strictFaultOf(text: string): string {
  try {
    parse(`"use strict";${text}`, { ecmaVersion: "latest" });
    return "";
  } catch (error) {
    return faultOf(error);
  }
}

const referencesOf = perText<CssReferences>(findCssReferences);

/** `url` is the source's, and may be relative to the bundle's. */
export function styleInsertion(
  file: string,
  { url, text }: { url: string; text: string },
  slot: SheetSlot,
  bundleUrl: string,
): Insertion | Reason {
  const { imports, urls, isJoinable } = referencesOf(file, text);
  if (!isJoinable) return { code: "unbalanced source", file };
  const isNew = (rule: { url: string }): boolean => !slot.imports.includes(rule.url);
  const isGone = (known: string): boolean => !imports.some((rule) => rule.url === known);
  if (slot.imports.some(isGone) || (imports.some(isNew) && !slot.isFirst)) return { code: "other imports", file };

  // A source whose URL has no origin gets URLs without one.
  const nowhere = "http://rejuice.invalid";
  const base = parseUrl(url, parseUrl(bundleUrl, nowhere));
  const rebased = (relative: string) => cssUrl(parseUrl(relative, base)?.href.replace(nowhere, "") ?? relative);
  const edits = [
    ...imports.map((rule) => ({
      ...rule,
      instead: isNew(rule) ? `@import ${rebased(rule.url)} ${rule.conditions};` : "",
    })),
    ...urls
      .filter((one) => isRelativeUrl(one.url) && !slot.bundleUrls.includes(one.url))
      .map((one) => ({ ...one, instead: rebased(one.url) })),
  ];
  let [result, copied] = ["", 0];
  for (const { start, end, instead } of edits.sort((a, b) => a.start - b.start)) {
    result += text.slice(copied, start) + instead + text.slice(start, end).replace(/[^\n]/g, "");
    copied = end;
  }
  return { text: disarmMapComments(result + text.slice(copied), () => true).replace(/^\uFEFF/, "") };
}
