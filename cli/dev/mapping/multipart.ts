import { isJson } from "./answer-body.ts";
import type { TextMapper } from "./text-mapper.ts";

const LONGEST_PART_HEAD = 2 ** 16;

/** Maps the text fields of a multipart body, and leaves its files as they are. */
export class MultipartMapper implements TextMapper {
  #delimiter: string;
  #fields: TextMapper;
  #place: "start" | "head" | "field" | "file" = "start";
  #held = "";

  constructor(boundary: string, fields: TextMapper) {
    this.#delimiter = `\r\n--${boundary}`;
    this.#fields = fields;
  }

  write(piece: string): string {
    this.#held += piece;
    let mapped = "";
    for (let place = ""; place !== this.#place; ) {
      place = this.#place;
      mapped += this.#place === "head" ? this.#readHead() : this.#readContent();
    }
    return mapped;
  }

  end(): string {
    const rest = this.#takeContent(this.#held.length) + this.#fields.end();
    this.#place = "start";
    return rest;
  }

  #readHead(): string {
    const end = this.#held.indexOf("\r\n\r\n");
    if (end < 0) {
      if (this.#held.length > LONGEST_PART_HEAD) this.#place = "file";
      return "";
    }
    const head = this.#take(end + 4);
    this.#place = isTextField(head) ? "field" : "file";
    return head;
  }

  #readContent(): string {
    // The first delimiter needs no line break before it.
    const delimiter = this.#place === "start" ? this.#delimiter.trimStart() : this.#delimiter;
    const end = this.#held.indexOf(delimiter);
    if (end < 0) return this.#takeContent(Math.max(0, this.#held.length - delimiter.length));
    const rest = this.#takeContent(end) + this.#fields.end() + this.#take(delimiter.length);
    this.#place = "head";
    return rest;
  }

  #takeContent(length: number): string {
    const text = this.#take(length);
    return this.#place === "field" ? this.#fields.write(text) : text;
  }

  #take(length: number): string {
    const text = this.#held.slice(0, length);
    this.#held = this.#held.slice(length);
    return text;
  }
}

function isTextField(head: string): boolean {
  const unquoted = head.replace(/"[^"\r\n]*"/g, "");
  const type = /^content-type:\s*([^\s;]+)/im.exec(unquoted)?.[1]?.toLowerCase() ?? "text/plain";
  // FormData calls a Blob "blob" when it is no File. A Blob of JSON is how a script sends data beside its files.
  if (/;\s*filename="blob"/.test(head)) return isJson(type);
  if (/;\s*filename\*?\s*=/i.test(unquoted)) return false;
  return type.startsWith("text/") || isJson(type);
}
