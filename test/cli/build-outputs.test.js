import { readFileSync } from "node:fs";
import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { scriptProject } from "../support/build.js";
import { BIN, execute, scratch, TREE } from "../support/scratch.js";

test("compressed twins are written with the bundle, and --check reads them", async () => {
  const folder = scriptProject(["fresh()"], "", {
    "s/min/x.js.gz": gzipSync("old()"),
    "s/min/x.js.br": brotliCompressSync("old()"),
  });
  const bytes = (suffix) => readFileSync(folder.path(`s/min/x.js${suffix}`));
  await folder.ok("build");
  expect([gunzipSync(bytes(".gz")), brotliDecompressSync(bytes(".br"))]).toEqual([bytes(""), bytes("")]);

  folder.write({ "s/min/x.js.gz": gzipSync(bytes(""), { level: 0 }) });
  await folder.ok("build", "--check");
  folder.write({ "s/min/x.js.br": "damaged" });
  expect((await folder.run("build", "--check")).status).toBe(1);
});

test("a map or twin that a build cannot bring in step is a warning", async () => {
  const folder = scriptProject(["a()"]);
  expect((await folder.ok("build", "--sourcemap")).stderr).toBe("");
  folder.write({ "s/min/x.map": '{ "file": "x.js" }', "s/min/x.js.zst": "" });
  expect((await folder.ok("build")).stderr).toMatch(/x.js.zst holds.*x.js.map no longer belongs.*x.map no longer/s);
});

// Makes node:fs find a file whatever the case of its name, as the disks of macOS and Windows do.
const IGNORE_CASE = `import fs from "node:fs"; import path from "node:path"; import { syncBuiltinESMExports } from "node:module";
  const { readdirSync, existsSync } = fs;
  const stored = (file) => typeof file === "string" && file.includes(".images/") && existsSync(path.dirname(file))
    ? path.join(path.dirname(file), readdirSync(path.dirname(file)).find((name) => name.toLowerCase() === path.basename(file).toLowerCase()) ?? path.basename(file))
    : file;
  for (const [owner, name] of [...["statSync", "readFileSync", "rmSync", "renameSync"].map((name) => [fs, name]), [fs.realpathSync, "native"]]) {
    const original = owner[name]; owner[name] = (file, ...rest) => original(stored(file), ...rest);
  }
  syncBuiltinESMExports();`;

test.each([
  ["ignores", ["--import", `data:text/javascript,${encodeURIComponent(IGNORE_CASE)}`]],
  ["respects", []],
])("on a disk that %s case, a copy whose name changed case is kept under its new name", async (_, flags) => {
  const folder = scratch({
    "rejuice.ini": `${TREE}x.css = a.css ui\nextend_resources = ui\n[ui]\nurl_prefix = /ui\nfilepath = ui`,
    "ui/a.css": "a { background: url(logo.png) }",
    "ui/logo.png": "png",
    "s/x.css.images/Logo.png": "png",
  });
  expect(await execute(process.execPath, [...flags, BIN, "build"], { cwd: folder.dir })).toMatchObject({ status: 0 });
  expect(folder.list("s/x.css.images")).toEqual(["logo.png"]);
});

test("two bundles whose names differ only in case are a warning", async () => {
  expect((await scriptProject(["a()"], "min/X.js = 0.js").ok("build")).stderr).toMatch(/warning: .*are one file/);
});

test("a switch_only bundle is left alone by every kind of build, and its sources still go into one that holds it", async () => {
  const folder = scratch({
    "rejuice.ini": `${TREE}switch_only = lib.min.js\nlib.min.js = lib.js\nall.min.js = lib.min.js a.js`,
    "s/lib.js": "one()",
    "s/a.js": "two()",
    "s/lib.min.js": "theirs()",
  });
  expect((await folder.ok("build")).stdout).toContain("Left 1 bundle alone");
  expect(JSON.parse((await folder.ok("build", "--check", "--json")).stdout)).toMatchObject({
    bundles: [{ url: "/static/all.min.js", status: "unchanged" }],
    switchOnly: ["/static/lib.min.js"],
  });
  await folder.start("build", "--watch").waitFor(/Watching/);
  folder.write({ "s/lib.js": "three()" });
  await expect.poll(() => folder.read("s/all.min.js")).toBe("three();\ntwo();\n");
  expect(folder.read("s/lib.min.js")).toBe("theirs()");
});
