import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { pipeline } from "node:stream/promises";
import { withoutQuery } from "../../common/urls.ts";
import { Channel } from "../http/channel.ts";
import type { SiteRequest } from "../http/connection.ts";
import { Fields, formatHead } from "../http/fields.ts";
import type { SiteAnswer } from "../http/read-answer.ts";
import type { Target } from "../http/route.ts";
import type { Advice } from "./advice.ts";
import { Addresses } from "./mapping/addresses.ts";
import { mapAnswerBody, mappedKind } from "./mapping/answer-body.ts";
import { type AddressMapping, mapAnswerHeaders, mapRequestHeaders } from "./mapping/headers.ts";
import { type PageListener, PageMapper } from "./mapping/page.ts";
import { mapRequestBody } from "./mapping/request-body.ts";
import { SiteCookies } from "./mapping/site-cookies.ts";
import { Spool } from "./mapping/spool.ts";
import type { TextMapper } from "./mapping/text-mapper.ts";
import { Outage } from "./outage.ts";

interface UpstreamOptions extends Target {
  mapLinks: boolean;
  advice: Advice;
}

/** The application that `dev` stands in front of. */
export class Upstream {
  #options: UpstreamOptions;
  #outage: Outage;
  #cookies: SiteCookies;
  #channels = new WeakMap<Duplex, Channel>();
  /** By the name under which the browser has reached `dev`. */
  #addresses = new Map<string, Addresses>();

  constructor(options: UpstreamOptions) {
    this.#options = options;
    this.#outage = new Outage(options);
    this.#cookies = new SiteCookies(options.url.hostname);
  }

  /** If the application answers 404, `fallback` may answer instead, and returns whether it did. */
  async forward(request: IncomingMessage, response: ServerResponse, fallback: () => boolean): Promise<void> {
    if (this.#outage.isProbe(request)) return this.#outage.answerProbe(request, response);
    const spool = new Spool();
    try {
      await this.#channel(request.socket)
        .exchange(await this.#withBody(request, spool), async (answer) => {
          if (answer.status === 404 && fallback()) return false;
          await this.#relay(answer, request, response);
          this.#outage.sawAnswer(request);
          return true;
        })
        .catch((error: Error) => this.#outage.answerFailure(request, response, error));
    } finally {
      // A browser reads no answer until it has sent all of its upload. `resume` has no effect beside an iterator.
      request.on("data", () => {});
      await spool.close();
    }
  }

  /** Carries a WebSocket, or the application's refusal of it. */
  async upgrade(request: IncomingMessage, socket: Duplex): Promise<void> {
    const channel = this.#channel(socket);
    const asked = this.#head(request);
    asked.fields.append("Connection", "Upgrade");
    asked.fields.append("Upgrade", request.headers.upgrade ?? "");
    await channel.exchange(asked, async (answer) => {
      const protocol = answer.status === 101 && answer.fields.get("upgrade");
      this.#mapHead(answer, request);
      answer.fields.append("Connection", protocol ? "Upgrade" : "close");
      if (protocol) answer.fields.append("Upgrade", protocol);
      socket.write(formatHead(`HTTP/1.1 ${answer.status} ${answer.reason}`, answer.fields));
      if (protocol) channel.passThrough();
      await pipeline(answer.body ?? [], socket);
      return false;
    });
  }

  #head(request: IncomingMessage): SiteRequest {
    const { method = "GET", url = "/", rawHeaders } = request;
    const mapping = this.#mapping(request);
    const fields = Fields.fromRaw(rawHeaders);
    mapRequestHeaders(fields, mapping);
    return { method, target: mapping.mapLinks ? mapping.addresses.toSite(url) : url, fields };
  }

  async #withBody(request: IncomingMessage, spool: Spool): Promise<SiteRequest> {
    const head = this.#head(request);
    if (!request.headers["transfer-encoding"] && !Number(request.headers["content-length"])) return head;
    // The request must outlive a site that stops reading it, for its answer to reach the browser.
    const body = request.iterator({ destroyOnReturn: false });
    const { addresses, mapLinks } = this.#mapping(request);
    return { ...head, body: mapLinks ? await mapRequestBody(head.fields, body, addresses, spool) : body };
  }

  async #relay(answer: SiteAnswer, request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (answer.status === 101) throw new Error("it switched protocols unasked");
    this.#mapHead(answer, request);
    const createMapper = this.#mapperFor(answer, request);
    const body =
      answer.body && createMapper ? await mapAnswerBody(answer.fields, answer.body, createMapper) : answer.body;
    response.sendDate = false;
    response.writeHead(answer.status, answer.reason, answer.fields.lines.flat());
    // An event stream may send nothing for a long time. `flushHeaders` would send the headers as UTF-8.
    if (body) response.write(Buffer.alloc(0));
    // If the body breaks off, so does the connection: it must not look complete.
    await pipeline(body ?? [], response);
  }

  #mapHead(answer: SiteAnswer, request: IncomingMessage): void {
    const mapping = this.#mapping(request);
    mapAnswerHeaders(answer.fields, Fields.fromRaw(request.rawHeaders), mapping);
    this.#options.advice.sawAnswer(request, answer, mapping.addresses);
  }

  #mapperFor(answer: SiteAnswer, request: IncomingMessage): (() => TextMapper) | undefined {
    const { addresses, mapLinks } = this.#mapping(request);
    const kind = mapLinks && mappedKind(answer, request.headers);
    if (!kind) return undefined;
    if (kind === "json") return () => addresses.mapperToDev();
    const { advice } = this.#options;
    const policies = answer.fields.all("content-security-policy");
    const listener: PageListener = {
      onHashedAddress: () => advice.sawHashedAddress(withoutQuery(request.url ?? "")),
      onPolicy: (policy) => advice.sawPolicy(policy, addresses),
    };
    return () => advice.watchPage(new PageMapper(addresses, policies, listener), addresses);
  }

  #mapping({ headers: { host = "" } }: IncomingMessage): AddressMapping {
    const addresses = this.#addresses.get(host) ?? new Addresses(this.#options.url, new URL(`http://${host}`));
    this.#addresses.set(host, addresses);
    return { addresses, cookies: this.#cookies, mapLinks: this.#options.mapLinks };
  }

  #channel(browser: Duplex): Channel {
    const channel = this.#channels.get(browser) ?? new Channel(browser, this.#options);
    this.#channels.set(browser, channel);
    return channel;
  }
}
