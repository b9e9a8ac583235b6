// The bytes of a page's scripts and stylesheets. They come from the browser, which has the person's login.
const UPLOAD_TIMEOUT = 60_000;

export class Contents {
  #insecure: boolean | undefined;
  #awaited = new Map<string, (content: Uint8Array | undefined) => void>();

  constructor(insecure: boolean | undefined) {
    this.#insecure = insecure;
  }

  /** What the worker is about to send for `url`. Rejects with the reason if there is no content to be had. */
  async get(url: string, realUrl: string, pageUrl: string): Promise<Uint8Array> {
    const sent = await new Promise<Uint8Array | undefined>((resolve) => {
      this.#awaited.set(url, resolve);
      setTimeout(() => resolve(undefined), UPLOAD_TIMEOUT).unref();
    });
    this.#awaited.delete(url);
    return sent ?? this.#download(realUrl, pageUrl);
  }

  receive(url: string, content: Uint8Array | undefined): void {
    this.#awaited.get(url)?.(content);
  }

  /** A browser hides from scripts what another origin sent without CORS, as a CDN often does. */
  async #download(url: string, pageUrl: string): Promise<Uint8Array> {
    const { Downloader } = await import("../../pages/downloader.ts");
    const file = await new Downloader({ insecure: this.#insecure }).asset(url, pageUrl);
    if ("failure" in file) throw new Error("it cannot be downloaded");
    return file.body;
  }
}
