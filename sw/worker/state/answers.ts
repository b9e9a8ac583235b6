export interface Answer {
  bytes: Uint8Array<ArrayBuffer>;
  headers: Headers;
}

/** Under `dev` and `open` the manifest stamps every source, so an answer whose stamp is the same needs no request. */
class AnswerCache {
  #answers = new Map<string, Answer & { stamp: string }>();

  get(key: string, stamp: string | undefined): Answer | undefined {
    const answer = this.#answers.get(key);
    return answer?.stamp === stamp ? answer : undefined;
  }

  /** An answer with no stamp is not kept. */
  set(key: string, stamp: string | undefined, answer: Answer): void {
    if (stamp) this.#answers.set(key, { ...answer, stamp });
  }
}

export const answers = new AnswerCache();

export function toResponse({ bytes, headers }: Answer): Response {
  return new Response(bytes, { headers });
}
