// Finds one origin in text, however it is escaped, and writes another in the same spelling.
import type { TextMapper } from "./text-mapper.ts";

// A slash and a colon, as HTML, JSON, JSON within JSON, and JavaScript write them.
const SLASHES = ["/", "\\/", "\\\\/", "\\\\\\/", "\\u002f", "\\x2f", "&#47;", "&#047;", "&#x2f;"];
const COLONS = [":", "\\u003a", "\\x3a", "&#58;", "&#058;", "&#x3a;"];
/** More than the longest spelling of an address, less its host's name. */
const LONGEST_SPELLING = 160;
/** How far before an address the URL that holds it may start. */
const LOOK_BEHIND = 1024;

const [SLASH, COLON] = [SLASHES, COLONS].map((spellings) => `(?:${spellings.map(literal).join("|")})`);
/** What an address follows when it is a part of another URL. */
const JOINT = new RegExp(`(?:${SLASH}|[=?]|\\\\u003d|&#(?:0?61|x3d);)$`, "i");
/** What no URL holds, as HTML and JSON write it. */
const URL_END = /[\s"'`<>]|\\[nrt]|\\u00(?:22|27|3c|3e)|&(?:quot|apos|lt|gt|#0?3[49]|#x2[27]);/i;
const URL_START = new RegExp(`(?:^|[=(]|${COLON})${SLASH}{2}[\\w[]`, "i");

/** How to turn one address into another. */
export interface AddressRule {
  /** Matches the host's name alone, which is much quicker to rule out. */
  hostName: RegExp;
  /** Matches the address. */
  whole: RegExp;
  /** Matches an end of the text that more text may turn into the address, or into another. */
  undecided: RegExp;
  longest: number;
  /** Whether an address stays as it is where it stands within the URL of another host. */
  sparesNested: boolean;
  replace(match: RegExpExecArray): string;
}

/**
 * For what the site sends. A percent-encoded address stays: it is a parameter, perhaps for another server, which must
 * get the real address. A bare host name stays too: it may be prose or part of an email address.
 */
export function siteToDev(site: URL, dev: URL): AddressRule {
  // An application behind a TLS proxy often writes its own address with the wrong scheme.
  const schemes = site.protocol === "https:" ? ["https", "http", "wss", "ws"] : ["http", "ws"];
  return addressRule(site, dev, { schemes, encodings: 0, takesBareHost: false, sparesNested: true });
}

/** For what the browser sends. Nothing but `dev` has its host and port, so every spelling of them is taken. */
export function devToSite(dev: URL, site: URL): AddressRule {
  const schemes = ["https", "http", "wss", "ws"];
  return addressRule(dev, site, { schemes, encodings: 3, takesBareHost: dev.port !== "", sparesNested: false });
}

interface Spellings extends Pick<AddressRule, "sparesNested"> {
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
    sparesNested: spellings.sparesNested,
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

/** Whether the text `before` an address is the start of another host's URL, such as an image service's. */
function isNested(before: string, ownAddress: RegExp): boolean {
  if (!JOINT.test(before.slice(-8))) return false;
  return URL_START.test(before.split(URL_END).at(-1)?.replace(ownAddress, "") ?? "");
}

/** Maps a complete text. That needs no `undecided`, which takes V8 a tenth of a second to compile. */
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
    const { hostName, whole, replace, sparesNested } = this.#rule;
    let mapped = "";
    let done = this.#before.length;
    whole.lastIndex = hostName.test(text) ? done : text.length;
    for (let match = whole.exec(text); match && match.index < limit; match = whole.exec(text)) {
      const end = whole.lastIndex;
      const isSpared = sparesNested && isNested(text.slice(Math.max(0, match.index - LOOK_BEHIND), match.index), whole);
      mapped += text.slice(done, match.index) + (isSpared ? match[0] : replace(match));
      done = whole.lastIndex = end;
    }
    const cut = Math.max(done, limit);
    this.#before = text.slice(Math.max(0, cut - LOOK_BEHIND), cut);
    this.#held = text.slice(cut);
    return mapped + text.slice(done, cut);
  }
}
