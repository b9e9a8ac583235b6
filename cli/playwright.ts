import type { BrowserContext, Page } from "playwright";
import { inputError } from "../common/node/problems.ts";
import type { LoadOptions } from "../manifest-builder/composition.ts";
import { supplyByRouting, switchSite } from "./browser/supply.ts";
import { SiteOverlay } from "./live/overlay.ts";
import { LiveProject } from "./live/project.ts";

export interface UseSourcesOptions extends Omit<LoadOptions, "onInput"> {
  /** Any URL of the site. */
  url: string;
  /** Default: `on`. */
  mode?: "on" | "merged";
}

export interface Sources {
  /** Stops supplying the sources. Closing the context does that too. */
  close(): Promise<void>;
}

/** A `BrowserContext` of any copy of Playwright. The whole type differs between versions, so only a part is named. */
export interface PlaywrightContext {
  newPage(): Promise<unknown>;
  serviceWorkers(): unknown[];
}

// The first release that routes a service worker's requests. It is known by `Locator.description`, which it added.
const LEAST_PLAYWRIGHT = "1.57";

function requireSupport(page: Page): void {
  const engine = page.context().browser()?.browserType().name() ?? "chromium";
  if (engine !== "chromium") {
    throw inputError(
      `useSources needs Chromium, and this context is ${engine}'s.`,
      'Call it only where browserName is "chromium", or run the other engines against "rejuice dev".',
    );
  }
  if (!("description" in page.locator("html"))) {
    throw inputError(
      `useSources needs Playwright ${LEAST_PLAYWRIGHT} or later, and this context is from an older one.`,
      "Update the playwright or @playwright/test package of your project.",
    );
  }
}

/** Switches a Chromium context to the sources on disk, for every page of the site that it opens from now on. */
export async function useSources(usersContext: PlaywrightContext, options: UseSourcesOptions): Promise<Sources> {
  const context = usersContext as BrowserContext;
  const origin = URL.parse(options.url)?.origin;
  if (!origin?.startsWith("http"))
    throw inputError(`"${options.url}" is not a site's URL.`, "Pass a url such as https://example.com/.");
  const project = new LiveProject(options);
  context.once("close", () => project.close());
  let stopRouting: (() => Promise<void>) | undefined;
  const close = async (): Promise<void> => {
    await project.close();
    await stopRouting?.().catch(() => {});
  };
  const page = await context.newPage();
  try {
    requireSupport(page);
    stopRouting = await supplyByRouting(context, new SiteOverlay(project), origin);
    await switchSite(page, origin, options.mode ?? "on");
  } catch (error) {
    await close();
    throw error;
  } finally {
    await page.close();
  }
  return { close };
}
