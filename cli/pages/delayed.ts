// Scripts and stylesheets that a page names but loads by no tag of their own: a lazy loader, a consent manager, a
// module loader or an `@import` does that later. The worker leaves such a tag alone, and answers the request merged.
import { findCssReferences } from "../../common/css-references.ts";
import { type AssetKind, assetKind, withoutQuery } from "../../common/urls.ts";
import { isJavaScriptType } from "../../sw/core/asset-tags.ts";
import { type Attributes, type PageTags, readTags } from "./tags.ts";

export interface DelayedAsset {
  tag: "script" | "link" | "style";
  url: URL;
  kind: AssetKind;
  /** What keeps the file from loading with the page, such as `its type is "text/plain"`. */
  why: string;
  /** The tag has `integrity`, which the later request will carry. */
  hasIntegrity: boolean;
}

type Named = [address: string, why: string];

// Templates, data and other languages never run as they are.
const DATA_TYPE =
  /json|template|tmpl|html|xml|handlebars|mustache|shader|babel|jsx|coffee|typescript|python|speculation/;
const LOADING_REL = /(^|\s)(stylesheet|preload|modulepreload|prefetch)(\s|$)/i;

const NAMED_BY = { script: namedByScript, link: namedByLink, style: namedByStyle };

export function findDelayedAssets(html: string, pageUrl: string): DelayedAsset[] {
  return delayedAmong(readTags(html, pageUrl));
}

export function delayedAmong({ tags, resolve }: PageTags): DelayedAsset[] {
  return tags.flatMap(({ name, attributes, text }) => {
    if (name !== "script" && name !== "link" && name !== "style") return [];
    return NAMED_BY[name](attributes, text).flatMap(([address, why]): DelayedAsset[] => {
      const url = resolve(address);
      const kind = name === "script" ? "js" : "css";
      return url ? [{ tag: name, url, kind, why, hasIntegrity: attributes.has("integrity") }] : [];
    });
  });
}

function namedByScript(attributes: Attributes, text: string): Named[] {
  const type = (attributes.get("type") ?? "").trim().toLowerCase();
  if (type === "importmap") return importMapTargets(text).map((address) => [address, "an import map names it"]);
  if (DATA_TYPE.test(type)) return [];
  const src = attributes.get("src") ?? "";
  // No src at all, or a stand-in until the real one is put there.
  if (/^\s*(data:|about:|$)/.test(src)) return inOtherAttribute(attributes, "js", /src/);
  if (type && !isJavaScriptType(type)) return [[src, `its type is "${type}"`]];
  // RequireJS adds the extension.
  const main = attributes.get("data-main");
  return main ? [[/\.js$|\?/.test(main) ? main : `${main}.js`, "data-main names it"]] : [];
}

function namedByLink(attributes: Attributes): Named[] {
  const rel = attributes.get("rel") ?? "";
  const href = attributes.get("href") ?? "";
  // On an icon or a preconnect, `data-href` is no stylesheet.
  if (/^\s*(data:|about:|#|$)/.test(href))
    return inOtherAttribute(attributes, "css", /style/i.test(rel) ? /href|src/ : undefined);
  if (LOADING_REL.test(rel) || !(names(href, "css") || /stylesheet(?!\/)/i.test(rel))) return [];
  return [[href, rel ? `its rel is "${rel}"` : "it has no rel"]];
}

function namedByStyle(_: Attributes, css: string): Named[] {
  return findCssReferences(css).imports.map(({ url }) => [url, "an @import names it"]);
}

/** An address that waits in `data-src`, or in whichever attribute the loader has chosen. */
function inOtherAttribute(attributes: Attributes, kind: AssetKind, usualName: RegExp | undefined): Named[] {
  const others = [...attributes].filter(
    ([name, value]) => !/^(src|href|id|on.*)$/.test(name) && /^\S+$/.test(value.trim()),
  );
  const found = others.find(([name]) => usualName?.test(name)) ?? others.find(([, value]) => names(value, kind));
  return found ? [[found[1], `its address is in ${found[0]}`]] : [];
}

function names(address: string, kind: AssetKind): boolean {
  return assetKind(withoutQuery(address.trim())) === kind;
}

function importMapTargets(text: string): string[] {
  try {
    const { imports = {}, scopes = {} } = JSON.parse(text);
    const targets = [imports, ...Object.values(scopes)].flatMap(Object.values);
    // A target that ends in a slash is a folder.
    return [...new Set(targets.filter((target) => typeof target === "string" && !target.endsWith("/")))];
  } catch {
    // The browser ignores a malformed import map too.
    return [];
  }
}
