// The worker sometimes redirects a request so as to get it again. These stores recognise the second request.

/** Long enough for a busy browser to follow a redirect. */
const EXPIRY = 30_000;

/** Values that wait for one request each. */
class Expected<T> {
  #entries = new Map<string, { value: T }>();

  /** `url` is where the event's request is being redirected to. */
  put(event: FetchEvent, value: T, url = event.request.url): void {
    const [key, entry] = [keyOf(event, url), { value }];
    this.#entries.set(key, entry);
    setTimeout(() => this.#entries.get(key) === entry && this.#entries.delete(key), EXPIRY);
  }

  has(event: FetchEvent): boolean {
    return event.request.method === "GET" && this.#entries.has(keyOf(event, event.request.url));
  }

  take(event: FetchEvent): T | undefined {
    if (!this.has(event)) return undefined;
    const key = keyOf(event, event.request.url);
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    return entry?.value;
  }
}

function keyOf({ request, clientId }: FetchEvent, url: string): string {
  // Browsers disagree on a navigation's client ids across a redirect.
  return `${request.mode === "navigate" ? "" : clientId} ${url.replace(/#.*/s, "")}`;
}

/** A request that the server has had already. */
export interface SentRequest {
  method: string;
  response: Promise<Response>;
  /** The page has been sent where the server redirected it. */
  isFollowed?: boolean;
}

export const sentRequests = new Expected<SentRequest>();

/** Requests that were redirected to their own URL, to keep their answer out of the memory cache. */
export const uncachedRequests = new Expected<true>();

/** Requests that the browser is to send by itself. */
export const handedBack = new Expected<true>();
