import { findCssReferences } from "../../../common/css-references.ts";
import { parseUrl } from "../../../common/urls.ts";
import type { Site } from "../../core/site.ts";

/** The files that sources import, which must be as fresh as they are. */
class Imports {
  #urls = new Set<string>();

  has({ url, destination, referrer }: Request, site: Site): boolean {
    if (destination !== "style") return false;
    // A source on another origin is opaque to the worker, but the import's referrer names it.
    const importer = parseUrl(referrer);
    return this.#urls.has(url) || (importer !== undefined && site.sourceAt(importer) !== undefined);
  }

  /** Adds a stylesheet's local imports, and returns them. */
  addFrom(css: string, base: string, site: Site): URL[] {
    const urls = (/@import/i.test(css) ? findCssReferences(css).imports : [])
      .flatMap((rule) => parseUrl(rule.url, base) ?? [])
      .filter((url) => site.localPaths(url).length > 0);
    for (const url of urls) this.#urls.add(url.href);
    return urls;
  }
}

export const imports = new Imports();
