/**
 * Changes a stream of bytes, given as Latin-1 text so that any ASCII-compatible encoding comes through whole.
 * It holds back only what the next piece may yet change.
 */
export interface TextMapper {
  write(text: string): string;
  /** Gives up what is held. The mapper may then be used for another text. */
  end(): string;
}

export async function* mapStream(body: AsyncIterable<Buffer>, mapper: TextMapper): AsyncGenerator<Buffer> {
  for await (const bytes of body) {
    const text = mapper.write(bytes.toString("latin1"));
    if (text) yield Buffer.from(text, "latin1");
  }
  const rest = mapper.end();
  if (rest) yield Buffer.from(rest, "latin1");
}
