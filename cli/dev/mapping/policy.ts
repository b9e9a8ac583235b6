// Maps a Content-Security-Policy, so that it allows at `dev`'s address what it allowed at the site's.
import { allows, nonceFor, parsePolicies } from "../../../sw/core/csp.ts";
import type { Addresses } from "./addresses.ts";

const HOST_SOURCE = /^(?:(https?|wss?):\/\/)?(\*|(?:\*\.)?[a-z\d.-]+)(?::(\*|\d+))?(\/.*)?$/i;
const SOURCE_LIST = /-src(-elem)?$|^(base-uri|form-action|frame-ancestors)$/i;

export function mapPolicy(policy: string, addresses: Addresses): string {
  return policy.replace(/([^\s;,]+)([^;,]*)/g, (directive, name: string, sources: string) =>
    SOURCE_LIST.test(name)
      ? name + sources.replace(/\S+/g, (source) => mapSource(source, addresses))
      : addresses.toDev(directive),
  );
}

/** Whether the policy blocks sources from `dev`, and would allow them from an HTTPS address that it names. */
export function allowsOnlyHttps(policy: string, dev: URL): boolean {
  const policies = parsePolicies(policy);
  const named = (policy.match(/(?<=\s)https:[^\s;,]*/gi) ?? []).flatMap(
    (source) => URL.parse(source.replace(/^https:$/i, "https://*").replace("*", "any")) ?? [],
  );
  return (["js", "css"] as const).some(
    (kind) =>
      nonceFor(policies, { kind, url: dev }, dev) === undefined &&
      named.some((url) => allows(policies, { kind, url }, dev)),
  );
}

/** The names of the elements whose inline code the policy allows by its hash. */
export function hashedElements(policy: string): string[] {
  const directives = policy.split(/[;,]/).filter((directive) => /'sha(256|384|512)-/i.test(directive));
  return ["script", "style"].filter((name) =>
    directives.some((directive) => new RegExp(`^\\s*(default|${name})-src(-elem)?\\s`, "i").test(directive)),
  );
}

/**
 * A source that names only the site now names `dev`. A source that covers other hosts or ports too stays, with `dev`
 * beside it.
 */
function mapSource(source: string, { site, dev }: Addresses): string {
  // These cover `dev` as they stand.
  if (/^(\*|http:|ws:)$/i.test(source)) return source;
  const parts = HOST_SOURCE.exec(source.replace(/^(https|wss):$/i, "$&//*:*"));
  // A keyword, a nonce, a hash or another scheme.
  if (!parts) return source;
  const [, scheme = "", host = "", port = "", path = ""] = parts;
  if (!coversSite({ scheme, host: host.toLowerCase(), port }, site)) return source;
  const mapped = `${/^ws/i.test(scheme) ? "ws" : "http"}://${dev.host}${path}`;
  return host.includes("*") || port === "*" ? `${source} ${mapped}` : mapped;
}

function coversSite({ scheme, host, port }: Record<"scheme" | "host" | "port", string>, site: URL): boolean {
  const isTls = site.protocol === "https:";
  if (!isTls && /^(https|wss)$/i.test(scheme)) return false;
  if (host.startsWith("*") ? !site.hostname.endsWith(host.slice(1)) : host !== site.hostname) return false;
  return port === "*" || port === site.port || (site.port === "" && port === (isTls ? "443" : "80"));
}
