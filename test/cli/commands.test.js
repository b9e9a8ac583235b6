import { chmodSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BIN, execute, PROJECT, scratch, TREE } from "../support/scratch.js";

const project = () =>
  scratch({ "rejuice.ini": `${TREE}x.min.js = x.js`, "s/x.js": "var x = 1;", "www/index.html": "page" });

describe("usage", () => {
  test("--help and --version", async () => {
    const folder = scratch();
    const { stdout } = await folder.ok("--help");
    for (const name of [
      "manifest",
      "install",
      "uninstall",
      "bookmarklet",
      "dev",
      "open",
      "build",
      "init",
      "explain",
      "verify",
    ])
      expect(stdout).toMatch(new RegExp(`^  ${name} `, "m"));
    expect((await folder.ok("--version")).stdout.trim()).toBe(
      JSON.parse(readFileSync(`${PROJECT}/package.json`)).version,
    );
  });

  test.each([
    [[], "Usage"],
    [["manifets"], "Did you mean manifest"],
    [["manifest", "--outptu", "x"], "--output"],
    [["manifest", "a", "b", "c"], "too many"],
    [["install"], "--root"],
    [["manifest", "--egg", "x"], "my.package=DIR"],
    [["dev"], "--proxy"],
    [["dev", "--root", ".", "--proxy", "http://localhost"], "cannot be used with"],
    [["dev", "--root", ".", "--port", "x"], "65535"],
    [["open", "--url", "localhost:80"], "whole URL"],
    [["build", "--cache-buster", "x"], "rails"],
  ])("%j exits with 2", async (args, words) => {
    expect(await scratch().run(...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(words) });
  });

  test("colour and progress appear only on a terminal, and NO_COLOR stops colour", async () => {
    const folder = project();
    const onTerminal = async (env, ...args) => {
      const code = "import pty, sys; pty.spawn(sys.argv[1:])";
      return (
        await execute("python3", ["-c", code, process.execPath, BIN, ...args], {
          cwd: folder.dir,
          env: { ...process.env, TERM: "xterm", NO_COLOR: "", ...env },
        })
      ).stdout;
    };
    expect(await onTerminal({}, "manifest", "no.ini")).toContain("\x1b[31merror");
    expect(await onTerminal({ NO_COLOR: "1" }, "manifest", "no.ini")).not.toContain("\x1b");
    expect(await onTerminal({}, "build")).toContain("Built 0 of 1 bundle");
    expect((await folder.run("build")).stderr).toBe("");
  });

  test("bookmarklet prints a URL that loads no script", async () => {
    const { stdout } = await scratch().ok("bookmarklet");
    expect(stdout).toMatch(/^javascript:\S+\n$/);
    expect(stdout).not.toMatch(/https?:|createElement|import\(/);
  });
});

describe("manifest -o", () => {
  test("writes the same bytes as it prints, in any folder", async () => {
    const [one, other] = [project(), project()];
    expect((await one.ok("manifest", "-o", "out/m.json")).stdout).toBe("");
    expect(one.read("out/m.json")).toBe((await other.ok("manifest")).stdout);
  });

  test.each(["-", "/dev/stdout"])("%s prints it", async (output) => {
    const folder = project();
    expect((await folder.ok("manifest", "-o", output)).stdout).toBe((await folder.ok("manifest")).stdout);
  });

  test.each([
    [{ "rejuice.ini": `${TREE}x.min.js = gone.js`, "m.json": "earlier" }, "m.json"],
    [{}, "rejuice.ini"],
    [{}, "s"],
    [{}, "s/x.js/m.json"],
  ])("a failed run changes nothing: %j %s", async (files, output) => {
    const folder = project();
    folder.write(files);
    const before = folder.snapshot();
    expect((await folder.run("manifest", "-o", output)).status).toBe(1);
    expect(folder.snapshot()).toEqual(before);
  });
});

describe("install and uninstall", () => {
  test("add and remove exactly their own files", async () => {
    const folder = project();
    const before = folder.snapshot();
    await folder.ok("install", "--root", "www");
    expect(Object.keys(folder.snapshot()).filter((name) => !(name in before))).toEqual([
      "www/rejuice",
      "www/rejuice-sw.js",
      ...["badge.js", "icon.svg", "index.html", "manifest.json", "panel.css", "panel.js", "register.js"].map(
        (name) => `www/rejuice/${name}`,
      ),
    ]);
    await folder.ok("install", "--root", "www");
    await folder.ok("uninstall", "--root", "www");
    expect(folder.snapshot()).toEqual(before);
    expect((await folder.ok("uninstall", "--root", "www")).stdout).toContain("not installed");
  });

  test("replace an earlier release's files, and leave other people's", async () => {
    const folder = project();
    const old = "/* Written by rejuice install. */ old";
    folder.write({ "www/rejuice-sw.js": old, "www/rejuice/retired.js": old, "www/rejuice/notes.txt": "mine" });
    await folder.ok("install", "--root", "www");
    expect(folder.read("www/rejuice-sw.js")).not.toBe(old);
    expect(folder.list("www/rejuice")).not.toContain("retired.js");
    await folder.ok("uninstall", "--root", "www");
    expect(folder.list("www/rejuice")).toEqual(["notes.txt"]);
  });

  test.each(["rejuice-sw.js", "rejuice/index.html", "rejuice/manifest.json", "rejuice"])(
    "never touch someone else's %s",
    async (name) => {
      const folder = project();
      folder.write({ [`www/${name}`]: "mine" });
      const before = folder.snapshot();
      expect(await folder.run("install", "--root", "www")).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`www/${name}`),
      });
      await folder.ok("uninstall", "--root", "www");
      expect(folder.snapshot()).toEqual(before);
    },
  );

  test.each([
    ["at its URL", "www", "/static", false],
    ["in a root that is published under a prefix", "www/static", "/app/static", false],
    ["outside the root", "other", "/static", true],
    ["in the root, but not at its URL", ".", "/vendor", true],
  ])("of a source %s, install warns only if it must", async (_, root, prefix, isMissing) => {
    const ini = `[main]\nurl_prefix = ${prefix}\nfilepath = www/static\nx.min.js = x.js`;
    const folder = scratch({ "rejuice.ini": ini, "www/static/x.js": "", "other/index.html": "" });
    const { stderr } = await folder.ok("install", "--root", root);
    expect(stderr.includes(`does not hold the source ${prefix}/x.js`), stderr).toBe(isMissing);
  });

  test("a missing or unwritable root is left as it was", async () => {
    const folder = project();
    folder.write({ "www/rejuice/notes.txt": "so that only the worker cannot be written" });
    const before = folder.snapshot();
    expect(await folder.run("install", "--root", "ww")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Did you mean "www"'),
    });
    chmodSync(folder.path("www"), 0o555);
    const result = await folder.runUnprivileged("install", "--root", "www");
    chmodSync(folder.path("www"), 0o755);
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/www\/rejuice-sw.js: permission is denied/),
    });
    expect(folder.snapshot()).toEqual(before);
  });
});
