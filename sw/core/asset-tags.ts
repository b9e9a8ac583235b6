import type { AssetKind } from "../../common/urls.ts";
import type { Tag } from "./html/tag.ts";
import type { PageContext } from "./page-context.ts";
import { type Outcome, type PageRecord, SWITCHED_OFF } from "./protocol.ts";
import type { BundleMatch } from "./site.ts";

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
    const rel = (tag.get("rel") ?? "").toLowerCase().split(/[\t\n\f\r ]+/);
    kind = rel.includes("stylesheet") ? "css" : undefined;
    if (!kind && !rel.some((word) => /^(preload|modulepreload|prefetch)$/.test(word))) return undefined;
  } else if (!isJavaScriptType(scriptType(tag))) return undefined;
  const href = tag.get(attribute);
  const url = href?.trim() ? context.resolve(href) : undefined;
  return url && { tag, attribute, url, kind };
}

export function decide(asset: AssetTag, bundle: BundleMatch, page: PageRecord, context: PageContext): Outcome {
  if (page.disabled.includes(bundle.key)) return { action: "kept", reason: SWITCHED_OFF };
  const sources = bundle.urls.length;
  const reason = page.mode === "on" && sources > 1 ? whyInseparable(asset.tag) : undefined;
  const isMerged = page.mode === "merged" || reason !== undefined;
  const blocked = context.blocks(bundle.kind, isMerged ? [asset.url.href] : bundle.urls, asset.tag);
  if (blocked) return { action: "kept", reason: blocked };
  return isMerged ? { action: "merged", sources, reason } : { action: "expanded", sources };
}

function whyInseparable(tag: Tag): string | undefined {
  if (tag.name === "link") {
    // The usual way to load CSS without blocking: <link media="print" onload="this.media='all'">.
    const appliesItself = /\b(media|rel|disabled)\s*=[^=]|Attribute\(/.test(tag.get("onload") ?? "");
    return appliesItself ? "its onload handler would apply only the last source" : undefined;
  }
  if (scriptType(tag) === "module") return "separate modules would not share a scope";
  return tag.has("async") ? "separate async scripts would lose their order" : undefined;
}

/** The text that takes the start tag's place, or undefined if it stays. */
export function replacement(
  { tag, attribute }: AssetTag,
  urls: string[],
  outcome: Outcome,
  xml: boolean,
): string | undefined {
  if (outcome.action === "kept") return undefined;
  if (outcome.action === "merged") return tag.has("integrity") ? tag.with({ integrity: undefined }) : undefined;
  // The last tag is closed by what closed the original.
  const endTag = (xml ? !tag.isSelfClosing : tag.name === "script") ? `</${tag.name}>` : "";
  return urls
    .map((url, index) => {
      const onlyOnLast = index < urls.length - 1 && { id: undefined, onload: undefined };
      return tag.with({ [attribute]: url, integrity: undefined, ...onlyOnLast });
    })
    .join(endTag);
}
