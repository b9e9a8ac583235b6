import { codingsOf, decompress } from "../../http/codings.ts";
import type { Fields } from "../../http/fields.ts";
import type { Addresses } from "./addresses.ts";
import { DIGESTS, isJson } from "./answer-body.ts";
import { MultipartMapper } from "./multipart.ts";
import type { Spool } from "./spool.ts";
import { mapStream, type TextMapper } from "./text-mapper.ts";

/** A request with one of these headers carries a file, or a part of a file. */
const FILE_HEADERS = ["content-disposition", "content-range", "x-file-name", "x-filename"];
const NEVER_A_FILE = /^application\/(x-www-form-urlencoded|graphql|csp-report)$/;
const TEXT_OR_FILE = /^(text\/(plain|html|xml)|application\/(.+\+)?xml)$/;

/** The body to send in place of `body`. `fields` is changed to suit it. */
export async function mapRequestBody(
  fields: Fields,
  body: AsyncIterable<Buffer>,
  addresses: Addresses,
  spool: Spool,
): Promise<AsyncIterable<Buffer>> {
  const [mapper, codings] = [mapperFor(fields, addresses), codingsOf(fields)];
  if (!mapper || !codings) return body;
  const mapped = mapStream(decompress(body, codings), mapper);
  if (codings.length > 0) fields.delete("content-encoding");
  if (!fields.get("content-length")) return mapped;
  // Many servers read no chunked request, so the new length must be known before the first byte goes.
  await spool.fill(mapped);
  fields.update((name, value) => (name === "content-length" ? String(spool.length) : value));
  return spool.read();
}

function mapperFor(fields: Fields, addresses: Addresses): TextMapper | undefined {
  // A change would break the checksum.
  if (DIGESTS.some((name) => fields.get(name))) return undefined;
  if (fields.mediaType !== "multipart/form-data") return isText(fields) ? addresses.mapperToSite() : undefined;
  const [, quoted, plain] = /;\s*boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(fields.get("content-type")) ?? [];
  const boundary = quoted ?? plain;
  return boundary ? new MultipartMapper(boundary, addresses.mapperToSite()) : undefined;
}

function isText(fields: Fields): boolean {
  const type = fields.mediaType;
  if (FILE_HEADERS.some((name) => fields.get(name))) return false;
  if (NEVER_A_FILE.test(type) || isJson(type)) return true;
  if (!TEXT_OR_FILE.test(type)) return false;
  // A browser adds a charset to a string that a script sends, and never to a file. A form asks for a page in return.
  return /charset=/i.test(fields.get("content-type")) || fields.get("accept").startsWith("text/html");
}
