import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { productionSite } from "../support/fixture.js";
import { browserWrapper } from "../support/open.js";
import { execute, PROJECT, scratch, TREE } from "../support/scratch.js";

async function must(cwd, command, ...args) {
  const { status, stdout, stderr } = await execute(command, args, { cwd });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** The working tree as a repository of its own, so that packing does not rebuild dist/ under the other tests. */
async function repository() {
  const { dir } = scratch();
  const files = await must(PROJECT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const name of files.split("\0").filter(Boolean)) cpSync(join(PROJECT, name), join(dir, name));
  await must(dir, "git", "init", "-q");
  await must(dir, "git", "add", ".");
  await must(
    dir,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "-qm",
    "Copy",
  );
  return dir;
}

const PROGRAM = `import { buildBundles, createManifest, loadComposition, RejuiceError, type Manifest } from "rejuice";
import { useSources } from "rejuice/playwright";
const composition = loadComposition({ ini: "rejuice.ini" });
const manifest: Manifest = createManifest(composition);
const { bundles } = await buildBundles(composition, { minify: true });
let line: number | undefined;
try {
  loadComposition({ text: "[main]\\nnonsense = 1" });
} catch (error) {
  if (error instanceof RejuiceError) line = error.problems[0]?.place?.line;
}
console.log(Object.keys(manifest.bundles)[0], bundles[0]?.status, line, typeof useSources);
`;

function install(folder, specifier) {
  return must(folder.dir, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", specifier);
}

function compile(folder, ...args) {
  const types = ["--types", "node", "--typeRoots", join(PROJECT, "node_modules/@types")];
  const options = ["--strict", "--module", "nodenext", "--target", "es2022", ...types];
  return must(folder.dir, join(PROJECT, "node_modules/.bin/tsc"), ...options, ...args);
}

async function installAndUse(specifier) {
  const folder = scratch({
    "package.json": '{"type":"module"}',
    "rejuice.ini": `${TREE}x.min.js = x.js`,
    "s/x.js": "var x = 1;",
    "use.ts": PROGRAM,
  });
  await install(folder, specifier);
  await must(folder.dir, "node_modules/.bin/rejuice", "install", "--root", "s");
  expect(folder.list("s")).toEqual(["rejuice", "rejuice-sw.js", "x.js"]);
  await compile(folder, "use.ts");
  expect(await must(folder.dir, process.execPath, "use.js")).toBe("/static/x.min.js written 2 function\n");
  return folder;
}

const TEST = `import { chromium } from "playwright";
import { useSources } from "rejuice/playwright";
const [executablePath, url = ""] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath });
const context = await browser.newContext();
try {
  await useSources(context, { url });
  const page = await context.newPage();
  await page.goto(url);
  console.log(await page.evaluate("String(ran)"));
} catch (error) {
  console.log(String(error));
}
await browser.close();
`;

test("installed from npm pack, the command and the typed API work, with the user's older Playwright too", async () => {
  const dir = await repository();
  await must(dir, "ln", "-s", join(PROJECT, "node_modules"));
  const tarball = (await must(dir, "npm", "pack", "--silent")).trim().split("\n").at(-1);
  const folder = await installAndUse(join(dir, tarball));

  const site = await productionSite();
  folder.write({ "test.ts": TEST });
  async function runWith(playwright) {
    await install(folder, playwright);
    // Their own declarations use a keyword that our TypeScript has dropped.
    await compile(folder, "--skipLibCheck", "test.ts");
    return must(
      site.folder.dir,
      process.execPath,
      folder.path("test.js"),
      browserWrapper().path("browser"),
      site.origin,
    );
  }
  expect(await runWith("playwright@~1.57")).toBe("a,b\n");
  expect(await runWith("playwright@~1.56")).toContain("needs Playwright 1.57 or later");
}, 600_000);

test("installed from a git URL, the command and the typed API work", async () => {
  await installAndUse(`git+file://${await repository()}`);
}, 600_000);
