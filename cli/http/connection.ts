import { once } from "node:events";
import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { ByteReader } from "./byte-reader.ts";
import { type Fields, formatHead } from "./fields.ts";
import { readAnswer, type SiteAnswer } from "./read-answer.ts";

export interface SiteRequest {
  method: string;
  /** The path and query, as they were written. */
  target: string;
  fields: Fields;
  /** Sent in chunks, unless `fields` has a Content-Length. */
  body?: AsyncIterable<Buffer>;
}

export interface Target {
  url: URL;
  insecure: boolean;
}

/** The connection ended before the first byte of an answer. */
export class NoAnswer extends Error {}

/** One connection to the site, for one request at a time. */
export class Connection {
  readonly socket: Socket;
  #reader: ByteReader;
  #opened: Promise<unknown>;
  #sent = Promise.resolve();

  constructor({ url, insecure }: Target) {
    const host = url.hostname.replace(/^\[|\]$/g, "");
    const isTls = url.protocol === "https:";
    const lookup = host.endsWith(".localhost") ? lookUpLoopback : undefined;
    const address = { host, port: Number(url.port || (isTls ? 443 : 80)), lookup, autoSelectFamily: true };
    this.socket = isTls
      ? connectTls({ ...address, servername: isIP(host) ? undefined : host, rejectUnauthorized: !insecure })
      : connect(address);
    // An error reaches whoever reads next. While the connection is idle, nobody does.
    this.socket.setNoDelay().on("error", () => {});
    this.#opened = once(this.socket, isTls ? "secureConnect" : "connect");
    this.#reader = new ByteReader(this.socket);
  }

  /** Open, and with nothing left over from the last answer. */
  get isIdle(): boolean {
    return this.socket.readable && this.socket.readableLength === 0 && !this.#reader.hasUnread;
  }

  /** Resolves at the answer's head, which may come before the whole request has gone. */
  async send(request: SiteRequest): Promise<SiteAnswer> {
    await this.#opened;
    const isChunked = request.body !== undefined && !request.fields.get("content-length");
    if (isChunked) request.fields.append("Transfer-Encoding", "chunked");
    this.socket.write(formatHead(`${request.method} ${request.target} HTTP/1.1`, request.fields));
    if (request.body)
      this.#sent = this.#sendBody(isChunked ? inChunks(request.body) : request.body).catch(() => this.close());
    if (!(await this.#reader.hasMore().catch(() => false))) throw new NoAnswer("it closed the connection unanswered");
    return readAnswer(this.#reader, request.method);
  }

  /** Resolves when no more of the request will go. */
  get sent(): Promise<void> {
    return this.#sent;
  }

  close(): void {
    // With an error, so that a wait for it to open ends too.
    this.socket.destroy(new Error("the connection was closed"));
  }

  async #sendBody(body: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of body) {
      const failure = await new Promise((resolve) => this.socket.write(bytes, resolve));
      // A server that refuses an upload stops reading, and its answer says why.
      if (failure) return;
    }
  }
}

async function* inChunks(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const chunk = (bytes: Buffer): Buffer =>
    Buffer.concat([Buffer.from(`${bytes.length.toString(16)}\r\n`), bytes, Buffer.from("\r\n")]);
  for await (const bytes of body) if (bytes.length > 0) yield chunk(bytes);
  yield chunk(Buffer.alloc(0));
}

// Browsers resolve *.localhost themselves (RFC 6761), and many a system's resolver does not.
const lookUpLoopback: LookupFunction = (_host, _options, done) =>
  done(null, [
    { address: "127.0.0.1", family: 4 },
    { address: "::1", family: 6 },
  ]);
