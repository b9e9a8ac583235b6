import { parseHTML } from "linkedom";
import { charsetOf } from "../../common/media-type.ts";
import { inputError, Problems, RejuiceError } from "../../common/node/problems.ts";
import { decode, knownEncoding } from "../../common/text.ts";
import { type AssetKind, parseUrl } from "../../common/urls.ts";
import { findDelayedAssets } from "../pages/delayed.ts";
import { type Download, Downloader, type DownloadOptions } from "../pages/downloader.ts";

/** A script or stylesheet that a page names: its content, or why it could not be had. */
export type PageAsset = { url: string; kind: AssetKind } & ({ content: Buffer } | { failure: string });

export interface Page {
  download: Download;
  assets: PageAsset[];
  hasLoginForm: boolean;
}

interface ParsedElement {
  localName: string;
  attributes: Iterable<{ name: string; value: string }>;
  closest(selector: string): unknown;
}

const AT_ONCE = 6;
const LOGIN_FIX = 'Pass --storage-state FILE. "npx playwright open --save-storage FILE URL" saves a login there.';

/** Downloads pages and what they name. Throws, with every page that cannot be read. */
export function readPages(
  urls: string[],
  options: DownloadOptions,
  onProgress: (text: string) => void,
): Promise<Page[]> {
  return Downloader.use(options, async (downloader) => {
    const problems = new Problems();
    const assets = new Map<string, Promise<PageAsset>>();
    const pages: Page[] = [];
    for (const url of new Set(urls)) {
      onProgress(`Reading ${url}`);
      const page = await readPage(url, downloader).catch((error: unknown) => {
        if (!(error instanceof RejuiceError)) throw error;
        for (const problem of error.problems) problems.add(problem);
      });
      if (!page) continue;
      const queue = page.named.values();
      const work = async (): Promise<void> => {
        for (const { url, kind } of queue) {
          onProgress(`Downloading ${url}`);
          if (!assets.has(url)) await assets.set(url, readAsset(url, kind, page.download.url, downloader)).get(url);
        }
      };
      await Promise.all(Array.from({ length: AT_ONCE }, work));
      pages.push({ ...page, assets: await Promise.all(page.named.flatMap(({ url }) => assets.get(url) ?? [])) });
    }
    problems.throwIfErrors();
    return pages;
  });
}

async function readPage(url: string, downloader: Downloader): Promise<Omit<Page, "assets"> & { named: Named[] }> {
  const download = await downloader.page(url);
  const { status, headers, body } = download;
  const label = charsetOf(headers.get("content-type")) ?? charsetOf(body.toString("latin1", 0, 1024));
  const html = decode(body, knownEncoding(label)).text;
  const elements: ParsedElement[] = [...parseHTML(html).document.querySelectorAll("base, script, link, input")];
  const tags = elements.filter((element) => !element.closest("noscript, textarea, title, iframe, xmp")).map(tagOf);
  const hasLoginForm = tags.some(({ name, type }) => name === "input" && type?.toLowerCase() === "password");

  const [asked, reached] = [new URL(url), new URL(download.url)];
  const isElsewhere = asked.pathname.replace(/\/$/, "") !== reached.pathname.replace(/\/$/, "");
  if (status === 401 || status === 403) throw inputError(`${url} answers ${status}, so it needs a login.`, LOGIN_FIX);
  if (status >= 400) throw inputError(`${url} answers ${status}.`, "Give the URL of a page that works.");
  if (isElsewhere && hasLoginForm) throw inputError(`${url} leads to a login page, ${download.url}.`, LOGIN_FIX);

  const base =
    parseUrl(tags.find(({ name, href }) => name === "base" && href !== undefined)?.href ?? "", download.url) ??
    download.url;
  const named = [...tags.flatMap((tag) => namedBy(tag, base)), ...findDelayedAssets(html, download.url)];
  const unique = new Map(named.map(({ url, kind }) => [url.href.replace(/#.*/s, ""), kind]));
  return { download, hasLoginForm, named: [...unique].map(([url, kind]) => ({ url, kind })) };
}

type Named = { url: string; kind: AssetKind };
type Tag = Record<string, string | undefined>;

function tagOf({ localName, attributes }: ParsedElement): Tag {
  // Of two attributes with one name, the first counts.
  return {
    ...Object.fromEntries([...attributes].reverse().map(({ name, value }) => [name.toLowerCase(), value])),
    name: localName,
  };
}

function namedBy(
  { name, src, href, type = "", rel = "", as }: Tag,
  base: string | URL,
): { url: URL; kind: AssetKind }[] {
  const rels = rel.toLowerCase().split(/\s+/);
  const hinted = rels.includes("preload") || rels.includes("prefetch") ? as?.toLowerCase() : undefined;
  let kind: AssetKind | undefined;
  if (name === "script" && /^\s*($|module|\w+\/(x-)?(java|ecma|j)script)/i.test(type)) kind = "js";
  if (name === "link" && (rels.includes("modulepreload") || hinted === "script")) kind = "js";
  if (name === "link" && (rels.includes("stylesheet") || hinted === "style")) kind = "css";
  const address = name === "script" ? src : href;
  const url = kind && address?.trim() ? parseUrl(address, base) : undefined;
  return kind && url?.protocol.startsWith("http") ? [{ url, kind }] : [];
}

async function readAsset(url: string, kind: AssetKind, pageUrl: string, downloader: Downloader): Promise<PageAsset> {
  const result = await downloader.asset(url, pageUrl);
  return "failure" in result ? { url, kind, failure: result.failure } : { url, kind, content: result.body };
}
