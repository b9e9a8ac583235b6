import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";
import { minify, widget } from "../support/widgets.js";

const [menu, tabs] = ["menu", "tabs"].map(widget);

test("a damaged or outdated cache changes nothing", async () => {
  const [folder, cache] = [scratch({ "s/menu.js": menu, "s/all.min.js": minify(menu) }), scratch()];
  async function sources() {
    const { stdout } = await folder.runWith({ XDG_CACHE_HOME: cache.dir }, "init", "s", "--json");
    folder.remove("rejuice.ini");
    return JSON.parse(stdout).bundles.flatMap((bundle) => bundle.sources);
  }
  expect([await sources(), await sources()]).toEqual([["s/menu.js"], ["s/menu.js"]]);
  folder.write({ "s/menu.js": tabs, "s/moved.js": menu });
  expect(await sources()).toEqual(["s/moved.js"]);
  const [name, ...others] = readdirSync(cache.path("rejuice/checkouts"));
  writeFileSync(join(cache.path("rejuice/checkouts"), name), "damaged, and long enough to have a checksum");
  expect([await sources(), others]).toEqual([["s/moved.js"], []]);
});
