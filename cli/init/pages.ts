import { charsetOf } from "../../common/media-type.ts";
import { inputError, Problems, RejuiceError } from "../../common/node/problems.ts";
import { decode, knownEncoding } from "../../common/text.ts";
import type { AssetKind } from "../../common/urls.ts";
import { isJavaScriptType } from "../../sw/core/asset-tags.ts";
import { delayedAmong } from "../pages/delayed.ts";
import { type Download, Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { type PageTag, readTags } from "../pages/tags.ts";

/** A script or stylesheet that a page names: its content, or why it could not be had. */
export type PageAsset = { url: string; kind: AssetKind } & ({ content: Buffer } | { failure: string });

export interface Page {
  download: Download;
  assets: PageAsset[];
  hasLoginForm: boolean;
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
  const page = readTags(html, download.url);
  const hasLoginForm = page.tags.some(({ attributes }) => attributes.get("type")?.toLowerCase() === "password");

  const isElsewhere = placeOf(url) !== placeOf(download.url);
  if (status === 401 || status === 403) throw inputError(`${url} answers ${status}, so it needs a login.`, LOGIN_FIX);
  if (status >= 400) throw inputError(`${url} answers ${status}.`, "Give the URL of a page that works.");
  if (isElsewhere && hasLoginForm) throw inputError(`${url} leads to a login page, ${download.url}.`, LOGIN_FIX);

  const loaded = page.tags.flatMap((tag) => {
    const [kind, url] = [kindOf(tag), page.resolve(tag.attributes.get(tag.name === "script" ? "src" : "href"))];
    return kind && url ? { url, kind } : [];
  });
  const named = [...loaded, ...delayedAmong(page)];
  const unique = new Map(named.map(({ url, kind }) => [url.href.replace(/#.*/s, ""), kind]));
  return { download, hasLoginForm, named: [...unique].map(([url, kind]) => ({ url, kind })) };
}

type Named = { url: string; kind: AssetKind };

/** What a redirect to HTTPS, to `www.` or to a closing slash leaves as it is. */
function placeOf(url: string): string {
  const { hostname, pathname } = new URL(url);
  return hostname.replace(/^www\./, "") + pathname.replace(/\/$/, "");
}

function kindOf({ name, attributes }: PageTag): AssetKind | undefined {
  const read = (attribute: string): string => (attributes.get(attribute) ?? "").trim().toLowerCase();
  if (name === "script") return isJavaScriptType(read("type") || "text/javascript") ? "js" : undefined;
  const rels = name === "link" ? read("rel").split(/\s+/) : [];
  const hinted = rels.includes("preload") || rels.includes("prefetch") ? read("as") : undefined;
  if (rels.includes("stylesheet") || hinted === "style") return "css";
  return rels.includes("modulepreload") || hinted === "script" ? "js" : undefined;
}

async function readAsset(url: string, kind: AssetKind, pageUrl: string, downloader: Downloader): Promise<PageAsset> {
  const result = await downloader.asset(url, pageUrl);
  return "failure" in result ? { url, kind, failure: result.failure } : { url, kind, content: result.body };
}
