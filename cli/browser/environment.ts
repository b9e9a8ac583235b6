// Gives a browser the proxies and authorities that the environment names. Most desktop browsers ignore the variables.

import { createHash, X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import type { LaunchOptions } from "playwright";
import { tryRead } from "../../common/node/paths.ts";
import { decodePath } from "../../common/urls.ts";
import { proxyExceptions, proxyFor } from "../http/proxies.ts";
import { openRoute } from "../http/route.ts";

const HANDSHAKE_TIMEOUT = 5000;

function proxies(): [scheme: string, proxy: URL][] {
  return ["https", "http"].flatMap((scheme) => {
    const proxy = proxyFor(new URL(`${scheme}://any.invalid`));
    return proxy ? [[scheme, proxy]] : [];
  });
}

/** NO_PROXY as a browser's bypass list, in which a name does not cover its subdomains. */
function bypassList(): string[] {
  return proxyExceptions().flatMap((entry) =>
    /^\.?[a-z][\w.-]*$/i.test(entry) ? [entry.replace(/^\./, ""), entry.replace(/^\.?/, "*.")] : entry,
  );
}

/** No flag takes a proxy's login, so the browser asks the person for it. */
export function proxyFlags(): string[] {
  const servers = proxies().map(([scheme, { origin }]) => `${scheme}=${origin}`);
  return servers.length > 0
    ? [`--proxy-server=${servers.join(";")}`, `--proxy-bypass-list=${bypassList().join(";")}`]
    : [];
}

/** Playwright can give a proxy its login, but then takes one proxy for both schemes. */
export function proxyWithLogin(): LaunchOptions["proxy"] {
  const [, proxy] = proxies().find(([, { username }]) => username) ?? [];
  const bypass = ["localhost", "*.localhost", "127.0.0.0/8", "[::1]", ...bypassList()].join();
  return (
    proxy && {
      server: proxy.origin,
      username: decodePath(proxy.username),
      password: decodePath(proxy.password),
      bypass,
    }
  );
}

/**
 * Has the browser accept each of these sites whose certificate leads to an authority in NODE_EXTRA_CA_CERTS. No flag
 * adds an authority, so Node checks the certificate, and the browser is given its key.
 */
export async function trustFlags(origins: string[]): Promise<string[]> {
  const pem = String(tryRead(process.env.NODE_EXTRA_CA_CERTS ?? "") ?? "").replace(/\s/g, "");
  const secure = pem ? origins.filter((origin) => origin.startsWith("https:")) : [];
  // Whatever fails here fails in the browser too, which then says why.
  const keys = (await Promise.all(secure.map((origin) => vouchedKey(new URL(origin), pem).catch(() => [])))).flat();
  return keys.length > 0 ? [`--ignore-certificate-errors-spki-list=${keys.join()}`] : [];
}

async function vouchedKey(url: URL, authorities: string): Promise<string[]> {
  const { socket } = await openRoute(
    { url, insecure: false, protocols: ["h2", "http/1.1"] },
    AbortSignal.timeout(HANDSHAKE_TIMEOUT),
  );
  const leaf = (socket as TLSSocket).getPeerCertificate(true);
  socket.destroy();
  let root = leaf;
  while (root.issuerCertificate && root.issuerCertificate !== root) root = root.issuerCertificate;
  if (!authorities.includes(root.raw.toString("base64"))) return [];
  const key = new X509Certificate(leaf.raw).publicKey.export({ type: "spki", format: "der" });
  return [createHash("sha256").update(key).digest("base64")];
}
