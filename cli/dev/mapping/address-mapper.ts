// Finds one origin in text, however it is escaped, and writes another in the same spelling.
import type { TextMapper } from "./text-mapper.ts";

// As HTML, JSON, JSON within JSON, and JavaScript write them.
const SLASHES = ["/", "\\/", "\\\\/", "\\\\\\/", "\\u002f", "\\x2f", "&#47;", "&#047;", "&#x2f;"];
const COLONS = [":", "\\u003a", "\\x3a", "&#58;", "&#058;", "&#x3a;"];
/** More than the longest spelling of an address, less its host's name. */
const LONGEST_SPELLING = 160;
/** More than any pattern looks behind. */
const LOOK_BEHIND = 32;

/** How to turn one address into another. */
export interface AddressRule {
  /** Matches the host's name alone, which is much quicker to rule out. */
  hostName: RegExp;
  /** Matches the address. */
  whole: RegExp;
  /** Matches an end of the text that more text may turn into the address, or into another. */
  undecided: RegExp;
  longest: number;
  replace(match: RegExpExecArray): string;
}

/**
 * For what the site sends. A percent-encoded address stays: it is a parameter, perhaps for another server, which must
 * get the real one. So does a bare host name, which may be prose or part of an email address.
 */
export function siteToDev(site: URL, dev: URL): AddressRule {
  // An application behind a TLS proxy often writes its own address with the wrong scheme.
  const schemes = site.protocol === "https:" ? ["https", "http", "wss", "ws"] : ["http", "ws"];
  return addressRule(site, dev, { schemes, encodings: 0, takesBareHost: false });
}

/** For what the browser sends. Nothing but `dev` has its host and port, so every spelling of them is taken. */
export function devToSite(dev: URL, site: URL): AddressRule {
  const schemes = ["https", "http", "wss", "ws"];
  return addressRule(dev, site, { schemes, encodings: 3, takesBareHost: dev.port !== "" });
}

interface Spellings {
  schemes: string[];
  /** How many times over the address may be percent-encoded. */
  encodings: number;
  takesBareHost: boolean;
}

function addressRule(from: URL, to: URL, spellings: Spellings): AddressRule {
  const whole = patterns(from, spellings, literal);
  // Each character may also be the end of the text, which makes a pattern for every beginning of the address.
  const begun = patterns(from, spellings, (text) => [...text].map((char) => `(?:${literal(char)}|$)`).join(""));
  const goesOn = from.port ? "\\d" : `[\\w@-]|\\.[a-z\\d]|${whole.colon}\\d`;
  const secure = to.protocol === "https:" ? "s" : "";
  return {
    hostName: new RegExp(whole.host, "i"),
    whole: new RegExp(`${whole.address}(?!${goesOn})`, "gi"),
    undecided: new RegExp(`${begun.address}(?:\\.|${begun.colon})?$`, "gi"),
    longest: from.host.length * 8 + LONGEST_SPELLING,
    replace({ groups = {} }) {
      const { scheme, colon = "", slashes = "", portColon = ":" } = groups;
      const start = scheme ? `${/^ws/i.test(scheme) ? "ws" : "http"}${secure}${colon}` : "";
      return start + slashes + to.hostname + (to.port && portColon + to.port);
    },
  };
}

function patterns(
  url: URL,
  { schemes, encodings, takesBareHost }: Spellings,
  spell: (text: string) => string,
): Record<"address" | "host" | "colon", string> {
  const anyOf = (texts: string[], write = spell): string => {
    const encoded = texts.flatMap((text) => percentEncodings(text, encodings));
    return `(?:${[...new Set(encoded)].map(write).join("|")})`;
  };
  const [colon, slash] = [anyOf(COLONS), anyOf(SLASHES)];
  const withScheme = `(?<scheme>${anyOf(schemes)})(?<colon>${colon})`;
  // Without a scheme of ours, `//host` must not follow another scheme, or stand within a path.
  const withoutScheme = `(?<![a-z\\d\\\\]|${anyOf([...COLONS, ...SLASHES], literal)})`;
  const start = `(?:${withScheme}|${withoutScheme})(?<slashes>${slash}${slash})`;
  // A bare host starts a word. The letters of an escape, as in %20 or \n, are no part of one.
  const wordStart = "(?<=^|[^a-z\\d.-]|%(?:25)*[\\da-f]{2}|(?:\\\\|%(?:25)*5c)(?:[nrt]|u[\\da-f]{4}))";
  const host = [...url.hostname].map((char) => anyOf([char])).join("");
  const port = `(?:(?<portColon>${colon})${spell(url.port || (url.protocol === "https:" ? "443" : "80"))})`;
  return {
    address: `(?:${start}${takesBareHost ? `|${wordStart}` : ""})${host}${port}${url.port ? "" : "?"}`,
    host,
    colon,
  };
}

function percentEncodings(text: string, times: number): string[] {
  return times === 0 ? [text] : [text, ...percentEncodings(encodeURIComponent(text), times - 1)];
}

function literal(text: string): string {
  return text.replace(/[^\w%&#;:]/g, "\\$&");
}

/** For a text that is all there. It spares `undecided`, which takes V8 a tenth of a second to compile. */
export function mapAddresses(text: string, rule: AddressRule): string {
  return new AddressMapper(rule, text).end();
}

export class AddressMapper implements TextMapper {
  #rule: AddressRule;
  #before = "";
  #held: string;

  constructor(rule: AddressRule, start = "") {
    this.#rule = rule;
    this.#held = start;
  }

  write(piece: string): string {
    const text = this.#before + this.#held + piece;
    const { undecided, longest } = this.#rule;
    undecided.lastIndex = Math.max(this.#before.length, text.length - longest);
    return this.#mapUpTo(text, undecided.exec(text)?.index ?? text.length);
  }

  end(): string {
    const text = this.#before + this.#held;
    const mapped = this.#mapUpTo(text, text.length);
    this.#before = "";
    return mapped;
  }

  /** Maps each address that starts before `limit`, and holds what is left of `text`. */
  #mapUpTo(text: string, limit: number): string {
    const { hostName, whole, replace } = this.#rule;
    let mapped = "";
    let done = this.#before.length;
    whole.lastIndex = hostName.test(text) ? done : text.length;
    for (let match = whole.exec(text); match && match.index < limit; match = whole.exec(text)) {
      mapped += text.slice(done, match.index) + replace(match);
      done = whole.lastIndex;
    }
    const cut = Math.max(done, limit);
    this.#before = text.slice(Math.max(0, cut - LOOK_BEHIND), cut);
    this.#held = text.slice(cut);
    return mapped + text.slice(done, cut);
  }
}
