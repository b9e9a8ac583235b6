// The worker sometimes redirects a request only to meet it again. This is what it knows the second request by.

/** Long enough for the browser to follow a redirect. */
const EXPIRY = 10_000;

/** Values that wait for one request each. */
class Expected<T> {
  #values = new Map<string, { value: T }>();

  put(clientId: string, url: string, value: T): void {
    const [key, entry] = [keyOf(clientId, url), { value }];
    this.#values.set(key, entry);
    setTimeout(() => this.#values.get(key) === entry && this.#values.delete(key), EXPIRY);
  }

  take(clientId: string, url: string): T | undefined {
    const entry = this.#values.get(keyOf(clientId, url));
    this.#values.delete(keyOf(clientId, url));
    return entry?.value;
  }
}

function keyOf(clientId: string, url: string): string {
  return `${clientId} ${url.replace(/#.*/s, "")}`;
}

/** Responses that the server has been asked for already. */
export const heldResponses = new Expected<Response>();

/** Requests that were sent round to keep their answer out of the memory cache. */
export const uncachedRequests = new Expected<true>();

/** Other origins that the worker cannot fetch from, as when its own CSP forbids it. */
export const unreachableOrigins = new Set<string>();
