import type { AssetKind } from "../../common/urls.ts";
import type { Tag } from "./html/tag.ts";
import type { PageContext } from "./page-context.ts";
import { type PageRecord, SWITCHED_OFF, type TagPlan } from "./protocol.ts";
import type { BundleMatch } from "./site.ts";
import { whyInseparable } from "./splitting.ts";

/** A tag that loads a script or a stylesheet. */
export interface AssetTag {
  tag: Tag;
  attribute: "src" | "href";
  url: URL;
  /** Undefined for a preload or prefetch hint, which may name either kind. */
  kind?: AssetKind;
}

const JAVASCRIPT_TYPE =
  /^(module|(text|application)\/(x-)?(java|ecma)script|text\/(javascript1\.[0-5]|jscript|livescript))$/;

/** `type` is in lower case, with no white space around it. */
export function isJavaScriptType(type: string): boolean {
  return JAVASCRIPT_TYPE.test(type);
}

function scriptType(tag: Tag): string {
  const language = tag.get("language");
  const type = tag.get("type") ?? (language ? `text/${language}` : "");
  return (type || "text/javascript").trim().toLowerCase();
}

export function readAssetTag(tag: Tag, context: PageContext): AssetTag | undefined {
  const attribute = tag.name === "script" ? "src" : "href";
  let kind: AssetKind | undefined = "js";
  if (tag.name === "link") {
    const rel = tag.words("rel");
    kind = rel.includes("stylesheet") ? "css" : undefined;
    if (!kind && !rel.some((word) => /^(preload|modulepreload|prefetch)$/.test(word))) return undefined;
  } else if (!isJavaScriptType(scriptType(tag))) return undefined;
  const href = tag.get(attribute);
  const url = href?.trim() ? context.resolve(href) : undefined;
  return url && { tag, attribute, url, kind };
}

export function isModuleTag(tag: Tag): boolean {
  return tag.name === "script" && scriptType(tag) === "module";
}

export function isSeparable(tag: Tag, kind: AssetKind): boolean {
  return !whyInseparable(tag, kind, isModuleTag(tag));
}

export function decide(asset: AssetTag, bundle: BundleMatch, page: PageRecord, context: PageContext): TagPlan {
  const { tag } = asset;
  const { key, kind, urls } = bundle;
  if (page.disabled.includes(key)) return { action: "kept", reason: SWITCHED_OFF };

  const isModule = isModuleTag(tag);
  const reason = page.mode === "on" ? whyMerged(tag, bundle, page, isModule, context) : undefined;
  const isMerged = page.mode === "merged" || reason !== undefined;
  // A merged module may import its sources.
  const loads = isMerged ? [asset.url.href, ...(isModule ? urls : [])] : urls;
  const blocked = context.blocks(kind, loads, tag);
  if (blocked) return { action: "kept", reason: blocked };
  // A switched tag loses its `integrity`, and could then violate a Report-Only policy that it met before.
  if (tag.has("integrity") && context.reports(kind, loads, tag)) return { action: "kept", reason: WOULD_BE_REPORTED };

  const sources = urls.length;
  return isMerged
    ? { action: "merged", sources, reason }
    : { action: "expanded", sources, ...(isModule && { isModule }) };
}

const WOULD_BE_REPORTED = "the page's Report-Only policy would report its sources";

/** Why a bundle's tag is not split, even in mode `on`. */
function whyMerged(
  tag: Tag,
  { key, kind, urls, isAlwaysMerged, isInPart }: BundleMatch,
  page: PageRecord,
  isModule: boolean,
  context: PageContext,
): string | undefined {
  if (isInPart) return "it is switched in part";
  if (isAlwaysMerged) return "it is listed under always_merged";
  if (isModule && page.answered[key] && !page.split[key]) return "the page has imported it already";
  if (context.reports(kind, urls, tag)) return WOULD_BE_REPORTED;
  return urls.length > 1 ? whyInseparable(tag, kind, isModule) : undefined;
}

/** The text that takes the start tag's place, or undefined if the tag stays as it is. */
export function replacement(
  { tag, attribute }: AssetTag,
  urls: string[],
  plan: TagPlan,
  xml: boolean,
): string | undefined {
  if (plan.action === "kept") return undefined;
  if (plan.action === "merged") return tag.has("integrity") ? tag.with({ integrity: undefined }) : undefined;
  // The last tag is closed by what closed the original.
  const endTag = (xml ? !tag.isSelfClosing : tag.name === "script") ? `</${tag.name}>` : "";
  return urls
    .map((url, index) => {
      const onlyOnLast = index < urls.length - 1 && { onload: undefined };
      return tag.with({ [attribute]: url, integrity: undefined, ...onlyOnLast });
    })
    .join(endTag);
}
