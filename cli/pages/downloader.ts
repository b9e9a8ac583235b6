// The downloader reads answers as `dev` does, so a site that works there works here. Node's client and Playwright's
// both refuse some answers that browsers take, and find no `*.localhost`.
import { buffer } from "node:stream/consumers";
import { isHtml, mediaType } from "../../common/media-type.ts";
import { inputError, type Problem, type RejuiceError } from "../../common/node/problems.ts";
import { parseUrl } from "../../common/urls.ts";
import { codingsOf, decompress } from "../http/codings.ts";
import { Connection } from "../http/connection.ts";
import { loadFailure } from "../http/failures.ts";
import { Fields } from "../http/fields.ts";
import { basicLogin, withoutLogin } from "../http/hosts.ts";
import { CookieJar } from "./cookie-jar.ts";
import { readStorageState } from "./login.ts";

export interface DownloadOptions {
  insecure?: boolean;
  storageState?: string;
}

export interface Download {
  /** After redirects, and with no login in it. */
  url: string;
  status: number;
  headers: Headers;
  body: Buffer;
}

/** As many as a browser asks one host for. */
export const DOWNLOADS_AT_ONCE = 6;
const MOST_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
const TIMEOUT_SECONDS = 30;

/** Fetches a site's pages and files with no browser. Cookies that a page sets go with the later requests. */
export class Downloader {
  #insecure: boolean;
  #jar: CookieJar;
  /** By origin. As in a browser, a login that one URL holds goes with all later requests to its origin. */
  #logins = new Map<string, string>();

  constructor({ insecure = false, storageState }: DownloadOptions) {
    this.#insecure = insecure;
    this.#jar = new CookieJar(readStorageState(storageState)?.cookies ?? []);
  }

  /** A page, at any status. Throws if it is unreachable, or is not HTML. */
  async page(url: string): Promise<Download> {
    const page = await this.#get(url, { Accept: "text/html,application/xhtml+xml,*/*;q=0.8" });
    if (isHtml(page.headers)) return page;
    throw inputError(
      `${page.url} answers ${page.status} with "${mediaType(page.headers)}", not HTML.`,
      "Give the URL of a page.",
    );
  }

  /** A script or stylesheet that the page at `pageUrl` names, or a sentence on why there is none. */
  async asset(url: string, pageUrl: string): Promise<Download | { failure: string }> {
    // A browser's default policy, strict-origin-when-cross-origin.
    const { origin, pathname, search } = new URL(pageUrl);
    const referer = origin + (new URL(url).origin === origin ? pathname + search : "/");
    const file = await this.#get(url, { Accept: "*/*", Referer: referer }).catch((error: RejuiceError) => error);
    if (file instanceof Error) {
      const [{ cause, fix }] = file.problems as [Problem];
      return { failure: `${cause.replace(/^Cannot load \S+:/, "It cannot be downloaded:")} ${fix}` };
    }
    if (file.status >= 400) return { failure: `The server answers ${file.status}.` };
    // Some servers call every script text/html, so the content must look like a page too.
    if (isHtml(file.headers) && /^\s*<(!doctype|html|head|body|form)/i.test(file.body.toString("utf8", 0, 500))) {
      return { failure: "The server answers with a page. If that is a login, pass --storage-state." };
    }
    return file;
  }

  async #get(address: string, headers: Record<string, string>): Promise<Download> {
    try {
      let url = new URL(address);
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
        const { location, ...download } = await this.#exchange(url, headers);
        if (!location) return download;
        url = redirectTarget(location, url);
      }
      throw new Error("it redirects in a loop");
    } catch (error) {
      throw loadFailure(address, error);
    }
  }

  /** `location` is empty unless the answer is a redirect. */
  async #exchange(url: URL, headers: Record<string, string>): Promise<Download & { location: string }> {
    if (basicLogin(url)) this.#logins.set(url.origin, basicLogin(url));
    const request = { method: "GET", target: url.pathname + url.search, fields: this.#fieldsFor(url, headers) };
    const connection = new Connection({ url, insecure: this.#insecure });
    const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
    timeout.onabort = () => connection.close();
    try {
      const { status, fields, body } = await connection.send(request);
      for (const cookie of fields.all("set-cookie")) this.#jar.store(cookie, url.href);
      const location = REDIRECTS.includes(status) ? fields.get("location") : "";
      const content = body && !location ? await buffer(decompress(body, codingsOf(fields) ?? [])) : Buffer.alloc(0);
      return { url: withoutLogin(url.href), status, headers: new Headers(fields.lines), body: content, location };
    } catch (error) {
      throw timeout.aborted ? new Error(`it gave no whole answer in ${TIMEOUT_SECONDS} s`) : error;
    } finally {
      connection.close();
    }
  }

  #fieldsFor(url: URL, headers: Record<string, string>): Fields {
    const all = {
      Host: url.host,
      // Sites that sniff for a browser look for the first word.
      "User-Agent": "Mozilla/5.0 (compatible; rejuice)",
      "Accept-Encoding": "gzip, deflate, br",
      ...headers,
      Authorization: this.#logins.get(url.origin) ?? "",
      Cookie: this.#jar.headerFor(url),
    };
    return new Fields(Object.entries(all).filter(([, value]) => value !== ""));
  }
}

function redirectTarget(location: string, from: URL): URL {
  // Header values are read as Latin-1, and servers write UTF-8 in Location.
  const url = parseUrl(Buffer.from(location, "latin1").toString(), from);
  if (!url?.protocol.startsWith("http")) throw new Error(`it redirects to ${location}`);
  return url;
}
