import { isMinified } from "../../analysis/index.ts";
import type { AssetKind } from "../../common/urls.ts";

export function hasMinifiedName({ pathname }: URL): boolean {
  return /[.-]min[.-]/.test(pathname);
}

/** Judges by the content. One short line shows nothing either way, so there the name decides. */
export function isMinifiedFile(url: URL, text: string, kind: AssetKind): boolean {
  return isMinified(text, kind) || (hasMinifiedName(url) && /^.+$/.test(text.trim()));
}
