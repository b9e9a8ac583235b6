// Only the URLs that can be rejuice's are paused. Pausing everything would turn off CORS preflights and the cache.
import { posix } from "node:path";
import type { Protocol } from "devtools-protocol";
import { BUILD_FILE, FOLDER, MANIFEST_FILE, SOCKET_FILE, WORKER_FILE } from "../../sw/core/protocol.ts";
import { type Answer, redirectTo } from "../live/answers.ts";
import type { SiteOverlay } from "../live/overlay.ts";
import type { Session } from "./devtools.ts";
import { answerRequest, type BrowserRequest } from "./site-requests.ts";
import type { Tabs } from "./tabs.ts";

type Paused = Protocol.Fetch.RequestPausedEvent;

/** Answers a whole browser's requests for rejuice's files and the sources. */
export class Interception {
  #browser: Session;
  #tabs: Tabs;
  #overlay: SiteOverlay;
  #origins = new Set<string>();
  #enabled = { patterns: "", done: Promise.resolve() };

  constructor(browser: Session, tabs: Tabs, overlay: SiteOverlay) {
    this.#browser = browser;
    this.#tabs = tabs;
    this.#overlay = overlay;
    // The request's page may have gone meanwhile.
    browser.on("Fetch.requestPaused", (event) => this.#handle(event).catch(() => {}));
  }

  /** Counts `origin` as the site's from now on. */
  add(origin: string): Promise<void> {
    this.#origins.add(origin);
    return this.#update();
  }

  #update(): Promise<void> {
    const patterns = [...this.#origins].flatMap((origin): Protocol.Fetch.RequestPattern[] => [
      { urlPattern: `${origin}/*rejuice=*`, resourceType: "Document" },
      { urlPattern: `${origin}/${FOLDER.slice(0, -1)}`, resourceType: "Document" },
      ...[`${origin}/${WORKER_FILE}*`, `${origin}/${FOLDER}*`, ...this.#diskPatterns(origin)].map((urlPattern) => ({
        urlPattern,
      })),
    ]);
    // A kept worker at the canonical host asks for this at once, and would remove itself at the site's 404.
    patterns.push({ urlPattern: `*/${MANIFEST_FILE}` });
    if (JSON.stringify(patterns) !== this.#enabled.patterns)
      this.#enabled = { patterns: JSON.stringify(patterns), done: this.#browser.send("Fetch.enable", { patterns }) };
    return this.#enabled.done;
  }

  /** A pattern for each base, top folder and file extension: a page has many ways to spell the name in between. */
  #diskPatterns(origin: string): string[] {
    const { bases, paths } = this.#overlay.served(origin);
    const tails = new Set(paths.map((path) => `${/^(\/[^/]*)?\//.exec(path)?.[0]}*${posix.extname(path)}*`));
    return bases.flatMap((base) => [...tails].map((tail) => wildcard(base + tail)));
  }

  async #handle(event: Paused): Promise<void> {
    const { requestId, request, responseStatusCode, responseErrorReason } = event;
    const isAnswered = responseStatusCode !== undefined || responseErrorReason !== undefined;
    const answer = isAnswered ? this.#inPlaceOfMissing(event) : await this.#answer(event).catch(() => undefined);
    if (!answer) {
      const interceptResponse = !isAnswered && this.#fallbackUrl(request.url) ? true : undefined;
      return this.#browser.send("Fetch.continueRequest", { requestId, interceptResponse });
    }
    // These answers may name files that no pattern covers yet.
    if ([MANIFEST_FILE, BUILD_FILE, SOCKET_FILE].some((file) => request.url.endsWith(`/${file}`))) await this.#update();
    await this.#browser.send("Fetch.fulfillRequest", {
      requestId,
      responseCode: answer.status,
      responseHeaders: Object.entries(answer.headers).map(([name, value]) => ({ name, value })),
      body: answer.body.toString("base64"),
    });
  }

  #fallbackUrl(url: string): string | undefined {
    return [...this.#origins].map((origin) => this.#overlay.fallbackUrl(new URL(url), origin)).find(Boolean);
  }

  #inPlaceOfMissing({ request, responseStatusCode }: Paused): Answer | undefined {
    const fallback = responseStatusCode === 404 && this.#fallbackUrl(request.url);
    return fallback ? redirectTo(fallback) : undefined;
  }

  async #answer({ request, frameId, resourceType }: Paused): Promise<Answer | undefined> {
    const asked: BrowserRequest = {
      url: new URL(request.url),
      method: request.method,
      isNavigation: resourceType === "Document",
      body: Buffer.concat((request.postDataEntries ?? []).map(({ bytes = "" }) => Buffer.from(bytes, "base64"))),
      initiator: () => this.#tabs.originOf(frameId),
    };
    for (const origin of this.#origins) {
      const answer = await answerRequest(this.#overlay, origin, asked);
      if (answer) return answer;
    }
    return undefined;
  }
}

/** Has `*` for whatever a URL may or may not percent-encode, and for the characters that are special in a pattern. */
function wildcard(text: string): string {
  return text.replace(/(%[\da-f]{2}|[^\w/.:-])+/gi, "*");
}
