const NOTHING: Buffer = Buffer.alloc(0);

/** Reads a stream by lines and by counted bytes. */
export class ByteReader {
  #chunks: AsyncIterator<Buffer>;
  #unread = NOTHING;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  get hasUnread(): boolean {
    return this.#unread.length > 0;
  }

  /** Waits for a byte. False at the end of the stream. */
  async hasMore(): Promise<boolean> {
    if (!this.hasUnread) this.#unread = (await this.#chunks.next()).value ?? NOTHING;
    return this.hasUnread;
  }

  /** The next line, which a bare LF may end too. Undefined at the end of the stream. */
  async line(limit: number): Promise<string | undefined> {
    let text = "";
    while (!text.endsWith("\n") && (await this.hasMore())) {
      text += this.#take(this.#unread.indexOf("\n") + 1 || this.#unread.length).toString("latin1");
      if (text.length > limit) throw new Error("its headers are longer than a browser takes");
    }
    return text ? text.replace(/\r?\n$/, "") : undefined;
  }

  /** The start of what is unread, without taking it. It waits for more while that matches `undecided`. */
  async peek(undecided: RegExp): Promise<string> {
    while (undecided.test(this.#unread.toString("latin1"))) {
      const { value } = await this.#chunks.next();
      if (!value) break;
      this.#unread = Buffer.concat([this.#unread, value]);
    }
    return this.#unread.toString("latin1");
  }

  /** Exactly `length` bytes, as they come. */
  async *exactly(length: number): AsyncGenerator<Buffer> {
    for (let left = length; left > 0; ) {
      if (!(await this.hasMore())) throw new Error("its answer broke off");
      const bytes = this.#take(left);
      left -= bytes.length;
      yield bytes;
    }
  }

  async *toEnd(): AsyncGenerator<Buffer> {
    while (await this.hasMore()) yield this.#take(this.#unread.length);
  }

  #take(most: number): Buffer {
    const bytes = this.#unread.subarray(0, most);
    this.#unread = this.#unread.subarray(bytes.length);
    return bytes;
  }
}
