// From saving a variable of a themed Bootstrap to the restyled page.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright";
import { launchOptions } from "../../cli/browser/launch.ts";
import { deployTheme, THEMED_PAGE, THEMES, themedFiles } from "../support/themes.js";
import { BIN, folderWith, race, row, timed } from "./measure.js";
import { restyling } from "./pages.js";
import { serve } from "./site.js";

export async function benchSheets() {
  const browser = await chromium.launch(launchOptions({}));
  for (const [name, theme] of Object.entries(THEMES)) {
    const [entry] = theme.entry;
    const ini = `[main]\nurl_prefix = /\nfilepath = .\ncss/app.min.css = ${entry}`;
    const dir = folderWith({ ...themedFiles(theme), "index.html": THEMED_PAGE, "rejuice.ini": ini });
    const css = await deployTheme(dir, theme);
    const plain = folderWith({
      "index.html": THEMED_PAGE,
      "rejuice.ini": ini.replace(entry, "site.css"),
      "site.css": css,
    });
    const [[partial, variables]] = Object.entries(theme.theme("#a01020"));

    async function timing(folder, file, text) {
      mkdirSync(join(folder, "css"));
      const page = await browser.newPage();
      await page.goto(`${await serve([BIN, "dev", "--root", ".", "--port", "0"], folder)}/?rejuice=on`, {
        waitUntil: "commit",
      });
      await page.waitForSelector("rejuice-badge", { state: "attached" });
      return restyling(page, (top) => writeFileSync(join(folder, file), `${text}\np { top: ${top} }\n`));
    }
    const times = await race(
      {
        compiled: await timing(dir, partial, variables),
        swap: await timing(plain, "site.css", css),
        compiler: () => timed(() => theme.compile(dir, join(dir, entry))),
      },
      7,
    );
    const beside = {
      beside: "the compiler alone, plus the swap of as large a sheet",
      theirs: times.compiler + times.swap,
    };
    row(`from saving a partial of Bootstrap in ${name} to the restyled page`, times.compiled, beside);
  }
  await browser.close();
}
