import { Readable, type Transform } from "node:stream";
import { finished } from "node:stream/promises";
import { constants, createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import type { Fields } from "./fields.ts";

// Browsers take a stream that lacks its last bytes.
const LENIENT = { finishFlush: constants.Z_SYNC_FLUSH };
const DECODERS: Record<string, (first: Buffer) => Transform> = {
  gzip: () => createGunzip(LENIENT),
  "x-gzip": () => createGunzip(LENIENT),
  br: () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH }),
  // Some servers leave out the zlib wrapper, whose first byte names the method 8.
  deflate: ([first = 0]) => ((first & 0x0f) === 8 ? createInflate(LENIENT) : createInflateRaw(LENIENT)),
};
const UNREADABLE = /^(zstd|dcb|dcz)\b/i;

/** An Accept-Encoding that asks only for what can be read here. */
export function readableCodings(accepted: string): string {
  return accepted.replace(/[^,]+,?\s*/g, (coding) => (UNREADABLE.test(coding) ? "" : coding)).replace(/,\s*$/, "");
}

/** The codings to undo, in that order, or undefined if one cannot be. Browsers ignore a name that is no coding. */
export function codingsOf(fields: Fields): string[] | undefined {
  const names = fields.list("content-encoding");
  if (names.some((name) => UNREADABLE.test(name))) return undefined;
  return names.filter((name) => Object.hasOwn(DECODERS, name)).reverse();
}

export function decompress(body: AsyncIterable<Buffer>, codings: string[]): AsyncIterable<Buffer> {
  return codings.reduce(undo, body);
}

async function* undo(body: AsyncIterable<Buffer>, coding: string): AsyncGenerator<Buffer> {
  const chunks = body[Symbol.asyncIterator]();
  const { value: first } = await chunks.next();
  const decoder = first && DECODERS[coding]?.(first);
  if (!decoder) return;
  decoder.write(first);
  const rest = Readable.from({ [Symbol.asyncIterator]: () => chunks }, { objectMode: false });
  yield* rest.on("error", (error) => decoder.destroy(error)).pipe(decoder);
  // A decoder ends with its data, which may be before the body does.
  await finished(rest.unpipe().resume());
}
