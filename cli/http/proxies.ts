// HTTP_PROXY, HTTPS_PROXY and NO_PROXY, read as curl reads them.
import { BlockList, isIP } from "node:net";
import { getProxyForUrl } from "proxy-from-env";
import { isLoopback } from "../../common/urls.ts";
import { endpointOf } from "./hosts.ts";

/** The entries of NO_PROXY. */
export function proxyExceptions(): string[] {
  return (process.env.no_proxy || process.env.NO_PROXY || "").split(/[\s,]+/).filter(Boolean);
}

/** The HTTP or HTTPS proxy through which `url` is reached, if any. */
export function proxyFor(url: URL): URL | undefined {
  const named = getProxyForUrl(url.href);
  // To a proxy, loopback is its own machine. Browsers never use a proxy for loopback either.
  if (!named || isLoopback(url.hostname) || proxyExceptions().some((entry) => covers(entry, url))) return undefined;
  // Where the variable has no scheme, proxy-from-env assumes the site's scheme. Other clients assume `http`.
  const proxy = URL.parse(Object.values(process.env).includes(named) ? named : named.replace(/^https/, "http"));
  return proxy?.protocol.startsWith("http") ? proxy : undefined;
}

/** The NO_PROXY rules that proxy-from-env lacks: a name covers its subdomains, and a CIDR block its addresses. */
function covers(entry: string, url: URL): boolean {
  const { host } = endpointOf(url);
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (!isIP(network)) return `.${host}`.endsWith(entry.toLowerCase().replace(/^\.?/, "."));
  if (isIP(host) !== isIP(network) || Number(bits) > (isIP(host) === 6 ? 128 : 32)) return false;
  const [block, family] = [new BlockList(), isIP(host) === 6 ? "ipv6" : "ipv4"] as const;
  block.addSubnet(network, Number(bits), family);
  return block.check(host, family);
}
