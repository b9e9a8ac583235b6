// How soon discovery has a page on its sources.
import { execFileSync, spawn } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { chromium } from "playwright";
import { launchOptions } from "../../cli/browser/launch.ts";
import { minify, widget } from "../support/widgets.js";
import { SITE, serveWordPress } from "../support/wordpress-site.js";
import { BIN, command, folderWith, race, row, startProcess, timed } from "./measure.js";
import { source } from "./site.js";

// The minifier renames these parameters.
const IS_ON_SOURCES = `/selector, context/.test(window.jQuery)
  && /password1, disallowedList/.test(window.wp?.passwordStrength?.meter) && document.readyState === "complete"`;

export async function benchStart() {
  await benchHistory();
  await benchWordPress();
}

async function benchWordPress() {
  const [home, cache] = [folderWith({}), folderWith({})];
  const dir = join(home, SITE);
  const { origin } = await serveWordPress(home, startProcess);
  execFileSync(process.execPath, [BIN, "init", "-o", "all.ini", "--url", `${origin}/wp-login.php`], {
    cwd: dir,
    stdio: "ignore",
  });
  const browser = await chromium.launch(launchOptions({}));
  let peak = 0;

  /** From starting `dev` to the login page on its sources, in a browser that is running already. */
  async function start(...args) {
    const page = await browser.newPage();
    const options = { cwd: dir, env: { ...process.env, XDG_CACHE_HOME: cache }, stdio: ["ignore", "pipe", "ignore"] };
    let dev;
    const time = await timed(async () => {
      dev = spawn(process.execPath, [BIN, "dev", ...args, "--proxy", origin, "--port", "0"], options);
      const own = await new Promise((resolve) =>
        dev.stdout.on("data", (text) => resolve(/http:\/\/[\d.:]+/.exec(text)?.[0])),
      );
      await page.goto(`${own}/wp-login.php?rejuice=on`, { waitUntil: "commit" });
      await page.waitForFunction(IS_ON_SOURCES, undefined, { polling: 20, timeout: 120_000 });
    });
    if (args.length === 0)
      peak = Math.max(peak, Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${dev.pid}/status`))[1]));
    await page.context().close();
    await new Promise((resolve) => dev.once("exit", resolve).kill());
    return time;
  }
  function first() {
    rmSync(join(cache, "rejuice"), { recursive: true, force: true });
    return start();
  }
  const times = await race({ ini: () => start("all.ini"), first, later: () => start() }, 5, 1);
  const beside = { beside: "with the ini that `init` wrote", theirs: times.ini };
  row("`dev` with no ini, to WordPress's login page on its sources", times.first, beside);
  row("the same at a later run", times.later, beside);
  row("its peak memory", peak / 1000, { unit: "MB" });
  await browser.close();
}

/** A map in the checkout that was deployed, and `init` on a bundle whose source has been edited. */
async function benchHistory() {
  const cache = folderWith({});
  const dirs = [1, 50_000].map((commits) => {
    const [first, second] = [source(1), source(2)];
    const dir = folderWith({ "s/all.min.js": transformSync(first + second, { minify: true }).code });
    const change = (path, text) => `M 644 inline ${path}\ndata ${text.length}\n${text}\n`;
    const history = Array.from({ length: commits }, (_, n) => {
      const step = (m) => change(`src/${m % 20}/${m % 500}.js`, `window.step${m} = ${m};`);
      const others = () => Array.from({ length: 500 }, (_, m) => step(m)).join("");
      const changes =
        n === 0
          ? change("menu.js", widget("menu")) + change("s/1.js", first) + change("s/2.js", second) + others()
          : step(n);
      return `commit refs/heads/main\ncommitter test <test@example.test> ${1e9 + n} +0000\ndata 0\n${changes}`;
    });
    for (const args of ["init -b main", "fast-import --quiet", "reset --hard"])
      execFileSync("git", args.split(" "), { cwd: dir, input: args.startsWith("fast") ? history.join("") : "" });
    // Code that no file explains has the history searched.
    writeFileSync(join(dir, "packed.min.js"), minify(widget("library"), widget("menu")));
    return dir;
  });
  async function compare(work, ...args) {
    const [short, long] = dirs.map((dir) => () => {
      for (const made of [join(dir, "rejuice.ini"), cache]) rmSync(made, { recursive: true, force: true });
      return command("env", [`XDG_CACHE_HOME=${cache}`, process.execPath, BIN, ...args], dir)();
    });
    const times = await race({ short, long }, 5, 1);
    row(`${work}, in a repository of 50,000 commits`, times.long, {
      beside: "the same files in one commit",
      theirs: times.short,
    });
  }
  await compare("`sourcemap` at the deployed commit", "sourcemap", "packed.min.js");
  for (const dir of dirs) {
    rmSync(join(dir, "packed.min.js"));
    writeFileSync(join(dir, "s/2.js"), source(3));
  }
  await compare("`init` with an edited source", "init");
}
