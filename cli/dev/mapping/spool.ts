import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MOST_IN_MEMORY = 2 ** 20;

/** Holds a body of any size: its start in memory, and the rest in a temporary file. */
export class Spool {
  length = 0;
  #start: Buffer[] = [];
  #file: FileHandle | undefined;

  async fill(body: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of body) {
      this.length += bytes.length;
      if (this.length <= MOST_IN_MEMORY) this.#start.push(bytes);
      else await (await this.#openFile()).appendFile(bytes);
    }
  }

  async *read(): AsyncGenerator<Buffer> {
    yield* this.#start;
    if (this.#file) yield* this.#file.createReadStream({ start: 0 });
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }

  async #openFile(): Promise<FileHandle> {
    if (this.#file) return this.#file;
    const path = join(tmpdir(), `rejuice-upload-${randomUUID()}`);
    this.#file = await open(path, "wx+", 0o600);
    // With no name, the file lasts only while it is open, however the process ends.
    await unlink(path);
    return this.#file;
  }
}
