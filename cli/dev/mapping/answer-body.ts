import type { IncomingHttpHeaders } from "node:http";
import { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { codingsOf, decompress } from "../../http/codings.ts";
import type { Fields } from "../../http/fields.ts";
import type { SiteAnswer } from "../../http/read-answer.ts";
import { mapStream, type TextMapper } from "./text-mapper.ts";

/** An answer that is whole within these limits, and has nothing to map, keeps its length and its compression. */
const MOST_HELD = 2 ** 20;
const LONGEST_HOLD = 25;
const ABOUT_THE_BYTES = ["content-length", "content-encoding", "accept-ranges"];
export const DIGESTS = ["content-md5", "digest", "content-digest", "repr-digest"];

/** What an answer is, if the site's address is to be mapped in it. */
export function mappedKind({ status, fields }: SiteAnswer, asked: IncomingHttpHeaders): "html" | "json" | undefined {
  const disposition = fields.get("content-disposition");
  // A range is part of a file, and any disposition but `inline` is a download.
  if (status === 206 || /^(?!inline\b)[^\s;=]+\s*(;|$)/i.test(disposition)) return undefined;
  if (isForDownloadLink(asked)) return undefined;
  if (/[/.]html$|\/xhtml\+xml$/.test(fields.mediaType)) return "html";
  return isJson(fields.mediaType) && !/filename/i.test(disposition) ? "json" : undefined;
}

/** `<a download>` navigates with no destination. So does a form that a worker has passed on, but that asks for HTML. */
function isForDownloadLink(asked: IncomingHttpHeaders): boolean {
  return (
    asked["sec-fetch-mode"] === "navigate" && asked["sec-fetch-dest"] === "empty" && !asked.accept?.includes("html")
  );
}

export function isJson(mediaType: string): boolean {
  return /[/+](x-)?(nd)?json$/.test(mediaType);
}

/** The body to send in place of `body`. `fields` is changed to suit it. */
export async function mapAnswerBody(
  fields: Fields,
  body: AsyncIterable<Buffer>,
  createMapper: () => TextMapper,
): Promise<AsyncIterable<Buffer>> {
  const codings = codingsOf(fields);
  if (!codings) return body;
  // To know the compressed length, the server had to have it all, so there is no early part to hurry on.
  const isReady = codings.length > 0 && fields.get("content-length") !== "";
  const { whole, replay } = await readAhead(body, isReady ? undefined : setTimeout(LONGEST_HOLD, undefined));
  if (whole && !(await wouldChange(decompress(Readable.from(whole), codings), createMapper()))) return replay;
  fields.delete(...ABOUT_THE_BYTES, ...DIGESTS);
  return mapStream(decompress(replay, codings), createMapper());
}

/** `whole` is the body, if it ended in time and is small. `replay` gives it from its start in any case. */
async function readAhead(
  body: AsyncIterable<Buffer>,
  deadline: Promise<undefined> | undefined,
): Promise<{ whole?: Buffer[]; replay: AsyncIterable<Buffer> }> {
  const chunks = body[Symbol.asyncIterator]();
  const held: Buffer[] = [];
  let next = chunks.next();
  async function* replay(): AsyncGenerator<Buffer> {
    yield* held.splice(0);
    for (let step = await next; !step.done; step = await chunks.next()) yield step.value;
  }
  for (let size = 0; ; next = chunks.next()) {
    // A failed read is ignored here. The replay throws its error, after the chunks that came before.
    const step = await Promise.race([next.catch(() => undefined), ...(deadline ? [deadline] : [])]);
    if (step?.done) return { whole: [...held], replay: replay() };
    if (!step || size > MOST_HELD) return { replay: replay() };
    held.push(step.value);
    size += step.value.length;
  }
}

async function wouldChange(body: AsyncIterable<Buffer>, mapper: TextMapper): Promise<boolean> {
  let unmatched = "";
  try {
    for await (const bytes of body) {
      const text = bytes.toString("latin1");
      const mapped = mapper.write(text);
      unmatched += text;
      if (!unmatched.startsWith(mapped)) return true;
      unmatched = unmatched.slice(mapped.length);
    }
  } catch {
    // What cannot be decompressed is for the browser to judge.
    return false;
  }
  return mapper.end() !== unmatched;
}
