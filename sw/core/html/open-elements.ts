import {
  BREAKS_OUT,
  CLOSES_P,
  FORMATTING,
  flagsOf,
  HEADING,
  HOLDS_HTML,
  IRREGULAR,
  idOf,
  MATH_TEXT,
  MAX_IDS,
  nameOf,
  RAW_TEXT,
  SCOPE,
  SPECIAL,
  TABLE_PART,
  VOID,
} from "./elements.ts";

// What kind of element an entry is, which decides how its content is parsed.
const HTML = 0;
const SVG = 1;
const MATH = 2;
const FOREIGN_WITH_HTML = 3;
const MATH_WITH_TEXT = 4;

const P = idOf("p");
const TABLE = idOf("table");
const FORM = idOf("form");
const ROW = idOf("tr");
const TEMPLATE = idOf("template");
const SELECT = idOf("select");
const ANNOTATION = idOf("annotation-xml");

// Browsers stop nesting at about this depth. Forgetting the middle of a deeper stack keeps memory and time bounded.
const MAX_DEPTH = 512;

/**
 * The parser's stack of open elements, without the tree. Inside `<svg>` and `<math>` a `<script>` is no
 * script and a `<title>` is no text, and on a malformed page only this stack tells where they end.
 */
export class OpenElements {
  #ids: number[] = [];
  #kinds: number[] = [];
  /** Formatting elements that something else closed, which the parser opens again. */
  #toReopen: number[] = [];
  /** How many HTML elements of each name are open, so that a stray end tag needs no search. */
  #counts = new Uint16Array(MAX_IDS * 2);
  #inForm = false;
  #attribute: (name: string) => string | undefined;

  /** `attribute` reads the start tag being handled. */
  constructor(attribute: (name: string) => string | undefined) {
    this.#attribute = attribute;
  }

  get inForeign(): boolean {
    const kind = this.#kind();
    return kind === SVG || kind === MATH;
  }

  get inTemplate(): boolean {
    return this.#isOpen(TEMPLATE);
  }

  get inSelect(): boolean {
    return this.#isOpen(SELECT);
  }

