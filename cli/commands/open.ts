import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { chromium } from "playwright";
import { describeError, inputError } from "../../common/node/problems.ts";
import type { LoadOptions } from "../../manifest-builder/composition.ts";
import { type BrowserOptions, launchFailure, launchOptions, visit } from "../browser/launch.ts";
import { supplyByRouting, switchSite } from "../browser/supply.ts";
import { Supplier } from "../live/supplier.ts";
import { interrupted, print } from "../terminal.ts";
import { withProject } from "./live.ts";

type Options = LoadOptions & BrowserOptions & { url: string; profile?: string; headless?: boolean };

export function run(options: Options): Promise<void> {
  const { origin, host } = new URL(options.url);
  const stopped = interrupted();
  return withProject(options, async (project) => {
    const launch = {
      ...launchOptions(options),
      headless: Boolean(options.headless),
      viewport: null,
      colorScheme: null,
    };
    const profile = makeProfile(
      options.profile ?? join(dataFolder(), "rejuice", "profiles", host.replace(/[^\w.-]/g, "_")),
    );
    const start = (chromiumSandbox: boolean): ReturnType<typeof chromium.launchPersistentContext> =>
      chromium.launchPersistentContext(profile, {
        ...launch,
        chromiumSandbox,
        handleSIGINT: false,
        handleSIGTERM: false,
      });
    // A person browses the web in this window, so it has the sandbox that Playwright leaves off. Root cannot have one.
    const context = await start(process.getuid?.() !== 0).catch((error: unknown) => {
      throw launchFailure(error);
    });
    // On macOS a browser outlives its last window.
    const closed = new Promise<void>((done) => {
      context.on("close", () => done());
      context.on("page", (page) => page.on("close", () => context.pages().length === 0 && done()));
      for (const page of context.pages()) page.on("close", () => context.pages().length === 0 && done());
    });

    async function show(): Promise<void> {
      // Without a listener, Playwright would dismiss the site's alerts and confirmations itself.
      context.on("dialog", () => {});
      await supplyByRouting(context, new Supplier(project), origin);
      const page = context.pages()[0] ?? (await context.newPage());
      await switchSite(page, origin, "on", !options.headless);
      await visit(page, options.url, { waitUntil: "commit", timeout: 0 });
      print(`Opened ${options.url} with its sources, which are watched. The profile is ${profile}.`);
      print("Close the browser, or press Ctrl-C, to stop.");
      await closed;
    }

    try {
      await Promise.race([closed, stopped, show()]);
    } finally {
      await context.close();
    }
  });
}

function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  return (
    XDG_DATA_HOME ||
    LOCALAPPDATA ||
    join(homedir(), process.platform === "darwin" ? "Library/Application Support" : ".local/share")
  );
}

function makeProfile(path: string): string {
  try {
    // It will hold logins.
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    throw inputError(`Cannot make the profile ${path}: ${describeError(error)}.`, "Pass another --profile DIR.");
  }
}
