// A Link header can preload a bundle as a <link> tag does, and gets the same treatment.
import { decide, readAssetTag } from "./asset-tags.ts";
import { escapeAttribute, Tag } from "./html/tag.ts";
import { PageContext } from "./page-context.ts";
import { notePinned } from "./page-record.ts";
import type { PageRecord } from "./protocol.ts";
import type { Site } from "./site.ts";

const QUOTED = /"(?:[^"\\]|\\.)*"/.source;
/** One link: its URL, and its parameters up to the next comma. */
const LINK = new RegExp(`<([^<>]*)>((?:${QUOTED}|[^,"])*)`, "g");
const PARAMETER = new RegExp(`;\\s*([\\w*-]+)\\s*(?:=\\s*(${QUOTED}|[^;]*))?`, "g");

/** The value of the Link header in `headers`, for a page whose tags will be rewritten. */
export function rewriteLinkHeader(headers: Headers, site: Site, page: PageRecord): string {
  // A context notes the page's policies in its record. The rewriter does that for `page`, so this context gets a copy.
  const context = new PageContext({ ...page, policies: [], reportOnlyPolicies: [] }, headers);
  return (headers.get("link") ?? "").replace(LINK, (link, href: string, parameters: string) => {
    const asset = readAssetTag(asTag(href, parameters), context);
    const bundle = asset && site.bundleAt(asset.url, asset.kind);
    const action = bundle && decide(asset, bundle, page, context).action;
    if (asset?.tag.has("integrity") && !bundle) notePinned(page, asset.url);
    if (!bundle || action === "kept") return link;
    const kept = parameters.replace(PARAMETER, (text, name: string) => (/^integrity$/i.test(name) ? "" : text));
    const urls = action === "expanded" ? bundle.urls.map((url) => context.shorten(url)) : [href];
    return urls.map((url) => `<${url}>${kept}`).join(", ");
  });
}

function asTag(href: string, parameters: string): Tag {
  const attributes = [...parameters.matchAll(PARAMETER)].map(([, name, value = ""]) => {
    const text = value.startsWith('"') ? value.slice(1, -1).replace(/\\(.)/g, "$1") : value.trim();
    return ` ${name}="${escapeAttribute(text)}"`;
  });
  return new Tag(`<link href="${escapeAttribute(href)}"${attributes.join("")}>`, (text) => text);
}
