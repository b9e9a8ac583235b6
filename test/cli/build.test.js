import { chmodSync, statSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { BIN, execute, scratch, TREE } from "../support/scratch.js";

const FILES = {
  "rejuice.ini": `${TREE}a.min.js = a.js\nextend_resources = lib\n[lib]\nurl_prefix = /lib\nfilepath = lib\nb.min.js = b.js\nc.min.css =\n c.css\n d.css main`,
  "s/a.js": "/*! two\nlines */ var a = 'a one';",
  "lib/b.js": "var b = 'b one';",
  "lib/c.css": "a { background: url(i.png) }",
  "lib/i.png": "png",
  "s/d.css": "b { color: red }",
};
const EDITS = { "s/a.js": "var a = 'a two';", "lib/b.js": "var b = 'b two';" };

async function built() {
  const folder = scratch(FILES);
  await folder.ok("build");
  return folder;
}

test("it builds every reachable section and prints a table; the old call and --json do the same", async () => {
  const folder = scratch(FILES);
  const { stdout } = await folder.ok("rejuice.ini", "main");
  expect(stdout).toMatch(
    /^bundle +sources +before +after +gzip +time\ns\/a.min.js +1 +33 B +\d+ B +\d+ B +\d+ ms +written\nlib\/b.min.js .*\nlib\/c.min.css +2 /,
  );
  const before = statSync(folder.path("s/a.min.js"));
  const { bundles } = JSON.parse((await folder.ok("build", "--json")).stdout);
  expect(bundles[0]).toMatchObject({
    url: "/static/a.min.js",
    status: "unchanged",
    sources: 1,
    sourceBytes: 33,
    bytes: before.size,
  });
  expect(statSync(folder.path("s/a.min.js"))).toMatchObject({ ino: before.ino, mtimeMs: before.mtimeMs });
});

test("builds in other folders, with other file times and line ends, are byte-identical", async () => {
  const [one, other] = [scratch(FILES), scratch({ ...FILES, "s/a.js": FILES["s/a.js"].replace("\n", "\r\n") })];
  for (const name of Object.keys(FILES)) utimesSync(other.path(name), 1, 1);
  await Promise.all([one.ok("build", "--sourcemap"), other.ok("build", "--sourcemap")]);
  expect({ ...other.snapshot(), "s/a.js": "" }).toEqual({ ...one.snapshot(), "s/a.js": "" });
});

test("--check judges by content, names each stale bundle and writes nothing", async () => {
  const folder = await built();
  folder.write({ "s/a.js": `${FILES["s/a.js"]} // only a comment` });
  await folder.ok("build", "--check");
  folder.write({ "lib/b.js": EDITS["lib/b.js"] });
  folder.remove("lib/c.min.css");
  const before = folder.snapshot();
  const { status, stderr } = await folder.run("build", "--check");
  expect([status, stderr.match(/\S+(?= differs)/g), folder.snapshot()]).toEqual([
    1,
    ["lib/b.min.js", "lib/c.min.css"],
    before,
  ]);
});

test("a syntax error in one bundle replaces none", async () => {
  const folder = await built();
  folder.write({ ...EDITS, "lib/b.js": "var" });
  const before = folder.snapshot();
  expect(await folder.run("build")).toMatchObject({ status: 1, stderr: expect.stringContaining("lib/b.js:1") });
  expect(folder.snapshot()).toEqual(before);
});

test.each([
  ["lib", 0o555],
  ["lib/b.min.js", 0o444],
])("an unwritable %s replaces none", async (name, mode) => {
  const folder = await built();
  folder.write(EDITS);
  const before = folder.snapshot();
  chmodSync(folder.path(name), mode);
  const result = await folder.runUnprivileged("build");
  chmodSync(folder.path(name), 0o755);
  expect([result.status, result.stderr, folder.snapshot()]).toEqual([
    1,
    expect.stringContaining("Cannot write lib/b.min.js"),
    before,
  ]);
});

test.each([
  [
    "killed while writing",
    "writeFileSync",
    'original(args[0], "half"); process.kill(process.pid, "SIGKILL")',
    ["one", "one"],
  ],
  ["killed between renames", "renameSync", 'process.kill(process.pid, "SIGKILL")', ["two", "one"]],
  ["a rename that fails", "renameSync", 'throw new Error("refused")', ["one", "one"]],
])("%s leaves every bundle whole, and the next build tidies up", async (_, name, fault, expected) => {
  const folder = await built();
  const clean = Object.keys(folder.snapshot());
  folder.write(EDITS);
  const hook = `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    const original = fs.${name}; let calls = 0;
    fs.${name} = (...args) => { if (++calls === 2) { ${fault} } return original(...args) }; syncBuiltinESMExports();`;
  const { status } = await execute(
    process.execPath,
    ["--import", `data:text/javascript,${encodeURIComponent(hook)}`, BIN, "build"],
    { cwd: folder.dir },
  );
  expect(status).not.toBe(0);
  expect(["s/a.min.js", "lib/b.min.js"].map((file) => /"\w (\w+)";\n$/.exec(folder.read(file))[1])).toEqual(expected);
  folder.write({ "s/a.js": "var a = 'a three';" });
  await folder.ok("build");
  expect(Object.keys(folder.snapshot())).toEqual(clean);
});

test.each([
  ["a link to its source", "x.js = a.js", ["s/x.js", "a.js"], "would overwrite the source"],
  ["a source through its compressed twin", "x.js = a.js", ["s/x.js.gz", "a.js"], "would overwrite the source"],
  ["another bundle through a link", "a.min.js = a.js\ny.js = b.js", ["s/y.js", "a.min.js"], "are one file"],
  ["a link out of the tree", "out/x.js = a.js", ["s/out", "../lib"], "outside the bundle's tree"],
  ["a file that its source imports", "d.css = e.css", undefined, "would overwrite"],
  ["a declaration written backwards", "a.js = a.min.js", undefined, "on the left"],
])("a bundle never overwrites %s", async (_, declaration, link, words) => {
  const folder = scratch({
    ...FILES,
    "rejuice.ini": TREE + declaration,
    "s/e.css": '@import "d.css";',
    "s/a.min.js": "",
    "s/b.js": "",
  });
  if (link) folder.link(...link);
  const before = folder.snapshot();
  expect(await folder.run("build")).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
  expect(folder.snapshot()).toEqual(before);
});

test("--watch survives errors in a source and in the ini, and follows images", async () => {
  const folder = scratch(FILES);
  const watch = folder.start("build", "--watch");
  await watch.waitFor(/Watching/);
  folder.write({ "s/a.js": "var" });
  await watch.waitFor(/s\/a.js:1: error/);
  folder.write({ "rejuice.ini": `${FILES["rejuice.ini"]}\nnew.min.js = new.js`, ...EDITS });
  await watch.waitFor(/new.js does not exist/);
  folder.write({ "lib/new.js": "var fresh;" });
  await expect.poll(() => folder.read("s/a.min.js") + folder.read("lib/new.min.js")).toMatch(/a two.*fresh/s);
  folder.write({ "lib/i.png": "changed" });
  await expect.poll(() => folder.read("lib/c.min.css.images/i.png")).toBe("changed");
  expect(await watch.stop()).toBe(0);
});
