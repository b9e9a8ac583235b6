// The demo's server: static files and nothing else. It knows nothing of rejuice.
import { once } from "node:events";
import { createServer } from "node:http";
import send from "send";

/** `mounts` maps URL prefixes, each ending in a slash, to folders. The first that fits is used. */
export async function serveFolders(mounts, port = 0) {
  const server = createServer((request, response) => {
    const path = request.url.replace(/\?.*/, "");
    const prefix = Object.keys(mounts).find((start) => path.startsWith(start));
    // As is usual, a file with a hash in its name may be cached for good.
    const maxAge = /\.[\da-f]{8}\./.test(path) ? "1y" : 0;
    if (prefix) send(request, path.slice(prefix.length - 1), { root: mounts[prefix], maxAge }).pipe(response);
    else response.writeHead(404).end();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return server;
}
