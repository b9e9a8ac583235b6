import type { Page } from "playwright";
import { BADGE_FILE, type PageReport } from "../../sw/core/protocol.ts";
import { visit } from "../browser/launch.ts";
import { loadFailure } from "../http/failures.ts";
import { errorIdentity } from "./errors.ts";
import type { Details } from "./facts.ts";
import type { Fetched, ImageNames } from "./images.ts";
import { Observation } from "./observation.ts";
import { PageScript } from "./page-script.ts";
import { type LoadedAsset, Traffic } from "./traffic.ts";

/** What the loads of one page share. */
export interface Observer {
  url: string;
  /** The globals of a page with no scripts. */
  builtIns: string[];
  images: ImageNames;
  wantsScreenshots: boolean;
}

/** What is read only from the first load of each mode. */
export interface Overview {
  status: number;
  /** Where redirects led. */
  finalUrl: string;
  html: string;
  reports: PageReport[];
  assets: LoadedAsset[];
  screenshot?: Buffer;
}

export interface Load {
  observation: Observation;
  /** To be called while the page is open. */
  overview(): Promise<Overview>;
}

// A page that polls never falls idle.
const LONGEST_SETTLING = 3000;

/** Loads the URL in `page`, which is new, and reads it once it has settled. */
export async function observe(page: Page, observer: Observer): Promise<Load> {
  const { url } = observer;
  const traffic = new Traffic(page, new URL(url).origin);
  const errors: Error[] = [];
  page.on("pageerror", (error) => {
    // The badge's script runs only with sources, and is no part of the page.
    if (!error.stack?.includes(`/${BADGE_FILE}`)) errors.push(error);
  });
  const status = (await visit(page, url))?.status() ?? 200;
  await page.waitForLoadState("networkidle", { timeout: LONGEST_SETTLING }).catch(() => {});

  const script = await PageScript.attach(page);
  // The page may go elsewhere while it is read.
  const explain = (error: unknown): never => {
    throw loadFailure(url, error);
  };
  const observation = await readPage(script, traffic, observer).catch(explain);
  for (const error of errors) {
    observation.add("error", errorIdentity(error), `${error.name}: ${error.message}`, JSON.stringify({ "": "thrown" }));
  }
  for (const { id, name, how } of traffic.failures) observation.add("request", id, name, JSON.stringify({ "": how }));

  const overview = async (): Promise<Overview> => ({
    status,
    finalUrl: page.url(),
    html: await page.content().catch(() => ""),
    reports: await script.call("readReports").catch(explain),
    assets: await traffic.assets(),
    screenshot: observer.wantsScreenshots
      ? await page.screenshot({ fullPage: true }).catch(() => undefined)
      : undefined,
  });
  return { observation, overview };
}

async function readPage(script: PageScript, traffic: Traffic, { builtIns, images }: Observer): Promise<Observation> {
  const observation = new Observation();
  for (const [name, details] of Object.entries(await script.readGlobals(builtIns))) {
    observation.add("global", name, name, JSON.stringify(details));
  }
  const { values, subjects } = await script.call("readElements");
  const fetched = await traffic.images();
  const styles: string[] = [];
  for (const [kind, id, name, index] of subjects) {
    const json = values[index] as string;
    if (kind === "style") styles[index] ??= await withImageNames(json, images, fetched);
    observation.add(kind, id, name, styles[index] ?? json);
  }
  return observation;
}

async function withImageNames(json: string, images: ImageNames, fetched: Fetched): Promise<string> {
  if (!json.includes("url(")) return json;
  const style: Details = JSON.parse(json);
  for (const [property, value] of Object.entries(style)) {
    if (value.includes("url(")) style[property] = await images.addTo(value, fetched);
  }
  return JSON.stringify(style);
}
