import babel from "@babel/core";
import { minify_sync } from "terser";
import { expect, test } from "vitest";
import { initAndVerify, stopsAt, valueIn } from "../support/in-part.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";
import { widget } from "../support/widgets.js";

const SOURCES = {
  "src/menu.js": widget("menu"),
  "src/basket.js": `class Basket {
  constructor(owner, ...lines) {
    this.owner = owner;
    this.lines = [...lines];
  }
  get totalCents() {
    let cents = 450;
    for (const { centsEach, quantity = 1 } of this.lines) cents += centsEach * quantity;
    return cents;
  }
  describe() {
    return \`\${this.owner} owes \${this.totalCents}\`;
  }
}
const basket = new Basket("guest", { centsEach: 25, quantity: 2 });
window.ran.push(basket.describe());
`,
  "src/tabs.js": widget("tabs"),
};

test("files that Babel lowered and terser minified are switched after the helpers, and verify passes", async () => {
  const folder = scratch(SOURCES);
  const lowered = babel.transformSync(Object.values(SOURCES).join(""), { presets: ["@babel/preset-env"] }).code;
  const { origin } = await startSite({
    routes: {
      "/": '<!doctype html><script src="/app.min.js"></script><p>shop',
      "/app.min.js": { headers: { "content-type": "text/javascript" }, body: minify_sync(lowered).code },
    },
  });
  const { page, command } = await WAYS.dev({ folder, origin });
  await valueIn(page, "/^class/.test(Basket) && /distance/.test(tabsOpen) && ran.join()").toBe(
    "menu,guest owes 500,tabs",
  );
  expect(await stopsAt(page, "basket.js", "return cents", () => page.evaluate("basket.describe()"))).toBe(true);
  folder.write({ "src/basket.js": SOURCES["src/basket.js"].replace("450", "50") });
  await valueIn(page, "ran.join()").toBe("menu,guest owes 100,tabs");

  await command.stop();
  folder.write(SOURCES);
  expect(await initAndVerify(folder, `${origin}/`)).toMatch(/menu\.js[\s\S]*basket\.js[\s\S]*tabs\.js/);
});
