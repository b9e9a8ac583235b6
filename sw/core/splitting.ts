// When one tag may become several.
import type { AssetKind } from "../../common/urls.ts";
import type { Tag } from "./html/tag.ts";

/** Attributes that keep a tag whole, and why. */
const ON_ANY_TAG = {
  id: "the page can take hold of it by its id",
  onerror: "its onerror handler would run for each source",
};
const ON_SCRIPT = {
  async: "separate async scripts would lose their order",
  "data-main": "its loader would start data-main from each source",
};
const ON_LINK = {
  disabled: "the page would enable only one of its sources",
  title: "the page can choose it by its title",
  class: "the page can take hold of it by its class",
};

/** How the page could tell a tag for each source from this one tag, if it could. */
export function whyInseparable(tag: Tag, kind: AssetKind, isModule: boolean): string | undefined {
  if (isModule) return "its sources must load as one module";
  const attributes = { ...ON_ANY_TAG, ...(tag.name === "script" ? ON_SCRIPT : ON_LINK) };
  const reason = Object.entries(attributes).find(([name]) => tag.has(name))?.[1];
  if (reason || kind === "js") return reason;

  const rel = tag.words("rel");
  if (!rel.includes("stylesheet")) return "the page may turn this hint into a stylesheet";
  if (rel.includes("alternate")) return "it is an alternate stylesheet";
  // The usual way to load CSS without blocking: <link media="print" onload="this.media='all'">.
  const handlesItself = /\b(this|event|arguments|media|rel|disabled)\b/.test(tag.get("onload") ?? "");
  return handlesItself || (tag.has("onload") && tag.has("media"))
    ? "its onload handler would apply only the last source"
    : undefined;
}
