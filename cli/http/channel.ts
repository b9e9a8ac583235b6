import type { Duplex } from "node:stream";
import { Connection, NoAnswer, type SiteRequest } from "./connection.ts";
import type { SiteAnswer } from "./read-answer.ts";
import type { Target } from "./route.ts";

/**
 * Carries the requests of one connection of the browser's to the site, on a connection that is never shared.
 * NTLM and Negotiate log in a connection, so a pool would lose the login, or lend it to someone else.
 */
export class Channel {
  #target: Target;
  #connection: Connection | undefined;
  #mayHoldLogin = false;
  #lastExchange: Promise<unknown> = Promise.resolve();
  #browser: Duplex;

  constructor(browser: Duplex, target: Target) {
    this.#target = target;
    this.#browser = browser.once("close", () => this.#connection?.close());
  }

  /** `relay` resolves to whether it has read the whole answer. */
  exchange(request: SiteRequest, relay: (answer: SiteAnswer) => Promise<boolean>): Promise<void> {
    const exchange = this.#lastExchange.then(async () => {
      let isReusable = false;
      try {
        const answer = await this.#send(request);
        isReusable = (await relay(answer)) && answer.keepsAlive;
      } finally {
        if (isReusable) await this.#connection?.sent;
        else this.#connection?.close();
      }
    });
    this.#lastExchange = exchange.catch(() => {});
    return exchange;
  }

  /** What the browser sends from now on goes to the site as it is. For after a 101. */
  passThrough(): void {
    if (this.#connection?.socket) this.#browser.pipe(this.#connection.socket);
  }

  async #send(request: SiteRequest): Promise<SiteAnswer> {
    const mayRepeat = /^(GET|HEAD|OPTIONS)$/.test(request.method) && !request.body;
    // The site may be closing an idle connection just now, so a request that cannot be repeated takes a new connection,
    // unless the idle connection may hold a login.
    const idle = this.#connection?.isIdle && (mayRepeat || this.#mayHoldLogin) ? this.#connection : undefined;
    this.#mayHoldLogin ||= /^(NTLM|Negotiate)\b/i.test(request.fields.get("authorization"));
    try {
      return await (idle ?? this.#reconnect(request)).send(request);
    } catch (error) {
      if (idle && mayRepeat && error instanceof NoAnswer) return this.#reconnect(request).send(request);
      throw error;
    }
  }

  #reconnect({ fields }: SiteRequest): Connection {
    if (this.#browser.destroyed) throw new Error("the browser has left");
    this.#connection?.close();
    this.#connection = new Connection({ ...this.#target, needsTunnel: fields.get("upgrade") !== "" });
    return this.#connection;
  }
}