  /** Returns whether the tag starts an HTML element. */
  start(id: number, selfClosing: boolean): boolean {
    const flags = flagsOf(id);
    if (this.#kind() !== HTML && this.#startForeign(id, flags, selfClosing)) return false;
    if (flags & IRREGULAR && !this.#startIrregular(id, flags, selfClosing)) return true;
    if (flags & CLOSES_P) this.#closeParagraph();
    else if (this.#toReopen.length > 0 && !(flags & (RAW_TEXT | TABLE_PART)) && id !== TEMPLATE) this.#reopen();
    if (!(flags & (VOID | RAW_TEXT))) this.#push(id, HTML);
    return true;
  }

  end(id: number): void {
    const top = this.#ids.length - 1;
    if (top >= 0 && this.#ids[top] === id && this.#toReopen.length === 0 && id !== FORM) this.#pop();
    else if (this.#kind() === HTML || !this.#endForeign(id)) this.#endHtml(id);
  }

  /** XML has no implied tags: returns whether the element is XHTML. */
  startXml(id: number, selfClosing: boolean): boolean {
    const name = nameOf(id);
    const isHtml = !this.inForeign && name !== "svg" && name !== "math";
    if (!selfClosing) this.#push(id, isHtml ? HTML : name === "foreignobject" ? FOREIGN_WITH_HTML : SVG);
    return isHtml;
  }

  endXml(): void {
    if (this.#ids.length > 0) this.#pop();
  }

  #kind(): number {
    const { length } = this.#kinds;
    return length > 0 ? (this.#kinds[length - 1] as number) : HTML;
  }

  #push(id: number, kind: number): void {
    if (this.#ids.length >= MAX_DEPTH) this.#remove(MAX_DEPTH / 4, MAX_DEPTH / 2);
    this.#ids.push(id);
    this.#kinds.push(kind);
    if (kind === HTML) this.#count(id, 1);
  }

  #pop(): void {
    const id = this.#ids.pop() as number;
    if (this.#kinds.pop() === HTML) this.#count(id, -1);
  }

  #remove(index: number, length = 1): void {
    const kinds = this.#kinds.splice(index, length);
    for (const [offset, id] of this.#ids.splice(index, length).entries())
      if (kinds[offset] === HTML) this.#count(id, -1);
  }

  #count(id: number, change: number): void {
    this.#counts[slotOf(id)] = (this.#counts[slotOf(id)] as number) + change;
  }

  #isOpen(id: number): boolean {
    return this.#counts[slotOf(id)] !== 0;
  }

  /** Closes the element at `index` and all inside it. */
  #closeFrom(index: number): void {
    while (index >= 0 && this.#ids.length > index) {
      const top = this.#ids.length - 1;
      const id = this.#ids[top] as number;
      const flags = this.#kinds[top] === HTML ? flagsOf(id) : 0;
      if (flags & SCOPE && id !== TABLE) this.#toReopen.length = 0;
      else if (flags & FORMATTING && this.#toReopen.length < 32) this.#toReopen.unshift(id);
      this.#pop();
    }
  }

  #reopen(): void {
    for (const id of this.#toReopen.splice(0)) this.#push(id, HTML);
  }

  /** The innermost HTML element that `wanted` accepts, unless an element with a `barrier` flag or name comes first. */
  #find(wanted: (name: string, id: number) => boolean, barrier: number, ...barrierNames: string[]): number {
    for (let index = this.#ids.length - 1; index >= 0; index--) {
      const id = this.#ids[index] as number;
      if (this.#kinds[index] === HTML) {
        if (wanted(nameOf(id), id)) return index;
        if (flagsOf(id) & barrier || barrierNames.includes(nameOf(id))) break;
      } else if (barrier && this.#isForeignBarrier(index)) break;
    }
    return -1;
  }

  #isForeignBarrier(index: number): boolean {
    const kind = this.#kinds[index] as number;
    return kind > MATH || (kind === MATH && this.#ids[index] === ANNOTATION);
  }

  #closeParagraph(): void {
    if (this.#isOpen(P)) this.#closeFrom(this.#find((name) => name === "p", SCOPE, "button"));
  }

  /** Returns whether the tag started a foreign element. */
  #startForeign(id: number, flags: number, selfClosing: boolean): boolean {
    const name = nameOf(id);
    const parent = this.#kind();
    if (parent === FOREIGN_WITH_HTML) return false;
    if (parent === MATH_WITH_TEXT && name !== "mglyph" && name !== "malignmark") return false;
    if (parent === MATH && name === "svg" && this.#ids.at(-1) === ANNOTATION) return false;
    const isHtmlFont = name === "font" && ["color", "face", "size"].some((key) => this.#attribute(key) !== undefined);
    if (flags & BREAKS_OUT || isHtmlFont) {
      while (this.inForeign) this.#pop();
      return false;
    }
    if (selfClosing) return true;
    if (parent === SVG) this.#push(id, flags & HOLDS_HTML ? FOREIGN_WITH_HTML : SVG);
    else if (id === ANNOTATION && /^(text\/html|application\/xhtml\+xml)$/i.test(this.#attribute("encoding") ?? "")) {
      this.#push(id, FOREIGN_WITH_HTML);
    } else this.#push(id, flags & MATH_TEXT ? MATH_WITH_TEXT : MATH);
    return true;
  }

  /** Returns whether the element is still to be opened. */
  #startIrregular(id: number, flags: number, selfClosing: boolean): boolean {
    const name = nameOf(id);
    if (flags & TABLE_PART) return this.#startTablePart(name);
    if (flags & HEADING) {
      this.#closeParagraph();
      if (this.#kind() === HTML && flagsOf(this.#ids.at(-1) ?? 0) & HEADING) this.#pop();
      return true;
    }
    switch (name) {
      case "svg":
      case "math":
        this.#reopen();
        if (!selfClosing) this.#push(id, name === "svg" ? SVG : MATH);
        return false;
      case "a":
      case "nobr":
      case "button":
        if (this.#isOpen(id) || this.#toReopen.length > 0) this.#endHtml(id);
        return true;
      case "li":
      case "dd":
      case "dt":
        this.#closeListItem(name);
        return true;
      case "form":
        if (this.#inForm && !this.inTemplate) return false;
        this.#inForm ||= !this.inTemplate;
        return true;
      case "option":
      case "optgroup":
        if (nameOf(this.#ids.at(-1) ?? 0) === "option") this.#pop();
        return true;
      case "select":
      case "input":
      case "keygen":
      case "textarea": {
        const select = this.inSelect ? this.#find((name) => name === "select", SCOPE) : -1;
        this.#closeFrom(select);
        return name !== "select" || select < 0;
      }
      case "table":
        this.#closeFrom(this.#find((name) => name === "table", 0, "td", "th", "caption", "template"));
        return true;
      default:
        return false;
    }
  }

  #closeListItem(item: string): void {
    const index = this.#find((name, id) => Boolean(flagsOf(id) & SPECIAL) && !/^(address|div|p)$/.test(name), SCOPE);
    const name = index < 0 ? "" : nameOf(this.#ids[index] as number);
    if (item === "li" ? name === "li" : name === "dd" || name === "dt") this.#closeFrom(index);
  }

  #startTablePart(part: string): boolean {
    const level = part === "td" || part === "th" ? 2 : part === "tr" ? 1 : 0;
    // A cell in its row is the usual case, and needs no search.
    if (level === 2 && this.#kind() === HTML && this.#ids[this.#ids.length - 1] === ROW) return true;
    const parent = this.#find((name) => (TABLE_LEVELS.get(name) ?? 3) <= level, 0);
    if (parent < 0) return false;
    this.#closeFrom(parent + 1);
    if (this.#ids[parent] !== TEMPLATE) {
      const parentLevel = TABLE_LEVELS.get(nameOf(this.#ids[parent] as number)) as number;
      for (const implied of ["tbody", "tr"].slice(parentLevel, level)) this.#push(idOf(implied), HTML);
    }
    return part !== "colgroup";
  }

  /** Returns whether the tag closed a foreign element. */
  #endForeign(id: number): boolean {
    if (id === P || nameOf(id) === "br") {
      while (this.inForeign) this.#pop();
      return false;
    }
    for (let index = this.#ids.length - 1; index >= 0 && this.#kinds[index] !== HTML; index--) {
      if (this.#ids[index] !== id) continue;
      this.#closeFrom(index);
      return true;
    }
    return false;
  }

  #endHtml(id: number): void {
    const flags = flagsOf(id);
    const name = nameOf(id);
    const mayActUnopened = flags & HEADING || name === "form" || this.#toReopen.includes(id);
    if (!mayActUnopened && !this.#isOpen(id)) return;
    const same = (_name: string, other: number): boolean => other === id;
    if (flags & FORMATTING) this.#endFormatting(id);
    else if (id === P) this.#closeParagraph();
    else if (id === TEMPLATE) this.#closeFrom(this.#find(same, 0));
    else if (flags & TABLE_PART || id === TABLE) this.#closeFrom(this.#find(same, 0, "table", "template"));
    else if (flags & HEADING) this.#closeFrom(this.#find((_name, other) => Boolean(flagsOf(other) & HEADING), SCOPE));
    else if (name === "li") this.#closeFrom(this.#find(same, SCOPE, "ol", "ul"));
    else if (name === "form" && !this.inTemplate) {
      const index = this.#inForm ? this.#find(same, SCOPE) : -1;
      this.#inForm = false;
      if (index < 0) return;
      while (this.#kind() === HTML && /^(p|li|dd|dt|option|optgroup)$/.test(nameOf(this.#ids.at(-1) ?? 0))) this.#pop();
      this.#remove(index);
    } else this.#closeFrom(this.#find(same, flags & (SPECIAL | CLOSES_P) ? SCOPE : SPECIAL));
  }

  // The standard's "adoption agency", reduced to its effect on the stack: blocks inside the element stay open.
  #endFormatting(id: number): void {
    const closed = this.#toReopen.lastIndexOf(id);
    if (closed >= 0) {
      this.#toReopen.splice(closed, 1);
      return;
    }
    const index = this.#find((_name, other) => other === id, SCOPE);
    if (index < 0) return;
    const block = this.#find((_name, other) => other === id || Boolean(flagsOf(other) & SPECIAL), 0);
    this.#closeFrom(block + 1);
    for (let between = block - 1; between > index; between--) {
      if (!(flagsOf(this.#ids[between] as number) & (SPECIAL | FORMATTING))) this.#remove(between);
    }
    this.#remove(index);
  }
}

const TABLE_LEVELS = new Map(Object.entries({ template: 0, table: 0, tbody: 1, thead: 1, tfoot: 1, tr: 2 }));

// Unknown names may share a slot, which only costs a search.
function slotOf(id: number): number {
  return id > 0 ? id : MAX_IDS + (-id % MAX_IDS);
}
