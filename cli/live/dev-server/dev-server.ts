// `--build URL`: a dev server that may be down, may restart, and may be of any kind.
import { printable } from "../../../common/node/problems.ts";
import { parseUrl } from "../../../common/urls.ts";
import { briefly, fixFor } from "../../http/failures.ts";
import { exists } from "../../support/files.ts";
import { print, report } from "../../support/terminal.ts";
import { Judge } from "../build/deployed.ts";
import type { BuildSource, DeployedPage, Plan, Refusal, Socket, SourceListener } from "../build/plan.ts";
import { Client, parseMessage } from "./client.ts";
import type { Server } from "./server.ts";
import { findVite } from "./vite.ts";
import { findWebpack } from "./webpack.ts";

/** How often a server that is down is looked for, in milliseconds. */
const RETRY = 500;

/** Dev servers whose modules run only in the pages that they render, by a mark in those pages. */
const RENDERERS: [mark: RegExp, name: string, command: string, folder: string][] = [
  [/\/_next\/static\//, "Next.js", "next build", ".next"],
  [/\/_nuxt\//, "Nuxt", "nuxt build", ".output/public"],
  [/__sveltekit_dev/, "SvelteKit", "vite build --watch", ".svelte-kit/output/client"],
];

/** Undefined if this value of `--build` is a folder. */
export function devServerUrl(place: string): URL | undefined {
  if (/^https?:\/\//i.test(place)) return parseUrl(place);
  return /^[\w.-]+:\d+\/?$/.test(place) && !exists(place) ? parseUrl(`http://${place}`) : undefined;
}

export class DevServer implements BuildSource {
  readonly name: string;
  readonly title: string;
  readonly origin: string;
  readonly judge = new Judge();
  #client: Client;
  #listener: SourceListener;
  #found: Promise<Server | Refusal>;
  #running: { server: Server; socket: Socket } | undefined;
  /** What the terminal last said of why the server cannot be used. */
  #said = "";
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(url: URL, listener: SourceListener, insecure?: boolean) {
    this.name = this.origin = url.origin;
    this.title = `the dev server at ${url.origin}`;
    this.#client = new Client(url, insecure);
    this.#listener = listener;
    this.#found = this.#find();
  }

  async planFor(page: DeployedPage): Promise<Plan | Refusal | undefined> {
    const server = await this.#look();
    if ("whyNot" in server) return server;
    return server.planFor(page).catch((error: NodeJS.ErrnoException) => {
      if (!error.code) throw error;
      return this.#lose(server, error);
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#drop();
    this.#client.close();
  }

  /** One look at a time, and none while the server runs. */
  #look(): Promise<Server | Refusal> {
    this.#found = this.#found.then((last) => (last === this.#running?.server ? last : this.#find()));
    return this.#found;
  }

  async #find(): Promise<Server | Refusal> {
    let found: Server | Refusal;
    try {
      found = await this.#identify();
    } catch (error) {
      return this.#sayDown(error);
    }
    if ("whyNot" in found) return this.#say(found);
    const server = found;
    if (this.#isClosed) return server;
    const onMessage = (data: string): void => server.onMessage(parseMessage(data));
    this.#running = { server, socket: this.#client.socket(server.socket, onMessage, () => this.#lose(server)) };
    if (this.#said) {
      print(printable(`The dev server at ${this.origin} is running.`));
      this.#listener.onRebuilt();
    }
    this.#said = "";
    return server;
  }

  async #identify(): Promise<Server | Refusal> {
    const [client, { pathname }] = [this.#client, this.#client.url];
    const first = await client.get(pathname, { accept: "text/html" });
    // A server with a base path redirects there.
    const path = parseUrl(first.headers.location ?? pathname, client.url)?.pathname ?? pathname;
    const page = String((path === pathname ? first : await client.get(path, { accept: "text/html" })).body);
    const [, name, command, folder] = RENDERERS.find(([mark]) => mark.test(page)) ?? [];
    if (name) {
      const whyNot = `${name} renders pages itself, and its modules run in no other server's page`;
      return { whyNot, fix: `Run "${command}", and start rejuice with: --build ${folder}` };
    }
    const server =
      (await findVite(client, path, this.#listener)) ?? (await findWebpack(client, this.judge, this.#listener));
    const fix = "Check the address, with the server's base path. With another tool, name its output folder instead.";
    return server ?? { whyNot: "it is not Vite's, webpack's or Rspack's", fix };
  }

  #lose(server: Server, error?: Error): Refusal {
    if (this.#running?.server === server) this.#drop();
    return this.#sayDown(error);
  }

  /** What starts on the same port next may be another project's. */
  #drop(): void {
    const running = this.#running;
    this.#running = undefined;
    running?.socket.close();
    running?.server.close?.();
    this.judge.trusted.clear();
  }

  #sayDown(error: unknown): Refusal {
    clearTimeout(this.#timer);
    if (!this.#isClosed) this.#timer = setTimeout(() => this.#look(), RETRY).unref();
    const isDown = !error || /^(ECONNREFUSED|ECONNRESET|EPIPE)$/.test(`${(error as NodeJS.ErrnoException).code}`);
    const fix = (!isDown && fixFor(error)) || "Start it. Pages reload when it is running.";
    return this.#say({ whyNot: isDown ? "it is not running" : `it cannot be reached (${briefly(error)})`, fix });
  }

  /** Each time that the state changes, and so not by the listener, which says a thing once. */
  #say({ whyNot, fix }: Refusal): Refusal {
    const cause = `Pages run the deployed build, and not ${this.title}, since ${whyNot}.`;
    if (cause !== this.#said && !this.#isClosed) report([{ severity: "warning", cause, fix }]);
    this.#said = cause;
    return { whyNot, fix, isSaid: true };
  }
}
