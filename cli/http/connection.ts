import type { Socket } from "node:net";
import { ByteReader } from "./byte-reader.ts";
import { Fields, formatHead } from "./fields.ts";
import { basicLogin } from "./hosts.ts";
import { readAnswer, type SiteAnswer } from "./read-answer.ts";
import { openRoute, proxyRefusal, type Route, type Target } from "./route.ts";

export interface SiteRequest {
  method: string;
  /** The path and query, as they were written. */
  target: string;
  fields: Fields;
  /** Sent in chunks, unless `fields` has a Content-Length. */
  body?: AsyncIterable<Buffer>;
}

type OpenRoute = Route & { reader: ByteReader };

/** The connection ended before the first byte of an answer. */
export class NoAnswer extends Error {}

/** One connection to the site, for one request at a time. */
export class Connection {
  #origin: string;
  #closing = new AbortController();
  #opening: Promise<OpenRoute>;
  #open: OpenRoute | undefined;
  #sent = Promise.resolve();

  constructor(target: Target) {
    const { signal } = this.#closing;
    this.#origin = target.url.origin;
    this.#opening = openRoute(target, signal).then((route) => {
      // An error reaches whoever reads next. While the connection is idle, nobody does.
      route.socket.on("error", () => {});
      this.#open = { ...route, reader: new ByteReader(route.socket) };
      if (signal.aborted) this.close();
      return this.#open;
    });
  }

  /** Undefined until the connection is open. */
  get socket(): Socket | undefined {
    return this.#open?.socket;
  }

  /** Open, and with nothing left over from the last answer. */
  get isIdle(): boolean {
    return this.socket?.readable === true && this.socket.readableLength === 0 && !this.#open?.reader.hasUnread;
  }

  /** Resolves at the answer's head, which may come before the whole request has gone. */
  async send({ method, target, fields: given, body }: SiteRequest): Promise<SiteAnswer> {
    const { socket, reader, relay } = await this.#opening;
    const fields = new Fields([...given.lines]);
    const isChunked = body !== undefined && !fields.get("content-length");
    if (isChunked) fields.append("Transfer-Encoding", "chunked");
    if (relay && basicLogin(relay)) fields.append("Proxy-Authorization", basicLogin(relay));
    socket.write(formatHead(`${method} ${relay ? this.#origin : ""}${target} HTTP/1.1`, fields));
    if (body) this.#sent = sendBody(socket, isChunked ? inChunks(body) : body).catch(() => this.close());
    if (!(await reader.hasMore().catch(() => false))) throw new NoAnswer("it closed the connection unanswered");
    const answer = await readAnswer(reader, method);
    if (relay && answer.status === 407) throw proxyRefusal(relay, answer.status);
    return answer;
  }

  /** Resolves when no more of the request will go. */
  get sent(): Promise<void> {
    return this.#sent;
  }

  close(): void {
    const error = new Error("the connection was closed");
    this.#closing.abort(error);
    this.socket?.destroy(error);
  }
}

async function sendBody(socket: Socket, body: AsyncIterable<Buffer>): Promise<void> {
  for await (const bytes of body) {
    const failure = await new Promise((resolve) => socket.write(bytes, resolve));
    // A server that refuses an upload stops reading, and its answer says why.
    if (failure) return;
  }
}

async function* inChunks(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const chunk = (bytes: Buffer): Buffer =>
    Buffer.concat([Buffer.from(`${bytes.length.toString(16)}\r\n`), bytes, Buffer.from("\r\n")]);
  for await (const bytes of body) if (bytes.length > 0) yield chunk(bytes);
  yield chunk(Buffer.alloc(0));
}
