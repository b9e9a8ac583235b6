// The three ways to a site's sources with nothing on its server.
import { useSources } from "../../dist/playwright.js";
import { newPage, switchTo } from "./browser.js";
import { startOpen } from "./open.js";
import { startDev } from "./scratch.js";

/** Each gives a switched `page` at `path`, the `origin` that it sees, and the running `command`, if there is one. */
export const WAYS = {
  async dev({ folder, origin }, path = "/", ...args) {
    const [command, page] = await Promise.all([startDev(folder, "--proxy", origin, ...args), newPage()]);
    await switchTo(page, command.origin, "on", path);
    return { command, page, origin: command.origin };
  },
  async open({ folder, origin }, path = "/", ...args) {
    const command = await startOpen(folder, origin + path, ...args);
    return { command, origin, ...(await command.connect()) };
  },
  async useSources({ folder, origin }, path = "/") {
    const page = await newPage();
    await useSources(page.context(), { ini: folder.path("rejuice.ini"), url: origin });
    await page.goto(origin + path);
    return { page, origin };
  },
};
