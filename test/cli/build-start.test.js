import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scriptProject } from "../support/build.js";
import { BIN, execute, PROJECT, scratch, TREE } from "../support/scratch.js";

const DIST = join(PROJECT, "dist");
const moduleUrl = (code) => `data:text/javascript,${encodeURIComponent(code)}`;

const LIST_IMPORTS = `import { register } from "node:module";
  register(${JSON.stringify(
    moduleUrl(`import { writeSync } from "node:fs";
      export const load = (url, context, next) => (writeSync(2, url + "\\n"), next(url, context));`),
  )});`;

test.each(["build", "manifest"])("%s imports a few files of ours, and no package", async (command) => {
  const { dir } = scriptProject(["var a;"]);
  const args = ["--import", moduleUrl(LIST_IMPORTS), BIN, command];
  const { status, stderr } = await execute(process.execPath, args, { cwd: dir });
  const files = stderr.match(/^file:.*/gm);
  expect([status, files.filter((url) => !/\/dist\/[^/]+$/.test(url) || url.includes("node_modules"))]).toEqual([0, []]);
  expect(files.length).toBeLessThanOrEqual(5);
});

test("dev with an ini starts without the parsers that discovery needs", async () => {
  const dev = scriptProject(["var a;"]).startWith(
    { NODE_OPTIONS: `--import=${moduleUrl(LIST_IMPORTS)}` },
    "dev",
    "--root",
    ".",
    "--port",
    "0",
  );
  await dev.waitFor(/Ctrl-C/);
  expect(dev.output).toContain("/dist/dev-");
  expect(dev.output).not.toMatch(/acorn|eslint-scope|color-name/);
});

test("the notices hold the licence of each package that is built into the command", () => {
  const code = readdirSync(DIST).flatMap((name) =>
    name.endsWith(".js") ? readFileSync(join(DIST, name), "utf8") : [],
  );
  const names = new Set(code.join("").match(/(?<=^\/\/ .*node_modules\/)(@[^/]+\/)?[^/]+/gm));
  const notices = readFileSync(join(DIST, "THIRD-PARTY-LICENSES.txt"), "utf8").split(/^-{72}\n/m);
  const licensed = notices.filter((text) => /copyright/i.test(text)).map((text) => text.split("\n")[0]);
  expect(names).toContain("commander");
  expect(licensed).toEqual(expect.arrayContaining([...names]));
});

test("an error in the ini is all that is said, though esbuild was started and failed", async () => {
  const folder = scratch({ "rejuice.ini": `${TREE}x.js = missing.js`, "s/a.js": "", broken: "" });
  expect(await folder.runWith({ ESBUILD_BINARY_PATH: folder.path("broken") }, "build")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^rejuice.ini:4: error: The source .* does not exist.\n.*\n.*\n$/),
  });
});

test("a result longer than a pipe holds arrives whole", async () => {
  const names = Array.from({ length: 2000 }, (_, n) => `${"long".repeat(50)}${n}.js`);
  const folder = scratch({
    "rejuice.ini": TREE + names.map((name) => `${name} = a.js\n`).join(""),
    "s/a.js": "var a;",
  });
  expect(JSON.parse((await folder.ok("build", "--json")).stdout).bundles).toHaveLength(names.length);
});
