// Reads an HTTP/1 response as leniently as browsers do. Node's client refuses much that works in a browser, even with
// `insecureHTTPParser`: a repeated Content-Length, a line with no colon, a space in a header's name.
import type { ByteReader } from "./byte-reader.ts";
import { onlyHttp2 } from "./failures.ts";
import { type Field, Fields } from "./fields.ts";

export interface SiteAnswer {
  status: number;
  reason: string;
  /** Without the headers that describe the connection. Content-Length is there only if it is the real length. */
  fields: Fields;
  /** Undefined where HTTP allows none. */
  body: AsyncIterable<Buffer> | undefined;
  /** Whether the connection can take another request, once the body is read. */
  keepsAlive: boolean;
}

/** Twice Chromium's limit, and above Firefox's. */
export const LONGEST_HEAD = 2 ** 19;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const CONTROLS = /[^\t\x20-\x7e\x80-\xff]/g;

export async function readAnswer(reader: ByteReader, method: string): Promise<SiteAnswer> {
  const { version, status, reason } = await readStatusLine(reader);
  const fields = await readFields(reader);
  // 100 Continue and the like come before the real answer.
  if (status < 200 && status !== 101) return readAnswer(reader, method);

  const hasBody = method !== "HEAD" && status !== 204 && status !== 304;
  const saysChunked = fields.list("transfer-encoding").includes("chunked");
  // HTTP/1.0 has no chunks. Some of its servers pass the header on from behind them, and some do mean it.
  const isChunked = saysChunked && (version !== "1.0" || !hasBody || (await startsWithChunk(reader)));
  const length = isChunked ? undefined : contentLength(fields);
  const options = fields.list("connection");
  const staysOpen = !options.includes("close") && (version !== "1.0" || options.includes("keep-alive"));
  fields.delete("connection", "keep-alive", "transfer-encoding", "trailer", "content-length");
  // Last, since Node's server refuses a Content-Disposition that is not ASCII if it follows Content-Length.
  if (length !== undefined && status !== 204) fields.append("Content-Length", String(length));

  const head = { status, reason, fields, keepsAlive: staysOpen };
  if (!hasBody) return { ...head, body: undefined };
  if (status !== 101 && isChunked) return { ...head, body: readChunks(reader) };
  if (status !== 101 && length !== undefined) return { ...head, body: reader.exactly(length) };
  // A 205 should have no body, so its server may never close the connection to end a body.
  return { ...head, body: status === 205 ? undefined : reader.toEnd(), keepsAlive: false };
}

async function readStatusLine(reader: ByteReader): Promise<{ version: string; status: number; reason: string }> {
  let line = await reader.line(LONGEST_HEAD);
  // A server may have left a line break after its last answer.
  while (line === "") line = await reader.line(LONGEST_HEAD);
  const match = /^.{0,4}HTTP(?:\/([\d.]*))?[ \t]*(\d*)[ \t]*(.*)/is.exec(line ?? "");
  // HTTP/2 starts with a SETTINGS frame: a short length, and the type 4.
  if (!match)
    throw line?.startsWith("\0\0") && line[3] === "\x04" ? onlyHttp2() : new Error("it does not answer in HTTP");
  const [, version = "1.0", digits, reason = ""] = match;
  const status = Number(digits || 200);
  if (status < 100 || status > 999) throw new Error(`it answered with the status ${digits}, which HTTP does not have`);
  return { version, status, reason: reason.replace(CONTROLS, " ") };
}

async function readFields(reader: ByteReader): Promise<Fields> {
  const lines: string[] = [];
  let room = LONGEST_HEAD;
  for (let line = await reader.line(room); line; line = await reader.line(room)) {
    room -= line.length;
    // Obsolete line folding: an indented line goes on with the one before.
    lines.push(/^[ \t]/.test(line) ? `${lines.pop() ?? ""} ${trim(line)}` : line);
  }
  return new Fields(lines.flatMap(parseField));
}

/** Browsers skip a line that is no header. */
function parseField(line: string): Field[] {
  const colon = line.indexOf(":");
  const name = trim(line.slice(0, Math.max(colon, 0)));
  return TOKEN.test(name) ? [[name, trim(line.slice(colon + 1).replace(CONTROLS, " "))]] : [];
}

// `trim()` would also take the byte A0, which ends many a UTF-8 character.
function trim(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}

function contentLength(fields: Fields): number | undefined {
  const [length = "", other] = new Set(fields.list("content-length"));
  if (other) throw new Error("it gave one answer two lengths");
  return /^\d{1,15}$/.test(length) ? Number(length) : undefined;
}

async function startsWithChunk(reader: ByteReader): Promise<boolean> {
  const start = await reader.peek(/^([\da-f]{1,16}[ \t]*(;[^\r\n]{0,200})?\r?)?$/i);
  return /^[\da-f]{1,16}[ \t]*(;[^\r\n]*)?\r\n/i.test(start);
}

async function* readChunks(reader: ByteReader): AsyncGenerator<Buffer> {
  for (let size = await readChunkSize(reader); size > 0; size = await readChunkSize(reader)) {
    yield* reader.exactly(size);
    await reader.line(LONGEST_HEAD);
  }
  // Trailers, which browsers give to no page.
  await readFields(reader);
}

async function readChunkSize(reader: ByteReader): Promise<number> {
  const size = /^[\da-f]+(?=[ \t]*(;|$))/i.exec((await reader.line(LONGEST_HEAD)) ?? "");
  if (!size) throw new Error("its answer broke off");
  return Number.parseInt(size[0], 16);
}
