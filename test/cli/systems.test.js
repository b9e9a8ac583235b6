// What other operating systems do, acted out for the real command.
import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FILES, logs } from "../support/fixture.js";
import { BIN, scratch, sourcesOf, startProcess } from "../support/scratch.js";

/** A module to load first, which puts `replacement` in the place of one of node:fs's functions, known to it as `real`. */
const patchOf = (name, replacement) => `const fs = require("node:fs"), real = fs.${name};
const failure = (code) => Object.assign(new Error(code), { code });
fs.${name} = ${replacement};
require("node:module").syncBuiltinESMExports();`;

test.each([
  [
    "fails later, as on Windows when its folder is deleted",
    '(...args) => { const watcher = real(...args); setImmediate(() => watcher.close() || watcher.emit("error", failure("EPERM"))); return watcher; }',
  ],
  ["cannot start", '() => { throw failure("ENOSPC"); }'],
])("a watcher that %s does not end dev, which still sees a change", async (_, watch) => {
  const folder = scratch({ ...FILES, "patch.cjs": patchOf("watch", watch) });
  const args = ["--require", "./patch.cjs", BIN, "dev", "--root", "www", "--port", "0"];
  const dev = startProcess(process.execPath, args, { cwd: folder.dir });
  const [, origin] = await dev.waitFor(/Site +(http:\/\/[^/]+)[\s\S]*Ctrl-C/);
  const revision = async () => (await (await fetch(`${origin}/rejuice/changes`)).json()).revision;
  const before = await revision();
  folder.write({ "www/static/a.js": logs("edited") });
  await expect.poll(revision).not.toBe(before);
  expect(await dev.stop()).toBe(0);
});

describe("a rename over a file that is open", () => {
  async function writeManifest(code, refusals) {
    const rename = `((left) => (...args) => { if (left-- > 0) throw failure("${code}"); real(...args); })(${refusals})`;
    const folder = scratch({ ...FILES, "out.json": "old", "patch.cjs": patchOf("renameSync", rename) });
    const result = await folder.runWith({ NODE_OPTIONS: "--require ./patch.cjs" }, "manifest", "-o", "out.json");
    return { ...result, written: folder.read("out.json"), names: folder.list(".") };
  }

  test.each(["EPERM", "EBUSY", "EACCES"])("is tried again after %s", async (code) => {
    expect(await writeManifest(code, 3)).toMatchObject({ status: 0, written: expect.stringContaining("bundles") });
  });

  test("is given up in the end, with nothing changed", async () => {
    expect(await writeManifest("EBUSY", Infinity)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Cannot write out.json.*holds it open/s),
      written: "old",
      names: ["out.json", "patch.cjs", "rejuice.ini", "www"],
    });
  });
});

describe("egg: finds Python", () => {
  const STUB = '#!/bin/sh\necho "Python was not found; install it from the store" >&2\nexit 49\n';

  function manifestWith(stubs, real) {
    const python = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
    const folder = scratch({
      "rejuice.ini": "[main]\nurl_prefix = /static\nfilepath = egg:shop/static\napp.min.js = a.js",
      "shop/__init__.py": "",
      "shop/static/a.js": "",
      ...Object.fromEntries(stubs.map((name) => [`bin/${name}`, STUB])),
    });
    for (const name of stubs) chmodSync(folder.path(`bin/${name}`), 0o755);
    if (real) folder.link(`bin/${real}`, python);
    return folder.runWith({ PATH: folder.path("bin"), VIRTUAL_ENV: "" }, "manifest");
  }

  test.each([
    ["python", []],
    ["py", []],
    ["py", ["python3", "python"]],
  ])("as %s, past the stubs %j", async (real, stubs) => {
    expect(sourcesOf((await manifestWith(stubs, real)).stdout)).toEqual({ "/static/app.min.js": ["/static/a.js"] });
  });

  test("or names all that it tried", async () => {
    expect(await manifestWith([])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Cannot ask python3 or python or py .*--python EXE/s),
    });
  });
});
