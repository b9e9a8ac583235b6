import { parseHTML } from "linkedom";
import { parseUrl } from "../../common/urls.ts";

export type Attributes = Map<string, string>;

export interface PageTag {
  name: string;
  attributes: Attributes;
  text: string;
}

export interface PageTags {
  tags: PageTag[];
  /** An address as the page resolves it, if that gives an HTTP URL. */
  resolve(address: string | undefined): URL | undefined;
}

interface ParsedElement {
  localName: string;
  attributes: Iterable<{ name: string; value: string }>;
  textContent: string | null;
  closest(selector: string): unknown;
}

// Tags inside these elements are text to a browser that runs scripts.
const INERT = "noscript, textarea, title, iframe, xmp";

/** A page's scripts, links, styles and inputs. */
export function readTags(html: string, pageUrl: string): PageTags {
  const elements: ParsedElement[] = [...parseHTML(html).document.querySelectorAll("base, script, link, style, input")];
  const tags = elements.filter((element) => !element.closest(INERT)).map(tagOf);
  const baseTag = tags.find(({ name, attributes }) => name === "base" && attributes.has("href"));
  const base = parseUrl(baseTag?.attributes.get("href") ?? "", pageUrl) ?? pageUrl;
  return {
    tags,
    resolve(address): URL | undefined {
      const url = address?.trim() ? parseUrl(address, base) : undefined;
      return url?.protocol.startsWith("http") ? url : undefined;
    },
  };
}

function tagOf({ localName, attributes, textContent }: ParsedElement): PageTag {
  // Of two attributes with one name, the first counts.
  const pairs = [...attributes].reverse().map(({ name, value }): [string, string] => [name.toLowerCase(), value]);
  return { name: localName, attributes: new Map(pairs), text: textContent ?? "" };
}
