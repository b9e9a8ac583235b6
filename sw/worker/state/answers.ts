export interface Answer {
  bytes: Uint8Array<ArrayBuffer>;
  headers: Headers;
}

/** Under `dev` and `open` the manifest stamps every source, so an answer whose stamp is the same needs no request. */
class StampedCache<T> {
  #entries = new Map<string, { stamp: string; value: T }>();

  get(key: string, stamp: string | undefined): T | undefined {
    const entry = this.#entries.get(key);
    return entry?.stamp === stamp ? entry?.value : undefined;
  }

  /** A value with no stamp is not kept. */
  set(key: string, stamp: string | undefined, value: T): void {
    if (stamp) this.#entries.set(key, { stamp, value });
  }
}

export const sourceAnswers = new StampedCache<Answer>();
export const mergedTexts = new StampedCache<string>();

/** URLs of the server's own files that no cache reuses unasked, so that in mode `off` they need no relay. */
export const neverStored = new Set<string>();

export function toResponse({ bytes, headers }: Answer): Response {
  return new Response(bytes, { headers });
}
