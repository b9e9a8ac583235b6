import { decodeHTMLAttribute, escapeAttribute } from "entities";
import type { Addresses } from "./addresses.ts";
import { hashedElements, mapPolicy } from "./policy.ts";
import type { TextMapper } from "./text-mapper.ts";

const LONGEST_TAG = 2 ** 14;
const TAG = new RegExp(`<(meta|script|style)(?=[\\s/>])[^<>]{0,${LONGEST_TAG}}>`, "gi");
const POLICY_TAG = /^<meta\s(.*\s)?http-equiv\s*=\s*["']?content-security-policy\b/is;
const CONTENT = /(?<=\scontent\s*=\s*)("[^"]*"|'[^']*')/i;
// A script with such an attribute runs without its hash, or is data that never runs.
const NEEDS_NO_HASH = /\s(nonce\s*=|type\s*=\s*["']?[^"'\s>]*(json|template|html))/i;
/** Enough of a piece to see an address that the next piece completes. */
const OVERLAP = 300;

/** Inline code that the policy allows by its hash, and so must not change. */
interface HashedCode {
  endTag: RegExp;
  tail: string;
}

/** What became of a text up to `end`. */
interface Step {
  mapped: string;
  end: number;
}

export interface PageListener {
  /** Hashed code holds the site's address. */
  onHashedAddress(): void;
  /** A `<meta>` tag has a policy, which is given as mapped. */
  onPolicy(policy: string): void;
}

/** Maps the site's address in HTML, and in `<meta>` policies. Inline code that a policy allows by hash stays. */
export class PageMapper implements TextMapper {
  #addresses: Addresses;
  #listener: PageListener;
  #links: TextMapper;
  #hashed: Set<string>;
  #code: HashedCode | undefined;
  #held = "";

  constructor(addresses: Addresses, policies: string[], listener: PageListener) {
    this.#addresses = addresses;
    this.#listener = listener;
    this.#links = addresses.mapperToDev();
    this.#hashed = new Set(policies.flatMap(hashedElements));
  }

  write(piece: string): string {
    const text = this.#held + piece;
    const cut = this.#unfinishedTag(text);
    this.#held = text.slice(cut);
    return this.#map(text.slice(0, cut));
  }

  end(): string {
    const rest = this.#map(this.#held) + this.#links.end();
    this.#held = "";
    return rest;
  }

  /** Where a tag that matters here starts and does not end, else the text's length. */
  #unfinishedTag(text: string): number {
    const start = text.lastIndexOf("<");
    if (start < 0 || text.length - start > LONGEST_TAG || text.includes(">", start)) return text.length;
    const name = text.slice(start + 1, start + 8).toLowerCase();
    const names = ["meta", "script", "style", "/script", "/style"];
    return names.some((other) => other.startsWith(name) || name.startsWith(other)) ? start : text.length;
  }

  #map(text: string): string {
    let mapped = "";
    for (let done = 0; done < text.length; ) {
      const step = this.#code ? this.#passCode(text, done, this.#code) : this.#mapToNextTag(text, done);
      mapped += step.mapped;
      done = step.end;
    }
    return mapped;
  }

  #mapToNextTag(text: string, start: number): Step {
    TAG.lastIndex = start;
    for (let match = TAG.exec(text); match; match = TAG.exec(text)) {
      const [tag, name = ""] = match;
      const isPolicy = POLICY_TAG.test(tag);
      const isHashed = this.#hashed.has(name.toLowerCase()) && !NEEDS_NO_HASH.test(tag);
      if (!isPolicy && !isHashed) continue;
      if (isHashed) this.#code = { endTag: new RegExp(`</${name}`, "gi"), tail: "" };
      const before = this.#links.write(text.slice(start, match.index)) + this.#links.end();
      const mapped = before + (isPolicy ? this.#mapPolicyTag(tag) : this.#addresses.toDev(tag));
      return { mapped, end: match.index + tag.length };
    }
    return { mapped: this.#links.write(text.slice(start)), end: text.length };
  }

  #mapPolicyTag(tag: string): string {
    return tag.replace(CONTENT, (quoted) => {
      const policy = decodeHTMLAttribute(quoted.slice(1, -1));
      for (const name of hashedElements(policy)) this.#hashed.add(name);
      const mapped = mapPolicy(policy, this.#addresses);
      this.#listener.onPolicy(mapped);
      return mapped === policy ? quoted : `"${escapeAttribute(mapped)}"`;
    });
  }

  #passCode(text: string, start: number, { endTag, tail }: HashedCode): Step {
    endTag.lastIndex = start;
    const end = endTag.exec(text)?.index ?? text.length;
    const seen = tail + text.slice(start, end);
    if (this.#addresses.toDev(seen) !== seen) this.#listener.onHashedAddress();
    this.#code = end < text.length ? undefined : { endTag, tail: seen.slice(-OVERLAP) };
    return { mapped: text.slice(start, end), end };
  }
}
