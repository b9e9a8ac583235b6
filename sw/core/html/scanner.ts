import { flagsOf, idOf, NAME_TRIE, nameOf, RAW_TEXT, REPORTED, TRIE_ROOT } from "./elements.ts";
import { OpenElements } from "./open-elements.ts";

/** A page as numbers in which ASCII stands for itself. */
export type Units = Uint8Array | Uint16Array;

/** Offsets count units from the start of the page. */
export interface ScannerHandler {
  /** A start tag of an HTML element outside any template. */
  startTag(name: string, flags: number, start: number, end: number): void;
  endTag(name: string, start: number): void;
  /** Text other than white space. */
  text(offset: number): void;
  /** Reads an attribute of the tag just scanned. */
  attribute(name: string, start: number, end: number): string | undefined;
}

// The tokenizer states of the HTML standard. States that differ only in the errors they report are merged here.
const DATA = 0;
const TAG_OPEN = 1;
const END_TAG_OPEN = 2;
const TAG_NAME = 3;
const BEFORE_ATTRIBUTE = 4;
const ATTRIBUTE_NAME = 5;
const BEFORE_VALUE = 6;
const QUOTED_VALUE = 7;
const BARE_VALUE = 8;
const AFTER_SLASH = 9;
const DECLARATION = 10;
const COMMENT = 11;
const BOGUS_COMMENT = 12;
const CDATA = 13;
const XML_INSTRUCTION = 14;
const XML_DECLARATION = 15;
const RAW = 16;
const RAW_TAG = 17;
const PLAIN_TEXT = 18;

const BANG = 33;
const DOUBLE_QUOTE = 34;
const QUOTE = 39;
const SLASH = 47;
const LT = 60;
const EQUALS = 61;
const GT = 62;
const QUESTION = 63;
const OPEN_BRACKET = 91;
const UNDERSCORE = 95;

const SCRIPT = idOf("script");
const PLAINTEXT = idOf("plaintext");
const BODY = idOf("body");
const LINK = idOf("link");

function isSpace(unit: number): boolean {
  return unit <= 32 && (unit === 32 || unit === 10 || unit === 9 || unit === 13 || unit === 12);
}

function isLetter(unit: number): boolean {
  return (unit | 32) >= 97 && (unit | 32) <= 122;
}

/** Finds the tags that a browser with scripting on would act on, in a page that arrives in pieces. */
export class Scanner {
  /** While true, every tag and text is reported; otherwise only `base`, `link`, `meta`, `script` and `</body>`. */
  reportAll = true;
  #handler: ScannerHandler;
  #xml: boolean;
  #open: OpenElements;
  #offset = 0;
  #state = DATA;
  #tagStart = 0;
  #tagEnd = 0;
  #isEndTag = false;
  #id = 0;
  #hash = 0;
  #quote = 0;
  /** The last few characters, in the states that wait for a sequence. */
  #recent = "";
  /** The element whose raw text this is. */
  #rawId = 0;
  /** In a script: 1 after `<!--`, and 2 after a further `<script`, where `</script>` does not end the script. */
  #escapes = 0;

  constructor(handler: ScannerHandler, xml: boolean) {
    this.#handler = handler;
    this.#xml = xml;
    this.#open = new OpenElements((name) => handler.attribute(name, this.#tagStart, this.#tagEnd));
  }

  /** Where the tag that is still incomplete began, if there is one. */
  get pendingFrom(): number | undefined {
    return this.#state >= TAG_OPEN && this.#state <= AFTER_SLASH && !this.#rawId ? this.#tagStart : undefined;
  }

  /** Whether a tag written at this point would be live. */
  get acceptsTag(): boolean {
    return this.#state === DATA && !this.#open.inForeign && !this.#open.inTemplate;
  }

  /** Treats the rest of the page as text. */
  stop(): void {
    this.#state = PLAIN_TEXT;
  }

