import { mediaType } from "../../common/media-type.ts";

export type Field = [name: string, value: string];

/** A message's header lines, in order. `Headers` would join repeated ones, which changes a challenge or a redirect. */
export class Fields {
  lines: Field[];

  constructor(lines: Field[]) {
    this.lines = lines;
  }

  /** From Node's `rawHeaders`. */
  static fromRaw(raw: string[]): Fields {
    return new Fields(raw.flatMap((name, index): Field[] => (index % 2 ? [] : [[name, raw[index + 1] ?? ""]])));
  }

  /** `name` is in lower case, here and below. */
  all(name: string): string[] {
    return this.lines.filter(([other]) => other.toLowerCase() === name).map(([, value]) => value);
  }

  /** The last value, or "". */
  get(name: string): string {
    return this.all(name).at(-1) ?? "";
  }

  /** The members of a comma-separated list, in lower case. */
  list(name: string): string[] {
    const members = this.all(name).flatMap((value) => value.split(","));
    return members.map((member) => member.trim().toLowerCase()).filter(Boolean);
  }

  get mediaType(): string {
    return mediaType(new Headers(this.all("content-type").map((value) => ["content-type", value])));
  }

  append(name: string, value: string): void {
    this.lines.push([name, value]);
  }

  delete(...names: string[]): void {
    this.lines = this.lines.filter(([name]) => !names.includes(name.toLowerCase()));
  }

  /** Changes each line's value. Undefined removes the line. */
  update(change: (name: string, value: string) => string | undefined): void {
    this.lines = this.lines.flatMap(([name, value]): Field[] => {
      const changed = change(name.toLowerCase(), value);
      return changed === undefined ? [] : [[name, changed]];
    });
  }
}

/** A message's first line and headers, as they are sent. */
export function formatHead(firstLine: string, { lines }: Fields): Buffer {
  return Buffer.from([firstLine, ...lines.map(([name, value]) => `${name}: ${value}`), "", ""].join("\r\n"), "latin1");
}
