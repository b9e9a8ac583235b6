import type { BrowserOptions } from "../browser/launch.ts";
import { startBrowser } from "../browser/ordinary-browser.ts";
import { makeProfile } from "../browser/profile.ts";
import { type Arrival, SiteWindow } from "../browser/site-window.ts";
import { Supplier } from "../live/supplier.ts";
import { interrupted, print } from "../terminal.ts";
import { type LiveOptions, withBrowsedProject } from "./live.ts";

type Options = LiveOptions & BrowserOptions & { url: string; profile?: string; headless?: boolean };

export function run(options: Options): Promise<void> {
  const start = new URL(options.url);
  const stopped = interrupted();
  return withBrowsedProject(options, async (project) => {
    const profile = makeProfile(options.profile, start.host);

    async function browse(url: URL, trusted: string[]): Promise<void> {
      const browser = await startBrowser({ ...options, profile }, trusted);
      const window = new SiteWindow(browser, new Supplier(project), !options.headless);
      const ended = Promise.race([window.closed, stopped]);
      let arrival: Arrival | undefined;
      try {
        arrival = (await Promise.race([ended, window.show(url, trusted)])) ?? undefined;
        if (arrival && !arrival.needsRestart) {
          announce(arrival.url);
          await ended;
        }
      } finally {
        await browser.close();
      }
      if (arrival?.needsRestart) await browse(arrival.url, [...trusted, arrival.url.origin]);
    }

    function announce(url: URL): void {
      if (url.origin !== start.origin) print(`${start.origin} redirects to ${url.origin}, so that is the site.`);
      const work = project.isDiscovering
        ? ", and finding its sources in this folder as you browse"
        : " with its sources, which are watched";
      print(`Opened ${url.href}${work}. The profile is ${profile}.`);
      print("Close the browser, or press Ctrl-C, to stop.");
    }

    await browse(start, [start.origin]);
  });
}