  write(units: Units): void {
    let index = 0;
    while (index < units.length && this.#state !== PLAIN_TEXT) {
      if (this.#state <= AFTER_SLASH) index = this.#scanMarkup(units, index);
      else if (this.#state >= RAW) index = this.#scanRawText(units, index);
      else index = this.#scanDeclaration(units, index);
    }
    this.#offset += units.length;
  }

  // Nearly all time is spent here. The states stand in the order in which a tag passes through them,
  // so one turn of the loop takes a whole tag or attribute, and each can resume at a chunk's end.
  #scanMarkup(units: Units, from: number): number {
    const { length } = units;
    let state = this.#state;
    let index = from;
    while (index < length && state <= AFTER_SLASH) {
      if (state === DATA) {
        if (this.reportAll) index = this.#reportText(units, index);
        while (index < length && units[index] !== LT) index++;
        if (index === length) break;
        this.#tagStart = this.#offset + index++;
        state = TAG_OPEN;
      }
      if (state === TAG_OPEN && index < length && units[index] === SLASH) {
        state = END_TAG_OPEN;
        index++;
      }
      if (state <= END_TAG_OPEN && index < length) {
        const unit = units[index] as number;
        if (!isLetter(unit) && !(this.#xml && (unit > 127 || unit === UNDERSCORE))) {
          state = this.#notATag(state, unit);
          if (state === DECLARATION) index++;
          continue;
        }
        this.#isEndTag = state === END_TAG_OPEN;
        this.#id = TRIE_ROOT;
        this.#hash = 0;
        state = TAG_NAME;
      }
      if (state === TAG_NAME) {
        index = this.#scanName(units, index);
        if (index < length) state = BEFORE_ATTRIBUTE;
      }
      while (index < length && state >= BEFORE_ATTRIBUTE && state <= AFTER_SLASH) {
        let unit = units[index++] as number;
        if (state === QUOTED_VALUE) {
          const quote = this.#quote;
          while (unit !== quote && index < length) unit = units[index++] as number;
          if (unit === quote) state = BEFORE_ATTRIBUTE;
        } else if (unit === GT) {
          this.#state = DATA;
          this.#endOfTag(this.#offset + index, state === AFTER_SLASH);
          state = this.#state;
        } else if (state === BEFORE_VALUE) {
          this.#quote = unit;
          if (unit === DOUBLE_QUOTE || unit === QUOTE) state = QUOTED_VALUE;
          else if (!isSpace(unit)) state = BARE_VALUE;
        } else if (state === BARE_VALUE) {
          if (isSpace(unit)) state = BEFORE_ATTRIBUTE;
        } else if (unit === EQUALS && state === ATTRIBUTE_NAME) state = BEFORE_VALUE;
        else if (unit === SLASH) state = AFTER_SLASH;
        else if (!isSpace(unit)) {
          state = ATTRIBUTE_NAME;
          while (index < length && (units[index] as number) > GT) index++;
        } else if (state === AFTER_SLASH) state = BEFORE_ATTRIBUTE;
      }
    }
    this.#state = state;
    return index;
  }

  #reportText(units: Units, from: number): number {
    let index = from;
    while (index < units.length && isSpace(units[index] as number)) index++;
    if (index < units.length && units[index] !== LT && !this.#open.inTemplate) this.#handler.text(this.#offset + index);
    return index;
  }

  #scanName(units: Units, from: number): number {
    let id = this.#id;
    let hash = this.#hash;
    let index = from;
    for (; index < units.length; index++) {
      let unit = units[index] as number;
      if (unit <= GT && (unit === GT || unit === SLASH || isSpace(unit))) break;
      if (unit >= 65 && unit <= 90) unit |= 32;
      id = unit < 128 ? (NAME_TRIE[id * 128 + unit] as number) : 0;
      hash = (hash * 31 + unit) & 0xffffff;
    }
    this.#id = id;
    this.#hash = hash;
    return index;
  }

  /** The state after a `<` or `</` that no name follows. */
  #notATag(state: number, unit: number): number {
    this.#recent = "";
    if (state === END_TAG_OPEN) return BOGUS_COMMENT;
    if (unit === BANG) return DECLARATION;
    if (unit === QUESTION) return this.#xml ? XML_INSTRUCTION : BOGUS_COMMENT;
    if (this.reportAll && !this.#open.inTemplate) this.#handler.text(this.#tagStart);
    return DATA;
  }

  #endOfTag(end: number, selfClosing: boolean): void {
    const open = this.#open;
    const id = this.#id || -1 - this.#hash;
    if (this.#rawId) {
      this.#rawId = 0;
    } else if (this.#isEndTag) {
      if ((this.reportAll || id === BODY) && this.acceptsTag) this.#handler.endTag(nameOf(id), this.#tagStart);
      if (this.#xml) open.endXml();
      else open.end(id);
    } else {
      this.#tagEnd = end;
      const inTemplate = open.inTemplate;
      if (!(this.#xml ? open.startXml(id, selfClosing) : open.start(id, selfClosing))) {
        if (this.reportAll && !inTemplate) this.#handler.text(this.#tagStart);
        return;
      }
      const flags = flagsOf(id);
      if (flags & RAW_TEXT && !this.#xml) {
        this.#state = id === PLAINTEXT ? PLAIN_TEXT : RAW;
        this.#rawId = id;
        this.#escapes = 0;
      }
      // Browsers disagree on whether a link in a select counts. The link is left alone, so a browser that loads it gets
      // the bundle merged.
      if ((flags & REPORTED || this.reportAll) && !inTemplate && !(id === LINK && open.inSelect)) {
        this.#handler.startTag(nameOf(id), flags, this.#tagStart, end);
      }
    }
  }

  /** Comments, doctypes, CDATA sections and processing instructions. */
  #scanDeclaration(units: Units, from: number): number {
    const state = this.#state;
    if (state === DECLARATION) {
      const opening = this.#recent + String.fromCharCode(units[from] as number);
      const allowsCdata = this.#xml || this.#open.inForeign;
      if (opening !== "--" && opening !== "[CDATA[") {
        this.#recent = opening;
        if (opening === "-" || (allowsCdata && "[CDATA[".startsWith(opening))) return from + 1;
        this.#state = this.#xml ? XML_DECLARATION : BOGUS_COMMENT;
        this.#quote = 0;
        return from;
      }
      this.#state = opening === "--" ? COMMENT : CDATA;
      this.#recent = "";
      return from + 1;
    }
    if (state === XML_DECLARATION) {
      const unit = units[from] as number;
      if (this.#quote) this.#quote = unit === this.#quote ? 0 : this.#quote;
      else if (unit === DOUBLE_QUOTE || unit === QUOTE) this.#quote = unit;
      else if (unit === GT || unit === OPEN_BRACKET) this.#state = DATA;
      return from + 1;
    }
    const close = units.indexOf(GT, from);
    const before = this.#remember(units, from, close < 0 ? units.length : close);
    if (close < 0) return units.length;
    const closer = state === COMMENT ? (this.#xml ? /--$/ : /^-?$|--!?$/) : state === CDATA ? /]]$/ : /\?$/;
    if (state === BOGUS_COMMENT || closer.test(before)) this.#state = DATA;
    this.#recent = ">";
    return close + 1;
  }

  /** Adds a stretch to `recent`, of which three characters are enough. */
  #remember(units: Units, from: number, to: number): string {
    let recent = this.#recent;
    for (let index = Math.max(from, to - 3); index < to; index++) recent += String.fromCharCode(units[index] as number);
    this.#recent = recent.slice(-3);
    return this.#recent;
  }

  #scanRawText(units: Units, from: number): number {
    if (this.#state === RAW_TAG) return this.#scanRawTag(units[from] as number) ? from + 1 : from;
    let index = from;
    if (this.#escapes === 0) index = units.indexOf(LT, from);
    else {
      while (index < units.length && units[index] !== LT && units[index] !== GT) index++;
      const before = this.#remember(units, from, index);
      if (index < units.length && units[index] === GT) {
        if (before.endsWith("--")) this.#escapes = 0;
        this.#recent = "";
        return index + 1;
      }
    }
    if (index < 0 || index === units.length) return units.length;
    this.#state = RAW_TAG;
    this.#recent = "";
    return index + 1;
  }

  /** Reads one character after a `<` in raw text. Returns whether the character was consumed. */
  #scanRawTag(unit: number): boolean {
    const endTag = `/${nameOf(this.#rawId)}`;
    const opener = this.#rawId !== SCRIPT ? "" : this.#escapes === 0 ? "!--" : this.#escapes === 1 ? "script" : "";
    const seen = this.#recent;
    const next = seen + String.fromCharCode(isLetter(unit) ? unit | 32 : unit);
    if (next === "!--" && opener === next) {
      this.#escapes = 1;
      this.#state = RAW;
      this.#recent = "--";
      return true;
    }
    if (endTag.startsWith(next) || opener.startsWith(next)) {
      this.#recent = next;
      return true;
    }
    this.#state = RAW;
    this.#recent = "";
    if (isSpace(unit) || unit === SLASH || unit === GT) {
      if (seen === "script") this.#escapes = 2;
      else if (seen === endTag && this.#escapes === 2) this.#escapes = 1;
      else if (seen === endTag) this.#state = BEFORE_ATTRIBUTE;
    }
    return false;
  }
}
