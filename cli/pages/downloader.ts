import { type APIRequestContext, request } from "playwright";
import { isHtml, mediaType } from "../../common/media-type.ts";
import { inputError } from "../../common/node/problems.ts";
import { loadFailure } from "../browser/launch.ts";
import { readStorageState } from "../browser/login.ts";

export interface DownloadOptions {
  insecure?: boolean;
  storageState?: string;
}

export interface Download {
  /** After redirects. */
  url: string;
  status: number;
  headers: Headers;
  body: Buffer;
}

/** Fetches a site's pages and files with no browser. Cookies that a page sets go with the later requests. */
export class Downloader {
  #context: APIRequestContext;

  /** Runs `work` with a downloader, and closes its connections afterwards. */
  static async use<Result>(
    options: DownloadOptions,
    work: (downloader: Downloader) => Promise<Result>,
  ): Promise<Result> {
    const context = await request.newContext({
      ignoreHTTPSErrors: options.insecure,
      storageState: readStorageState(options.storageState),
    });
    try {
      return await work(new Downloader(context));
    } finally {
      await context.dispose();
    }
  }

  private constructor(context: APIRequestContext) {
    this.#context = context;
  }

  /** A page, at any status. Throws if it is unreachable, or is not HTML. */
  async page(url: string): Promise<Download> {
    const page = await this.#get(url, { accept: "text/html,application/xhtml+xml,*/*;q=0.8" });
    if (isHtml(page.headers)) return page;
    throw inputError(
      `${page.url} answers ${page.status} with "${mediaType(page.headers)}", not HTML.`,
      "Give the URL of a page.",
    );
  }

  /** A script or stylesheet that the page at `pageUrl` names, or a sentence on why there is none. */
  async asset(url: string, pageUrl: string): Promise<Download | { failure: string }> {
    // A browser's default policy, strict-origin-when-cross-origin.
    const { origin } = new URL(pageUrl);
    const referer = new URL(url).origin === origin ? pageUrl : `${origin}/`;
    const file = await this.#get(url, { accept: "*/*", referer }).catch(() => undefined);
    if (!file) return { failure: "It cannot be downloaded." };
    if (file.status >= 400) return { failure: `The server answers ${file.status}.` };
    // Some servers call every script text/html, so the content must look like a page too.
    if (isHtml(file.headers) && /^\s*<(!doctype|html|head|body|form)/i.test(file.body.toString("utf8", 0, 500))) {
      return { failure: "The server answers with a page. If that is a login, pass --storage-state." };
    }
    return file;
  }

  async #get(url: string, headers: Record<string, string>): Promise<Download> {
    try {
      const response = await this.#context.get(url, { headers });
      const pairs = response.headersArray().map(({ name, value }): [string, string] => [name, value]);
      return {
        url: response.url(),
        status: response.status(),
        headers: new Headers(pairs),
        body: await response.body(),
      };
    } catch (error) {
      throw loadFailure(url, error);
    }
  }
}
