import { expect, test } from "vitest";
import { newPage, ranNow } from "../support/browser.js";
import { logs, SCRIPT } from "../support/fixture.js";
import { scratch, startDev } from "../support/scratch.js";

test("init, then the command that it prints, gives a switched page", async () => {
  const folder = scratch({
    "www/index.html": SCRIPT,
    "www/static/app.js": logs("source"),
    "www/static/app.min.js": logs("bundle"),
  });
  const [, args] = /rejuice dev (.*)/.exec((await folder.ok("init", "www/static")).stdout);
  const [dev, page] = await Promise.all([startDev(folder, ...args.split(" ")), newPage()]);
  await page.goto(/Sources +(\S+)/.exec(dev.output)[1], { waitUntil: "commit" });
  await expect.poll(() => ranNow(page)).toEqual(["source"]);
});
