// Under `dev` and `open` each page's manifest stamps every source, so an unchanged one needs no request.
import { withoutQuery } from "../../common/urls.ts";

const answers = new Map<string, { stamp: string; bytes: Uint8Array<ArrayBuffer>; headers: Headers }>();

export function recall(url: string, stamp: string | undefined): Response | undefined {
  const answer = stamp ? answers.get(withoutQuery(url)) : undefined;
  return answer && answer.stamp === stamp ? new Response(answer.bytes, { headers: answer.headers }) : undefined;
}

/** Keeps the answer if it has a stamp, and returns it. */
export function retain(
  url: string,
  stamp: string | undefined,
  bytes: Uint8Array<ArrayBuffer>,
  headers: Headers,
): Response {
  if (stamp) answers.set(withoutQuery(url), { stamp, bytes, headers });
  return new Response(bytes, { headers });
}
