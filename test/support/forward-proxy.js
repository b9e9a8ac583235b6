import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { onTestFinished } from "vitest";

/** A company's proxy, which alone knows the host shop.test and refuses any other. `asked` logs what it let through. */
export async function startForwardProxy(login) {
  const [asked, sockets] = [[], []];
  function refusal({ method, url, headers }) {
    if (!/^(http:\/\/)?shop\.test:/.test(url)) return 403;
    if (login && headers["proxy-authorization"] !== `Basic ${btoa(login)}`) return 407;
    asked.push(`${method} ${url}`);
  }
  const server = createServer((incoming, response) => {
    const status = refusal(incoming);
    if (status) return response.writeHead(status, { "proxy-authenticate": "Basic realm=proxy" }).end();
    const { port, pathname, search } = new URL(incoming.url);
    const { method, headers } = incoming;
    const onward = request({ host: "127.0.0.1", port, path: pathname + search, method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on("error", () => response.destroy()));
  });
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  server.on("connect", (incoming, socket) => {
    const status = refusal(incoming);
    if (status) return socket.end(`HTTP/1.1 ${status} No\r\nProxy-Authenticate: Basic realm=proxy\r\n\r\n`);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(connect(incoming.url.split(":")[1], "127.0.0.1").on("error", () => socket.destroy())).pipe(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { asked, host: `127.0.0.1:${server.address().port}` };
}

/** The variables that send both schemes to `proxy`, whatever the machine has set. */
export const through = (proxy, exceptions = "") => ({
  http_proxy: proxy,
  https_proxy: proxy,
  no_proxy: exceptions,
  NO_PROXY: exceptions,
});
