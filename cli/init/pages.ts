import { mapAtOnce } from "../../common/collections.ts";
import { inputError, Problems, RejuiceError } from "../../common/node/problems.ts";
import type { AssetKind } from "../../common/urls.ts";
import { isJavaScriptType } from "../../sw/core/asset-tags.ts";
import { withoutLogin, withoutWww } from "../http/hosts.ts";
import { delayedAmong } from "../pages/delayed.ts";
import { DOWNLOADS_AT_ONCE, type Download, Downloader, type DownloadOptions } from "../pages/downloader.ts";
import { SAVE_LOGIN } from "../pages/login.ts";
import { pageText } from "../pages/page-text.ts";
import { type PageTag, readTags } from "../pages/tags.ts";

type Named = { url: string; kind: AssetKind };

/** A script or stylesheet that a page names: its content, or why it could not be had. */
export type PageAsset = Named & ({ content: Buffer } | { failure: string });

export interface Page {
  download: Download;
  assets: PageAsset[];
  hasLoginForm: boolean;
}

const LOGIN_FIX = `Pass --storage-state FILE. "${SAVE_LOGIN}" saves a login there.`;

/** Downloads pages and what they name. Throws, with every page that cannot be read. */
export async function readPages(
  urls: string[],
  options: DownloadOptions,
  onProgress: (text: string) => void,
): Promise<Page[]> {
  const downloader = new Downloader(options);
  const problems = new Problems();
  const byUrl = new Map<string, PageAsset>();
  const pages: Page[] = [];
  for (const url of new Set(urls)) {
    onProgress(`Reading ${withoutLogin(url)}`);
    const page = await readPage(url, downloader).catch((error: unknown) => {
      if (!(error instanceof RejuiceError)) throw error;
      for (const problem of error.problems) problems.add(problem);
    });
    if (!page) continue;
    const assets = await mapAtOnce(page.named, DOWNLOADS_AT_ONCE, async (named) => {
      onProgress(`Downloading ${named.url}`);
      return byUrl.get(named.url) ?? readAsset(named, page.download.url, downloader);
    });
    for (const asset of assets) byUrl.set(asset.url, asset);
    pages.push({ ...page, assets });
  }
  problems.throwIfErrors();
  return pages;
}

async function readPage(given: string, downloader: Downloader): Promise<Omit<Page, "assets"> & { named: Named[] }> {
  const [download, url] = [await downloader.page(given), withoutLogin(given)];
  const { status } = download;
  const page = readTags(pageText(download), download.url);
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

/** The part of a URL that a redirect to HTTPS, to `www.` or to a closing slash does not change. */
function placeOf(url: string): string {
  const { hostname, pathname } = new URL(url);
  return withoutWww(hostname) + pathname.replace(/\/$/, "");
}

function kindOf({ name, attributes }: PageTag): AssetKind | undefined {
  const read = (attribute: string): string => (attributes.get(attribute) ?? "").trim().toLowerCase();
  if (name === "script") return isJavaScriptType(read("type") || "text/javascript") ? "js" : undefined;
  const rels = name === "link" ? read("rel").split(/\s+/) : [];
  const hinted = rels.includes("preload") || rels.includes("prefetch") ? read("as") : undefined;
  if (rels.includes("stylesheet") || hinted === "style") return "css";
  return rels.includes("modulepreload") || hinted === "script" ? "js" : undefined;
}

async function readAsset({ url, kind }: Named, pageUrl: string, downloader: Downloader): Promise<PageAsset> {
  const result = await downloader.asset(url, pageUrl);
  return "failure" in result ? { url, kind, failure: result.failure } : { url, kind, content: result.body };
}
