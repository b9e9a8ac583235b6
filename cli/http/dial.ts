// Node's `autoSelectFamily` gives an address up after 250 ms to try the next, so a distant site is never reached.
// Here, as in browsers (RFC 8305), the earlier attempts stay in the race.
import dns, { type LookupAddress } from "node:dns";
import { connect, type Socket } from "node:net";
import { promisify } from "node:util";

const HEAD_START = 250;

/** A connection to whichever of the host's addresses answers first. `signal` ends the attempts. */
export async function dial(host: string, port: number, signal: AbortSignal): Promise<Socket> {
  const waiting = await addressesOf(host);
  signal.throwIfAborted();
  const racing = new Set<Socket>();
  let timer: NodeJS.Timeout | undefined;
  let firstError: Error | undefined;
  try {
    return await new Promise<Socket>((resolve, reject) => {
      function tryNext(): void {
        clearTimeout(timer);
        const address = waiting.shift();
        if (!address && racing.size === 0) reject(firstError);
        if (!address) return;
        const socket = connect({ host: address, port, noDelay: true });
        racing.add(socket);
        socket.on("connect", () => racing.delete(socket) && resolve(socket));
        socket.on("error", (error) => {
          firstError ??= error;
          if (racing.delete(socket)) tryNext();
        });
        timer = setTimeout(tryNext, HEAD_START);
      }
      signal.addEventListener("abort", () => reject(signal.reason));
      tryNext();
    });
  } finally {
    clearTimeout(timer);
    for (const socket of racing) socket.destroy();
  }
}

async function addressesOf(host: string): Promise<string[]> {
  // Browsers resolve *.localhost themselves (RFC 6761), and many a system's resolver does not.
  if (host.endsWith(".localhost")) return ["127.0.0.1", "::1"];
  const found: LookupAddress[] = await promisify(dns.lookup)(host, { all: true });
  // All of IPv6 or of IPv4 may be unreachable, so an address of the other family is tried second.
  const other = found.find(({ family }) => family !== found[0]?.family);
  return [...new Set([found[0], other, ...found])].flatMap((entry) => entry?.address ?? []);
}
