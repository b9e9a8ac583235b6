import type { Page, Request, Response } from "playwright";
import { type AssetKind, decodePath, withoutQuery } from "../../common/urls.ts";
import { withoutJuicerBuster } from "../support/stylesheet.ts";
import type { Fetched } from "./images.ts";

interface Failure {
  /** The URL less what a build may add to it. */
  id: string;
  name: string;
  how: string;
}

export interface LoadedAsset {
  url: string;
  kind: AssetKind;
  text: string;
}

/** What one page asks the network for. */
export class Traffic {
  readonly failures: Failure[] = [];
  #origin: string;
  #responses = new Map<Request, Response>();
  #finished: Response[] = [];

  constructor(page: Page, origin: string) {
    this.#origin = origin;
    page.on("requestfailed", (request) => {
      const how = request.failure()?.errorText ?? "failed";
      // An aborted request was given up by the page, or has a status already.
      if (how !== "net::ERR_ABORTED") this.#fail(request.url(), how);
    });
    page.on("response", (response) => {
      this.#responses.set(response.request(), response);
      if (response.status() >= 400) this.#fail(response.url(), `answered ${response.status()}`);
    });
    // The body of a request that has not finished may never come.
    page.on("requestfinished", (request) => {
      const response = this.#responses.get(request);
      if (response?.ok()) this.#finished.push(response);
    });
  }

  async images(): Promise<Fetched> {
    const isImage = (response: Response): boolean => response.request().resourceType() === "image";
    const missing = [...this.#responses.values()].filter((response) => isImage(response) && response.status() >= 400);
    const images: Fetched = new Map(missing.map((response) => [firstUrl(response), undefined]));
    for (const [response, body] of await withBodies(this.#finished.filter(isImage)))
      images.set(firstUrl(response), body);
    return images;
  }

  /** The scripts and stylesheets that arrived. */
  async assets(): Promise<LoadedAsset[]> {
    const responses = await withBodies(this.#finished.filter(kindOf));
    return responses.map(([response, body]) => ({
      url: firstUrl(response),
      kind: kindOf(response) as AssetKind,
      text: String(body),
    }));
  }

  #fail(url: string, how: string): void {
    const name = decodePath(withoutQuery(url).replace(this.#origin, ""));
    if (name !== "/favicon.ico") this.failures.push({ id: withoutJuicerBuster(name), name, how });
  }
}

async function withBodies(responses: Response[]): Promise<[Response, Buffer][]> {
  const bodies = await Promise.all(responses.map((response) => response.body().catch(() => undefined)));
  return bodies.flatMap((body, index): [Response, Buffer][] => (body ? [[responses[index] as Response, body]] : []));
}

/** The URL as the page wrote it, before any redirect. */
function firstUrl(response: Response): string {
  let request = response.request();
  for (let earlier = request.redirectedFrom(); earlier; earlier = earlier.redirectedFrom()) request = earlier;
  return request.url();
}

function kindOf(response: Response): AssetKind | undefined {
  const type = response.request().resourceType();
  if (type === "stylesheet") return "css";
  // A loader may fetch a script's text, and run it itself.
  const isScript =
    type === "script" || /^(text|application)\/(x-)?javascript/.test(response.headers()["content-type"] ?? "");
  return isScript && response.url().startsWith("http") ? "js" : undefined;
}
