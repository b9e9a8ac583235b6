// A browser keeps one jar for 127.0.0.1, whatever the port, so every site that `dev` has stood in front of shares it.
// Cookies keep their names there, since pages read them. An extra cookie, a site's ledger, lists which are that site's.
import { createHash } from "node:crypto";
import { decodePath } from "../../../common/urls.ts";
import { asTwin, parsePair, parseSetCookie, type SetCookie, unmasked, withoutTls } from "./cookies.ts";

const LEDGER = "rejuice-owner-";
/** The ledger must last as long as any cookie, be sent wherever any is, and be the last that a full jar drops. */
const LEDGER_ATTRIBUTES = `Path=/; Max-Age=${400 * 24 * 3600}; HttpOnly; Priority=High`;
/** More than the 180 cookies that browsers keep for a host, and within one cookie's limit of 4 kB. */
const MOST_ENTRIES = 250;
/** A session that changes at each answer must not push the other cookies out of the ledger. */
const MOST_PER_SLOT = 4;
/** A random value. Scripts of two sites may well set the same time zone, but not the same token. */
const TOKEN = /(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{16}|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/i;

/** A cookie in a ledger: digests of its name and path, of its Domain, and of its name and value, joined by `:`. */
type Entry = string;
const [SLOT, SCOPE, PAIR] = [0, 1, 2];
/** The scope of a cookie that a script has set. */
const UNKNOWN = "";

/** Maps the cookies of one site, in both directions. */
export class SiteCookies {
  #ledgerName: string;
  /** The latest entries that any browser was given. Concurrent requests lack the entries of each other's answers. */
  #recent: Entry[] = [];

  constructor(siteHost: string) {
    this.#ledgerName = LEDGER + digest(siteHost, 8);
  }

  /** The Cookie header for the site: without the ledgers, and without what only another site's ledger lists. */
  toSite(header: string): string {
    const { cookies, own, others } = this.#read(header);
    const [ours, theirs] = [digestsIn([...own, ...this.#recent]), digestsIn(others)];
    const isSent = (pair: string): boolean => ours.has(pairDigest(pair)) || !theirs.has(pairDigest(pair));
    return cookies.filter(isSent).map(unmasked).join("; ");
  }

  /** An answer's Set-Cookie values for the browser, and the ledger if changed. `header` is the request's Cookie. */
  toBrowser(values: string[], header: string, takesSecure: boolean): { cookies: string[]; ledger?: string } {
    const { cookies, own, others } = this.#read(header);
    const present = new Set(cookies.map(pairDigest));
    const known = [...new Set([...this.#recent, ...own])];
    const held = known.filter((entry) => present.has(partOf(entry, PAIR)));
    const parsed = values.map((value) => withoutTls(parseSetCookie(value), takesSecure));
    const placed = keepTwinsApart(parsed, held);

    const listed = digestsIn([...known, ...others]);
    const tokens = cookies.filter(
      (pair) => !listed.has(pairDigest(pair)) && TOKEN.test(decodePath(parsePair(pair).value)),
    );
    const added = [
      ...placed.flatMap((cookie) => (cookie.isDeletion ? [] : entryOf(cookie))).reverse(),
      ...tokens.map((pair) => [digest(pair, 4), UNKNOWN, pairDigest(pair)].join(":")),
    ];
    const entries = trimmed([...added, ...held, ...this.#recent, ...own]);
    this.#recent = trimmed([...added, ...this.#recent]);
    const isBehind = [...added, ...held].some((entry) => !own.includes(entry) && entries.includes(entry));
    const crossSite = takesSecure ? "; SameSite=None; Secure" : "";
    return {
      cookies: placed.map(({ pair, attributes }) => [pair, ...attributes].join(";")),
      ledger: isBehind ? `${this.#ledgerName}=${entries.join(".")}; ${LEDGER_ATTRIBUTES}${crossSite}` : undefined,
    };
  }

  #read(header: string): { cookies: string[]; own: Entry[]; others: Entry[] } {
    const pairs = header.split(/; */).filter(Boolean);
    const ledgers = pairs.filter((pair) => pair.startsWith(LEDGER)).map(parsePair);
    const entries = (isOwn: boolean): Entry[] =>
      ledgers.flatMap(({ name, value }) => ((name === this.#ledgerName) === isOwn ? value.split(".") : []));
    return { cookies: pairs.filter((pair) => !pair.startsWith(LEDGER)), own: entries(true), others: entries(false) };
  }
}

/**
 * At the real address, cookies that differ only in Domain are two. Here the first keeps the name and the second is
 * renamed, so that neither replaces or deletes the other. `held` are the entries of the cookies that the browser has.
 */
function keepTwinsApart(cookies: SetCookie[], held: Entry[]): SetCookie[] {
  const scopes = new Map(held.toReversed().map((entry) => [partOf(entry, SLOT), partOf(entry, SCOPE)]));
  return cookies.map((cookie, index) => {
    const [slot, scope] = [slotOf(cookie), scopeOf(cookie)];
    const holder = scopes.get(slot) ?? UNKNOWN;
    // A site that moves a cookie to another Domain deletes the old one, and the name is then free.
    const freesName = (other: SetCookie): boolean =>
      other.isDeletion && slotOf(other) === slot && scopeOf(other) === holder;
    const isMove = !cookie.isDeletion && cookies.slice(index).some(freesName);
    const twin = asTwin(cookie, scope);
    const isTwin = scopes.has(slotOf(twin)) || (holder !== UNKNOWN && holder !== scope && !isMove);
    const placed = isTwin ? twin : cookie;
    if (cookie.isDeletion) scopes.delete(slotOf(placed));
    else scopes.set(slotOf(placed), scope);
    return placed;
  });
}

/** Cuts `entries` down to the limits for a slot and for the ledger. Entries earlier in the list win. */
function trimmed(entries: Entry[]): Entry[] {
  const counts = new Map<string, number>();
  const hasRoom = (entry: Entry): boolean => {
    const count = (counts.get(partOf(entry, SLOT)) ?? 0) + 1;
    counts.set(partOf(entry, SLOT), count);
    return count <= MOST_PER_SLOT;
  };
  return [...new Set(entries)].filter(hasRoom).slice(0, MOST_ENTRIES);
}

const entryOf = (cookie: SetCookie): Entry => [slotOf(cookie), scopeOf(cookie), pairDigest(cookie.pair)].join(":");
const partOf = (entry: Entry, part: number): string => entry.split(":")[part] ?? "";
const digestsIn = (entries: Entry[]): Set<string> => new Set(entries.map((entry) => partOf(entry, PAIR)));
const slotOf = ({ name, path }: SetCookie): string => digest(`${name};${path}`, 4);
const scopeOf = ({ domain }: SetCookie): string => digest(domain, 2);

function pairDigest(pair: string): string {
  const { name, value } = parsePair(pair);
  return digest(`${name}=${value}`, 6);
}

function digest(text: string, length: number): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, length);
}
