// A browser keeps one jar for 127.0.0.1, whatever the port, so every site that `dev` has stood in front of shares it.
// Cookies keep their names there, since pages read them. Beside each goes a label: a cookie that says whose it is.
import { createHash } from "node:crypto";

const LABEL = "rejuice-owner-";
/** Scripts set the same short values, such as a time zone, on many sites. A value this long may be a token. */
const SHORTEST_TOKEN = 16;
/** The longest that browsers keep a cookie, in seconds. */
const LONGEST_LIFE = 400 * 24 * 3600;
const SECURE_PREFIX = /^__(Secure|Host|Http)-/i;
/** Goes before such a name where the browser would refuse it. */
const MASK = "rejuice";

/** The Cookie header for `siteHost`: without the labels, and without what another host has set. */
export function cookiesForSite(header: string, siteHost: string): string {
  return readJar(header)
    .filter(({ owners }) => owners.length === 0 || owners.includes(digest(siteHost)))
    .map(({ pair }) => unmask(pair))
    .join("; ");
}

/** A Set-Cookie that the browser takes from `dev`'s plain-HTTP origin. */
export function cookieForBrowser(cookie: string, takesSecure: boolean): string {
  const [pair = "", ...attributes] = cookie.split(";");
  const needsSecure = (attribute: string): boolean => /^\s*(partitioned\s*$|samesite\s*=\s*none)/i.test(attribute);
  const forDev = attributes.filter((attribute) => !/^\s*domain\s*=/i.test(attribute));
  if (takesSecure && (SECURE_PREFIX.test(pair) || forDev.some(needsSecure))) return [pair, ...forDev].join(";");
  const plain = forDev.filter((attribute) => !needsSecure(attribute) && !/^\s*secure\s*$/i.test(attribute));
  return [SECURE_PREFIX.test(pair) ? MASK + pair : pair, ...plain].join(";");
}

/** The Set-Cookie of the label for `cookie`. It has the cookie's own path and lifetime, so the two go together. */
export function labelFor(cookie: string, siteHost: string): string {
  const [pair = "", ...attributes] = cookie.split(";");
  const path = attributes.findLast((attribute) => /^\s*path\s*=/i.test(attribute)) ?? "";
  const others = attributes.filter((attribute) => !/^\s*httponly\s*$/i.test(attribute));
  return [labelPair(pair, parsePair(path).value, siteHost), ...others, " HttpOnly"].join(";");
}

/** Labels for the tokens in a Cookie header that have none, which the site's scripts have set. */
export function missingLabels(header: string, siteHost: string): string[] {
  return readJar(header)
    .filter(({ pair, owners }) => owners.length === 0 && parsePair(pair).value.length >= SHORTEST_TOKEN)
    .map(({ pair }) => `${labelPair(pair, "unknown", siteHost)}; Path=/; Max-Age=${LONGEST_LIFE}; HttpOnly`);
}

/** Named after the cookie's name and path, so that it is replaced when the cookie is. */
function labelPair(pair: string, path: string, siteHost: string): string {
  return `${LABEL}${digest(`${parsePair(pair).name};${path}`)}=${digestOfPair(pair)}.${digest(siteHost)}`;
}

function unmask(pair: string): string {
  const rest = pair.slice(MASK.length);
  return pair.startsWith(MASK) && SECURE_PREFIX.test(rest) ? rest : pair;
}

/** Each cookie of a Cookie header, with the digests of the hosts that its labels name. */
function readJar(header: string): { pair: string; owners: string[] }[] {
  const pairs = header.split(/; */).filter(Boolean);
  const labels = pairs.filter((pair) => pair.startsWith(LABEL)).map((pair) => parsePair(pair).value.split("."));
  return pairs
    .filter((pair) => !pair.startsWith(LABEL))
    .map((pair) => {
      const key = digestOfPair(pair);
      return { pair, owners: labels.flatMap(([cookie, owner = ""]) => (cookie === key ? owner : [])) };
    });
}

/** As RFC 6265bis reads it: with no `=`, it is a value with an empty name. */
export function parsePair(pair: string): { name: string; value: string } {
  const equals = pair.indexOf("=");
  return { name: pair.slice(0, Math.max(equals, 0)).trim(), value: pair.slice(equals + 1).trim() };
}

function digestOfPair(pair: string): string {
  const { name, value } = parsePair(pair);
  return digest(`${name}=${value}`);
}

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 10);
}
