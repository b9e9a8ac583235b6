import type { BrowserContext } from "playwright";
import { inputError } from "../common/node/problems.ts";
import type { LoadOptions } from "../manifest-builder/composition.ts";
import { supplyByRouting, switchSite } from "./browser/supply.ts";
import { LiveProject } from "./live/project.ts";
import { Supplier } from "./live/supplier.ts";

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

/** Switches a Chromium context to the sources on disk, for every page of the site that it opens from now on. */
export async function useSources(context: BrowserContext, options: UseSourcesOptions): Promise<Sources> {
  const origin = URL.parse(options.url)?.origin;
  if (!origin?.startsWith("http"))
    throw inputError(`"${options.url}" is not a site's URL.`, "Pass a url such as https://example.com/.");
  const project = new LiveProject(options);
  context.once("close", () => project.close());
  const stopRouting = await supplyByRouting(context, new Supplier(project), origin);
  const close = async (): Promise<void> => {
    await project.close();
    await stopRouting().catch(() => {});
  };
  const page = await context.newPage();
  try {
    await switchSite(page, origin, options.mode ?? "on");
  } catch (error) {
    await close();
    throw error;
  } finally {
    await page.close();
  }
  return { close };
}
