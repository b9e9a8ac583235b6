import { findCssReferences } from "../../../common/css-references.ts";
import { parseUrl } from "../../../common/urls.ts";
import type { Site } from "../../core/site.ts";

/** The files that sources import, which must be as fresh as the sources themselves. */
class Imports {
  #urls = new Set<string>();

  has({ url, destination, referrer }: Request, site: Site): boolean {
    if (this.#urls.has(url)) return true;
    // A source on another origin is opaque to the worker, and a module is not read. The referrer names the importer.
    const importer = parseUrl(referrer);
    if (!importer || !(this.#urls.has(referrer) || site.sourceAt(importer))) return false;
    return destination === "style" || site.localPaths(new URL(url)).length > 0;
  }

  /** Adds a file that was answered as an import, so that its own imports are known too. */
  add(url: string): void {
    this.#urls.add(url);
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
