import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { BrowserContext, Page } from "playwright";
import { inputError } from "../../common/node/problems.ts";
import { decodePath, withoutQuery } from "../../common/urls.ts";
import type { Message, Messages, PageRecord } from "../../sw/core/protocol.ts";
import { loadFailure, visit } from "../browser/launch.ts";
import { withoutJuicerBuster } from "../stylesheet.ts";
import type { Kind, PageState } from "./facts.ts";

export interface Subject {
  kind: Kind;
  name: string;
  /** The JSON of an object from details to their values. */
  details: string;
}

/** One load of a page. */
export interface Observation {
  subjects: Map<string, Subject>;
  finalUrl: string;
  record?: PageRecord;
  screenshot?: Buffer;
}

// A page that polls never falls idle.
const LONGEST_SETTLING = 3000;

export function askWorker<Type extends keyof Messages>(
  page: Page,
  message: Message & { type: Type },
): Promise<Messages[Type]["reply"] | undefined> {
  return page.evaluate(`new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel(), worker = navigator.serviceWorker?.controller;
    port1.onmessage = ({ data }) => resolve(data.reply);
    worker ? worker.postMessage({ rejuice: ${JSON.stringify(message)} }, [port2]) : resolve();
  })`);
}

export async function observe(
  context: BrowserContext,
  url: string,
  builtIns: string[],
  wantsScreenshot: boolean,
): Promise<Observation> {
  const page = await context.newPage();
  const subjects = new Map<string, Subject>();
  const note = (kind: Kind, id: string, name: string, value: string): void => {
    subjects.set(`${kind} ${id}`, { kind, name, details: JSON.stringify({ "": value }) });
  };
  const fail = (address: string, how: string): void => {
    const path = decodePath(withoutJuicerBuster(withoutQuery(address).replace(new URL(url).origin, "")));
    if (path !== "/favicon.ico") note("request", path, path, how);
  };
  const images = new Map<string, Promise<string>>();
  page.on("pageerror", (error) => note("error", errorIdentity(error), `${error.name}: ${error.message}`, "thrown"));
  page.on("requestfailed", (request) => {
    const how = request.failure()?.errorText ?? "failed";
    if (how !== "net::ERR_ABORTED") fail(request.url(), how);
  });
  page.on("response", (response) => {
    if (response.status() >= 400) fail(response.url(), `answered ${response.status()}`);
    if (response.request().resourceType() !== "image") return;
    images.set(
      response.url(),
      response.ok() ? response.body().then(imageName, () => "unread") : Promise.resolve("missing"),
    );
  });

  try {
    const response = await visit(page, url);
    const status = response?.status() ?? 200;
    await page.waitForLoadState("networkidle", { timeout: LONGEST_SETTLING }).catch(() => {});
    const state = await readState(page, builtIns).catch((error: unknown) => {
      throw loadFailure(url, error);
    });
    const record = (await askWorker(page, { type: "page" }))?.page;
    if (status >= 400 && record && Object.keys(record.bundles).length === 0) {
      throw inputError(`${url} answers ${status}.`, "Check the URL. If the page needs a login, pass --storage-state.");
    }
    const names = new Map(
      await Promise.all([...images].map(async ([address, name]) => [address, await name] as const)),
    );
    const values = state.values.map((json) => nameImages(json, names));
    for (const [kind, id, name, index] of state.subjects) {
      subjects.set(`${kind} ${id}`, {
        kind,
        name,
        details: (kind === "style" ? values : state.values)[index] as string,
      });
    }
    const screenshot = wantsScreenshot ? await page.screenshot({ fullPage: true }).catch(() => undefined) : undefined;
    // A copy, since closing the page may still report failures.
    return { subjects: new Map(subjects), finalUrl: page.url(), record, screenshot };
  } finally {
    await page.close();
  }
}

async function readState(page: Page, builtIns: string[]): Promise<PageState> {
  const session = await page.context().newCDPSession(page);
  const { names } = await session.send("Runtime.globalLexicalScopeNames");
  // A name is unreadable if its script threw before declaring it.
  const lexical = names.map((name) => `${name}: (() => { try { return ${name}; } catch {} })()`);
  const script = readFileSync(new URL("verify/snapshot.js", import.meta.url), "utf8");
  const call = `(() => { ${script}; return exported.snapshot; })()(${JSON.stringify(builtIns)}, { ${lexical.join()} })`;
  // Unlike page.evaluate, this runs no code of its own that a page's patched built-ins could break.
  const { result, exceptionDetails } = await session.send("Runtime.evaluate", {
    expression: call,
    returnByValue: true,
  });
  if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text);
  return result.value;
}

/** The same fault is worded with other variable names once minified. */
function errorIdentity({ name, message }: Error): string {
  return `${name}: ${message
    .replace(/^[\w$]+(?=\S* is not (a function|a constructor|iterable))/, "_")
    .replace(/(access|of) '[\w$]+(?=[^']*' (before|as))/, "$1 '_")}`;
}

function imageName(content: Buffer): string {
  return `image ${createHash("sha256").update(content).digest("hex").slice(0, 8)}`;
}

/** A bundle's URLs are rebased, busted, copied or embedded, so an image is known by its content. */
function nameImages(json: string, names: Map<string, string>): string {
  return json.replace(/url\(\\"((?:https?|data):.*?)\\"\)/g, (_, written: string) => {
    const [url = "", fragment = ""] = written.split(/(?=#)/);
    const embedded = /^data:[^,]*;base64,(.*)/.exec(url)?.[1];
    if (url.startsWith("data:") && !embedded) return `url(${imageName(Buffer.from(decodePath(written)))})`;
    const fileName = withoutJuicerBuster(url.replace(/\?.*/, "").replace(/.*\//, ""));
    return `url(${embedded ? imageName(Buffer.from(embedded, "base64")) : (names.get(url) ?? fileName)}${fragment})`;
  });
}
