// Keeps the manual true. The guide is followed block by block: commands are run, edits made, and output compared.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { badgeText, newPage } from "../support/browser.js";
import { PROJECT, scratch, startProcess } from "../support/scratch.js";

const GUIDE = readFileSync(join(PROJECT, "docs/guide.md"), "utf8");
const PRACTICE = join(PROJECT, "demo/practice.mjs");
const PRICES = "public/static/js/lib/prices.js";

/** Without what differs between runs or releases of a dependency: ports, sizes, times, and places in minified code. */
function steady(text) {
  return text
    .trim()
    .replace(/(localhost|127\.0\.0\.1):\d+/g, "$1:PORT")
    .replace(/[\d.]+ (kB|ms)\b/g, "N $1")
    .replace(/at \S+ \((\S+\.min\.js):\d+:\d+\)/g, "at $1")
    .replace(/^Still identifying.*\n/m, "")
    .replace(/ +/g, " ");
}

/** In the guide, "..." stands for any text. */
function patternOf(quoted) {
  const parts = steady(quoted).split("...");
  return new RegExp(`^${parts.map((part) => part.replace(/[^\w\s]/g, "\\$&")).join(".*")}$`, "s");
}

function expectQuoted(read, quoted) {
  return expect.poll(async () => steady(await read()), { timeout: 60_000 }).toMatch(patternOf(quoted));
}

function readGuide() {
  const blocks = [...GUIDE.matchAll(/^```(\w+)\n(.*?)\n```$/gms)];
  function block(language) {
    const [, found, text] = blocks.shift();
    expect(found, text).toBe(language);
    return text;
  }
  function command(program) {
    const [line, ...output] = block("console").split("\n");
    expect(line).toContain(`$ ${program} `);
    return { args: line.slice(`$ ${program} `.length).split(" "), output: output.join("\n") };
  }
  return { block, command, unread: blocks };
}

function applyDiff(folder, file, diff) {
  const [before, after = ""] = diff.split("\n").map((line) => line.slice(1));
  expect(folder.read(file)).toContain(before);
  folder.write({ [file]: folder.read(file).replace(before, after) });
}

/** Sets a breakpoint. The function returned presses the button, and gives the local variables at the pause. */
async function breakAt(page, url, line) {
  const session = await page.context().newCDPSession(page);
  await session.send("Debugger.enable");
  await session.send("Debugger.setBreakpointByUrl", { url, lineNumber: line - 1 });
  return async () => {
    const paused = new Promise((resolve) => session.once("Debugger.paused", resolve));
    const clicked = page.click("#voucher");
    const [{ callFrameId }] = (await paused).callFrames;
    const expression = "({ voucherCode, voucher })";
    const { result } = await session.send("Debugger.evaluateOnCallFrame", {
      callFrameId,
      expression,
      returnByValue: true,
    });
    await session.send("Debugger.resume");
    await clicked;
    return result.value;
  };
}

async function pressVoucher(page, selector) {
  await page.click("#voucher");
  return page.innerText(selector);
}

/** Text that the guide quotes within a sentence. */
function inProse(text) {
  expect(GUIDE).toContain(`\`${text}\``);
  return text;
}

