import { charsetOf } from "../../common/media-type.ts";
import { decode, knownEncoding, selfDeclaredEncoding } from "../../common/text.ts";
import type { Download } from "./downloader.ts";

/** A page's HTML, decoded by its byte-order mark, its Content-Type, or its `<meta>`. */
export function pageText({ headers, body }: Download): string {
  const inMeta = /<meta\s[^>]*charset[^>]*/i.exec(body.toString("latin1"))?.[0].replace(/\/$/, "");
  const encoding = knownEncoding(charsetOf(headers.get("content-type"))) ?? selfDeclaredEncoding(charsetOf(inMeta));
  return decode(body, encoding).text;
}
