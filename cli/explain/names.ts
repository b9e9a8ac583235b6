import { decodePath } from "../../common/urls.ts";
import type { Bundle } from "../../manifest-builder/model.ts";

/** The bundle's key in its ini section, which is also how `served_as` and `always_merged` name it. */
export function nameInIni({ url, tree }: Bundle): string {
  return decodePath(url).slice(tree.prefix.length + 1);
}
