import { decodePath } from "../../common/urls.ts";

/** Where to connect for `url`. An IPv6 address has no brackets here. */
export function endpointOf({ protocol, hostname, port }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
}

/** The Authorization value for the login that `url` holds. Empty if it holds none. */
export function basicLogin({ username, password }: URL): string {
  return username || password ? `Basic ${Buffer.from(decodePath(`${username}:${password}`)).toString("base64")}` : "";
}

export function withoutWww(host: string): string {
  return host.replace(/^www\./, "");
}

/** `url` as it may be printed. */
export function withoutLogin(url: string): string {
  return url.replace(/(?<=^\w+:\/\/)[^/?#]*@/, "");
}
