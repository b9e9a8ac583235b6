import { decodeHTMLAttribute } from "entities/decode";

const SPACE = "\\t\\n\\f\\r ";
const NAME = new RegExp(`^<[^${SPACE}/>]+`);
const ATTRIBUTE = new RegExp(
  `[${SPACE}/]*([^${SPACE}/>][^${SPACE}/>=]*)(?:[${SPACE}]*=[${SPACE}]*(?:"([^"]*)"|'([^']*)'|([^${SPACE}>]*)))?`,
  "y",
);

interface Attribute {
  name: string;
  /** Still encoded, entities and all. */
  value: string;
  /** As written, with the white space before it. */
  text: string;
}

/** Makes ASCII that is safe inside a quoted attribute, in any encoding. */
export function escapeAttribute(text: string): string {
  return text.replace(/[^ -~]|[&"'<>]/gu, (char) => `&#${char.codePointAt(0)};`);
}

/** A start tag as it stands in the page. Its parts are copied, never serialised, so they keep their bytes. */
export class Tag {
  readonly name: string;
  #opening: string;
  #attributes: Attribute[] = [];
  #closing: string;
  #decode: (text: string) => string;

  constructor(text: string, decode: (text: string) => string) {
    this.#decode = decode;
    this.#opening = NAME.exec(text)?.[0] ?? "";
    this.name = this.#opening.slice(1).toLowerCase();
    let end = this.#opening.length;
    ATTRIBUTE.lastIndex = end;
    for (let match = ATTRIBUTE.exec(text); match; match = ATTRIBUTE.exec(text)) {
      const value = match[2] ?? match[3] ?? match[4] ?? "";
      this.#attributes.push({ name: (match[1] as string).toLowerCase(), value, text: match[0] });
      end = ATTRIBUTE.lastIndex;
    }
    this.#closing = text.slice(end);
  }

  get isSelfClosing(): boolean {
    return this.#closing.endsWith("/>");
  }

  has(name: string): boolean {
    return this.#attributes.some((attribute) => attribute.name === name);
  }

  /** An attribute's value as the DOM has it. */
  get(name: string): string | undefined {
    const value = this.#attributes.find((attribute) => attribute.name === name)?.value;
    // Plain ASCII means what it says.
    if (value === undefined || /^[ -%'-~]*$/.test(value)) return value;
    return decodeHTMLAttribute(this.#decode(value));
  }

  /** The words of an attribute such as `rel`, in lower case. */
  words(name: string): string[] {
    return (this.get(name) ?? "").toLowerCase().split(/[\t\n\f\r ]+/);
  }

  /** The tag with some attributes changed, and those set to undefined removed. */
  with(changes: Record<string, string | undefined>): string {
    let text = this.#opening;
    let removed = false;
    for (const attribute of this.#attributes) {
      const { name } = attribute;
      const isChanged = Object.hasOwn(changes, name);
      const value = changes[name];
      if (isChanged && value === undefined) removed = true;
      else {
        // What followed a removed attribute must not run into what came before it.
        if (removed) text += attribute.name.startsWith("=") ? " /" : /^\s/.test(attribute.text) ? "" : " ";
        text += isChanged ? ` ${name}="${escapeAttribute(value as string)}"` : attribute.text;
        removed = false;
      }
    }
    return text + (removed && this.#closing.startsWith("/") ? " " : "") + this.#closing;
  }
}
