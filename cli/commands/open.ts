import { setTimeout as delay } from "node:timers/promises";
import { inputError, RejuiceError } from "../../common/node/problems.ts";
import { withFlag } from "../../sw/core/protocol.ts";
import { findBrowser } from "../browser/launch.ts";
import { startBrowser, type WindowOptions } from "../browser/ordinary-browser.ts";
import { makeProfile } from "../browser/profile.ts";
import { type Arrival, SiteWindow } from "../browser/site-window.ts";
import { withoutLogin } from "../http/hosts.ts";
import { SiteOverlay } from "../live/overlay.ts";
import type { LiveProject } from "../live/project.ts";
import { interrupted, print, report } from "../support/terminal.ts";
import { type LiveOptions, withBrowsedProject } from "./live.ts";

type Options = LiveOptions & Omit<WindowOptions, "profile" | "stopped"> & { url: string; profile?: string };

interface Run extends WindowOptions {
  project: LiveProject;
  start: URL;
}

export function run(options: Options): Promise<void> {
  const start = new URL(options.url);
  const stopped = interrupted();
  return withBrowsedProject(options, (project) => {
    const profile = makeProfile(options.profile, start.host, findBrowser(options.browser));
    return browse({ ...options, profile, project, start, stopped }, start, [start.origin]);
  });
}

/** Shows `url` until the browser closes or the command is stopped. */
async function browse(run: Run, url: URL, trusted: string[]): Promise<void> {
  const browser = await startBrowser(run, trusted);
  if (!browser) return;
  const window = new SiteWindow(browser, new SiteOverlay(run.project), { canAsk: !run.headless, onLostWorker });
  const ended = Promise.race([window.closed, run.stopped]).then(() => undefined);
  let arrival: Arrival | undefined;
  try {
    arrival = await Promise.race([ended, window.show(url, trusted).catch(failToShow)]);
    if (arrival && !arrival.needsRestart) {
      announce(run, arrival);
      await ended;
    }
  } finally {
    await browser.close();
  }
  if (arrival?.needsRestart) await browse(run, arrival.url, [...trusted, arrival.url.origin]);
}

async function failToShow(error: Error): Promise<never> {
  if (error instanceof RejuiceError) throw error;
  // A window that is being closed fails its commands just before it ends, and that is no error.
  await delay(5000, undefined, { ref: false });
  throw inputError(
    `The site could not be switched: ${error.message}.`,
    "Run it again, and leave its first tab alone until the site shows.",
  );
}

function announce({ start, profile, project }: Run, { url, elsewhere }: Arrival): void {
  if (url.origin !== start.origin) print(`${start.origin} redirects to ${url.origin}, so that is the site.`);
  const work = project.isDiscovering
    ? ", and finding its sources in this folder as you browse"
    : " with its sources, which are watched";
  print(`Opened ${withoutLogin(url.href)}${work}. The profile is ${profile}.`);
  if (elsewhere)
    print(`It went on to ${elsewhere}, which is not switched. If that is no login but the site, pass it as --url.`);
  print("Close the browser, or press Ctrl-C, to stop.");
}

function onLostWorker(origin: string): void {
  const cause = `The worker at ${origin} is gone. Clear-Site-Data, the site's code or "remove" has taken it away.`;
  const fix = `Pages run their bundles until you open ${withFlag(`${origin}/`, "on")} in this window.`;
  report([{ severity: "warning", cause, fix }]);
}
