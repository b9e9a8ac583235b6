// Fits one cookie to `dev`'s address, which is plain HTTP and has no domain above it.

/** Goes before the name of a cookie that the browser could not keep under its real name. */
const MASK = /^rejuice(?:-twin-[\w-]+?~|(?=__(?:Secure|Host|Http)-))/i;
const SECURE_PREFIX = /^__(Secure|Host|Http)-/i;

export interface SetCookie {
  name: string;
  /** `name=value`, as it was written. */
  pair: string;
  /** As they were written, less Domain. */
  attributes: string[];
  path: string;
  /** Empty for a host-only cookie. */
  domain: string;
  isDeletion: boolean;
}

export function parseSetCookie(text: string): SetCookie {
  const [pair = "", ...all] = text.split(";");
  const values = new Map(all.map(parsePair).map(({ name, value }) => [name.toLowerCase(), value]));
  const maxAge = Number.parseInt(values.get("max-age") ?? "", 10);
  // Browsers ignore a date with no time of day, such as `0`.
  const expires = values.get("expires")?.includes(":") ? Date.parse(values.get("expires") ?? "") : Number.NaN;
  return {
    name: parsePair(pair).name,
    pair,
    attributes: all.filter((attribute) => !/^\s*domain\s*=/i.test(attribute)),
    path: values.get("path") ?? "",
    domain: (values.get("domain") ?? "").toLowerCase().replace(/^\./, ""),
    isDeletion: Number.isNaN(maxAge) ? expires <= Date.now() : maxAge <= 0,
  };
}

/** The cookie without what needs HTTPS, as far as the browser would refuse that from `dev`. */
export function withoutTls(cookie: SetCookie, takesSecure: boolean): SetCookie {
  const needsSecure = (attribute: string): boolean => /^\s*(partitioned\s*$|samesite\s*=\s*none)/i.test(attribute);
  const hasPrefix = SECURE_PREFIX.test(cookie.pair);
  if (takesSecure && (hasPrefix || cookie.attributes.some(needsSecure))) return cookie;
  const attributes = cookie.attributes.filter((other) => !needsSecure(other) && !/^\s*secure\s*$/i.test(other));
  return masked({ ...cookie, attributes }, hasPrefix ? "rejuice" : "");
}

/** The cookie under a name that keeps it apart from its twin, which has the same name and path but another Domain. */
export function asTwin(cookie: SetCookie, scope: string): SetCookie {
  return masked(cookie, `rejuice-twin-${scope}~`);
}

function masked(cookie: SetCookie, mask: string): SetCookie {
  return { ...cookie, name: mask + cookie.name, pair: mask + cookie.pair };
}

/** A pair from the browser, as the site set it. */
export function unmasked(pair: string): string {
  return MASK.test(pair) ? unmasked(pair.replace(MASK, "")) : pair;
}

/** As RFC 6265bis reads it: with no `=`, it is a value with an empty name. */
export function parsePair(pair: string): { name: string; value: string } {
  const equals = pair.indexOf("=");
  return { name: pair.slice(0, Math.max(equals, 0)).trim(), value: pair.slice(equals + 1).trim() };
}
