// The DevTools protocol over the two pipes of --remote-debugging-pipe. No port is open, so no other program can join.
import { EventEmitter } from "node:events";
import type { Readable, Writable } from "node:stream";
import type { ProtocolMapping } from "devtools-protocol/types/protocol-mapping.js";

type Commands = ProtocolMapping.Commands;
type Events = ProtocolMapping.Events;

/** The browser, or one of its tabs. Playwright's CDPSession has this shape too. */
export interface Session {
  send<Name extends keyof Commands>(
    method: Name,
    ...params: Commands[Name]["paramsType"]
  ): Promise<Commands[Name]["returnType"]>;
  on<Name extends keyof Events>(event: Name, listener: (...params: Events[Name]) => void): void;
  off<Name extends keyof Events>(event: Name, listener: (...params: Events[Name]) => void): void;
}

export function nextEvent<Name extends keyof Events>(session: Session, event: Name): Promise<Events[Name][0]> {
  return new Promise((resolve) => {
    const listener = (...[params]: Events[Name]): void => {
      session.off(event, listener);
      resolve(params);
    };
    session.on(event, listener);
  });
}

interface Incoming {
  id?: number;
  result?: unknown;
  error?: { message: string };
  method?: string;
  params?: { sessionId?: string };
  sessionId?: string;
}

interface Call {
  sessionId: string;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

const BROWSER = "";

export class DevTools {
  readonly browser = this.session(BROWSER);
  #output: Writable;
  #calls = new Map<number, Call>();
  #lastId = 0;
  #events = new EventEmitter();
  #isClosed = false;

  constructor(output: Writable, input: Readable) {
    this.#output = output;
    // A broken pipe also closes, which is handled below.
    for (const pipe of [output, input]) pipe.on("error", () => {});
    let pending = "";
    input.setEncoding("utf8").on("data", (chunk: string) => {
      const parts = chunk.split("\0");
      parts[0] = pending + parts[0];
      pending = parts.pop() ?? "";
      for (const part of parts) this.#receive(JSON.parse(part));
    });
    input.on("close", () => {
      this.#isClosed = true;
      this.#abandon(() => true);
    });
  }

  session(id: string): Session {
    return {
      send: (method, ...[params]) => this.#call(id, method, params),
      on: (event, listener) => this.#events.on(`${id} ${event}`, listener as () => void),
      off: (event, listener) => this.#events.off(`${id} ${event}`, listener as () => void),
    };
  }

  #call<Result>(sessionId: string, method: string, params: unknown): Promise<Result> {
    if (this.#isClosed) return Promise.reject(new Error("the browser has closed"));
    const id = ++this.#lastId;
    this.#output.write(`${JSON.stringify({ id, method, params, sessionId: sessionId || undefined })}\0`);
    return new Promise((resolve, reject) => this.#calls.set(id, { sessionId, resolve, reject }));
  }

  #receive({ id = 0, result, error, method, params, sessionId = BROWSER }: Incoming): void {
    if (method === "Target.detachedFromTarget") this.#abandon((call) => call.sessionId === params?.sessionId);
    if (method) return void this.#events.emit(`${sessionId} ${method}`, params);
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    if (error) call?.reject(new Error(error.message));
    else call?.resolve(result);
  }

  #abandon(isLost: (call: Call) => boolean): void {
    for (const [id, call] of this.#calls) {
      if (!isLost(call)) continue;
      this.#calls.delete(id);
      call.reject(new Error("the browser or its tab has closed"));
    }
  }
}