test("the guide's commands give the output that it quotes", async () => {
  const guide = readGuide();
  const parent = scratch({ "rejuice/.keep": "" });
  const checkout = parent.inside("juice-counter");
  const page = await newPage();

  const practice = guide.command("node demo/practice.mjs");
  const server = startProcess(process.execPath, [PRACTICE, ...practice.args, "0"], { cwd: parent.path("rejuice") });
  await expectQuoted(() => server.output, practice.output);
  const [site] = server.output.match(/http:\/\/localhost:\d+/);
  await page.goto(site);
  await page.locator("#total", { hasText: "€14.00" }).waitFor();
  await expectQuoted(() => pressVoucher(page, "#trace"), guide.block("text"));

  function nextCommand() {
    const { args, output } = guide.command("npx rejuice");
    return { args: args.map((arg) => arg.replace("http://localhost:8000", site)), output };
  }
  async function runNext(status = 0) {
    const { args, output } = nextCommand();
    const result = await checkout.run(...args);
    expect(steady(result.stdout + result.stderr)).toMatch(patternOf(output));
    expect(result.status).toBe(status);
  }

  // Installing is test/cli/package.test.js's business. This is the link that it makes.
  expect(guide.block("sh")).toBe("npm install --save-dev ../rejuice");
  checkout.link("node_modules/rejuice", PROJECT);
  const { args, output } = nextCommand();
  const dev = checkout.start(...args, "--port", "0");
  await expectQuoted(() => dev.output, output);
  const [, sources, origin] = dev.output.match(/Sources +((http:\/\/[^/]+)\S+)/);
  await page.goto(sources, { waitUntil: "commit" });
  await expectQuoted(() => dev.output, `${output}\n${guide.block("text")}`);
  await expect.poll(() => badgeText(page).catch(String)).toContain(inProse("rejuice on 2 bundles, 37 sources"));
  await page.reload();
  await page.locator("#total", { hasText: "€14.00" }).waitFor();
  await expectQuoted(() => pressVoucher(page, "#trace"), guide.block("text"));

  const localsAtPause = await breakAt(page, `${origin}/static/js/lib/prices.js`, 10);
  expect(await localsAtPause()).toEqual({ voucherCode: "summer" });

  // DevTools saves into the folder that this names.
  const { workspace } = await (await fetch(`${origin}/.well-known/appspecific/com.chrome.devtools.json`)).json();
  expect(workspace.root).toBe(checkout.dir);
  const reloaded = page.waitForEvent("load");
  applyDiff(checkout, PRICES, guide.block("diff"));
  await reloaded;
  await page.locator("#total", { hasText: "€14.00" }).waitFor();
  expect(await localsAtPause()).toEqual({ voucherCode: "summer", voucher: { percent: 10 } });
  expect(await page.innerText("#total")).toBe(inProse("€12.60"));
  await dev.stop();

  await runNext();
  expect(steady(checkout.read("rejuice.ini"))).toMatch(patternOf(guide.block("ini")));
  applyDiff(checkout, "rejuice.ini", guide.block("diff"));
  await runNext();
  const visitor = await newPage();
  await visitor.goto(site);
  await expect.poll(() => pressVoucher(visitor, "#total")).toBe("€12.60");

  await runNext();
  applyDiff(checkout, PRICES, guide.block("diff"));
  await runNext(1);
  expect(guide.unread).toEqual([]);
});

test("the practice site keeps a reader's edits, and takes no folder with other files", async () => {
  const folder = scratch({ "other/notes.txt": "mine" });
  const serve = (...args) => startProcess(process.execPath, [PRACTICE, ...args], { cwd: folder.dir });
  const [, port] = await serve("site", "0").waitFor(/localhost:(\d+)/);
  folder.write({ [`site/${PRICES}`]: "edited" });

  const onSamePort = serve("site", port);
  expect([await onSamePort.exited, onSamePort.output]).toEqual([1, expect.stringContaining("Give another port")]);
  const [again] = await serve("site", "0").waitFor(/http:\S+/);
  expect(await (await fetch(`${again}static/js/lib/prices.js`)).text()).toBe("edited");

  const inOther = serve("other", "0");
  expect([await inOther.exited, folder.list("other")]).toEqual([1, ["notes.txt"]]);
});

const PAGES = ["README.md", ...readdirSync(join(PROJECT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

const proseOf = (page) => readFileSync(join(PROJECT, page), "utf8").replace(/^```.*?^```/gms, "");

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("every relative link in the manual leads to a file and a heading", () => {
  const links = PAGES.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(PROJECT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  expect(links).not.toEqual([]);
  expect(links.filter(isBroken)).toEqual([]);
});

test("docs/cli.md has the commands and flags that --help has", async () => {
  const folder = scratch();
  const inHelp = async (pattern, ...command) => (await folder.ok(...command, "--help")).stdout.match(pattern);
  const rows = [...proseOf("docs/cli.md").matchAll(/^\| \[`(\w+)`\].*\|(.*)\|$/gm)];
  const commands = await inHelp(/(?<=^ {2})(?!help)[a-z]+/gm);
  expect(rows.map(([, name]) => name).sort()).toEqual(commands.sort());
  for (const [, name, flags] of rows) {
    // The page gives --python and --egg once, for all commands.
    const real = await inHelp(/(?<=^ {2})(?!-h,|--python|--egg)-[\w-]+/gm, name);
    expect(flags.match(/(?<=`)-[\w-]+/g).sort(), name).toEqual(real.sort());
  }
});
