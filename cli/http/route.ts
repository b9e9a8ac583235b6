// The way to a site: straight there or through a proxy, with TLS where the URLs say so.
import { once } from "node:events";
import { request } from "node:http";
import { isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { dial } from "./dial.ts";
import { KnownFailure, onlyHttp2, PROXY_FIX } from "./failures.ts";
import { basicLogin, endpointOf } from "./hosts.ts";
import { proxyFor } from "./proxies.ts";

export interface Target {
  url: URL;
  insecure: boolean;
  /** The connection will stop being HTTP, as for a WebSocket, so a proxy must not read it. */
  needsTunnel?: boolean;
  /** What to offer in the TLS handshake, if not HTTP/1.1 alone. */
  protocols?: string[];
}

export interface Route {
  socket: Socket;
  /** The proxy at the other end, if it reads each request and passes it on. */
  relay?: URL;
}

/** `signal` ends the attempt. */
export async function openRoute(target: Target, signal: AbortSignal): Promise<Route> {
  const { url, needsTunnel } = target;
  const proxy = proxyFor(url);
  if (!proxy) return { socket: await reach(target, signal) };
  const socket = await reach({ url: proxy, insecure: target.insecure }, signal).catch(({ message }: Error) => {
    throw new KnownFailure(`the proxy ${proxy.host} does not answer (${message})`, PROXY_FIX);
  });
  if (url.protocol === "http:" && !needsTunnel) return { socket, relay: proxy };
  await tunnel(socket, proxy, url, signal);
  return { socket: await secured(socket, target, signal) };
}

export function proxyRefusal({ host }: URL, status: number | undefined): KnownFailure {
  const fix = "Put the login in HTTP_PROXY and HTTPS_PROXY, as in http://name:password@host:port.";
  return status === 407
    ? new KnownFailure(`the proxy ${host} wants a login`, fix)
    : new KnownFailure(`the proxy ${host} answered ${status}`, PROXY_FIX);
}

async function reach(target: Target, signal: AbortSignal): Promise<Socket> {
  const { host, port } = endpointOf(target.url);
  return secured(await dial(host, port, signal), target, signal);
}

async function tunnel(socket: Socket, proxy: URL, site: URL, signal: AbortSignal): Promise<void> {
  const [path, login] = [`${site.hostname}:${endpointOf(site).port}`, basicLogin(proxy)];
  const headers = { host: path, connection: "keep-alive", ...(login && { "proxy-authorization": login }) };
  const asked = request({ method: "CONNECT", path, headers, createConnection: () => socket, signal }).end();
  const [{ statusCode }] = await once(asked, "connect");
  if (statusCode >= 200 && statusCode < 300) return;
  socket.destroy();
  throw proxyRefusal(proxy, statusCode);
}

async function secured(
  plain: Socket,
  { url, insecure, protocols = ["http/1.1"] }: Target,
  signal: AbortSignal,
): Promise<Socket> {
  if (url.protocol !== "https:") return plain;
  const { host } = endpointOf(url);
  const name = { host, servername: isIP(host) ? undefined : host };
  const socket = connectTls({ socket: plain, ...name, rejectUnauthorized: !insecure, ALPNProtocols: protocols });
  try {
    await once(socket, "secureConnect", { signal });
    return socket;
  } catch (error) {
    socket.on("error", () => {}).destroy();
    throw /no.application.protocol/i.test((error as Error).message) ? onlyHttp2() : error;
  }
}
