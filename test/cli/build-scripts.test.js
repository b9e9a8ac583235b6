import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { parse } from "acorn";
import { describe, expect, test } from "vitest";
import { behaviour, scriptProject as project } from "../support/build.js";

const MODERN = `class Box { static count = 0; #value = 2; get value() { return this.#value ** 2 } }
  const { a, ...rest } = { a: 1, b: 2 }; let late = (() => null)()?.x ?? "none"; var plain = early();
  function early() { return "hoisted" } async function later() { log(await new Box().value, rest, late, plain) } later(); log(this === window)`;

describe.each([[[]], [["--no-minify"]]])("a bundle behaves as its sources do %j", (flags) => {
  test.each([
    [
      "top-level names stay global",
      [
        "var one = 1; function two() { return 2 } let three = 3; const four = 4; class Five {}",
        "log(one, two(), three, four, Five.name, window.one, window.three)",
      ],
    ],
    [
      "this and UMD",
      [
        '(function (root, make) { if (typeof module === "object") module.exports = make(); else if (typeof define === "function") define(make); else root.Lib = make() })(this, function () { return 1 })',
        "log(this === window, Lib, typeof require)",
      ],
    ],
    [
      "missing semicolons and closing comments",
      [
        "var f = function () { log('called') }",
        "(function () { log(1) })() // end",
        "[2].forEach(function (n) { log(n) }) //! licence",
        "#!/usr/bin/env node\nlog(3)\n//# sourceMappingURL=old.map",
      ],
    ],
    [
      '"use strict" does not reach the next file',
      ['"use strict"; var a = 1', "sloppy = 1; with ({ b: 2 }) log(b, (function () { return this === window })())"],
    ],
    [
      "strict files stay strict together",
      ["// empty", '"use strict"; var a = 1', "'use strict'\nlog((function () { return this === undefined })())"],
    ],
    [
      "a later function does not replace an earlier one too soon",
      [
        "function f() { return 1 } log(f(), typeof g); var h = 'value'",
        "log(f(), g(), typeof h)\nfunction f() { return 2 } function g() { return 3 }\n(log)(4); function h() {}",
      ],
    ],
    [
      'nor one after a comment or the string "function", or with a name beyond ASCII',
      [
        "function f() { return 1 } function größe() { return 1 } log(f(), größe())",
        "function // the second\nf() { return 2 } log(f())",
        "function größe() { return 2 } log(größe())",
        'var can = typeof log === "function"; function f() { return 3 } log(f())',
      ],
    ],
    [
      "functions in blocks, and calls marked pure",
      ["if (true) { function inBlock() { return 1 } }", "/* @__PURE__ */ log(inBlock())"],
    ],
    ["modern input", [MODERN]],
  ])("%s", async (_, sources) => {
    const folder = project(sources);
    await folder.ok("build", ...flags);
    const expected = await behaviour(sources);
    expect(await behaviour([folder.read("s/min/x.js")])).toEqual(expected);
    expect(expected.logged).not.toEqual([]);
  });

  test("target lowers, and adds no global", async () => {
    const sources = ["var $ = 'mine', _a = 'mine too';", MODERN, "log($, _a, Box.count, (() => ({}))()?.y)"];
    const folder = project(sources, "target = es2015");
    await folder.ok("build", ...flags);
    const bundle = folder.read("s/min/x.js");
    parse(bundle, { ecmaVersion: 2015 });
    const afterwards = "log(typeof Box, a, late, early.name, window.Box)";
    expect(await behaviour([bundle], afterwards)).toEqual(await behaviour(sources, afterwards));
  });
});

test("ES5 in gives ES5 out, newer input gains no newer syntax, and nothing is lowered unasked", async () => {
  const tempting =
    'function f(a, b) { try { b = a == null ? void 0 : a.b } catch (e) {} a || (a = b != null ? b : 1); return { a: a, s: "x\\ny\\ud83d\\ude00" } }';
  const folder = project([`// \`a?.b\` => const x\n${tempting}`]);
  for (const [prefix, ecmaVersion] of [
    ["", 5],
    ["const modern = 1;", 2015],
  ]) {
    folder.write({ "s/0.js": prefix + folder.read("s/0.js") });
    await folder.ok("build");
    expect(parse(folder.read("s/min/x.js"), { ecmaVersion }).type).toBe("Program");
  }
  folder.write({ "s/0.js": "var r = /['/*]/, v = f()?.b; /* */" });
  await folder.ok("build");
  expect(folder.read("s/min/x.js")).toContain("f()?.b");
});

test("modules keep their names apart", async () => {
  const folder = project([
    "const firstName = Math.abs(1); export const one = () => firstName;",
    "const secondName = Math.abs(2); export const two = () => secondName;",
  ]);
  await folder.ok("build");
  const { one, two } = await import(`data:text/javascript,${encodeURIComponent(folder.read("s/min/x.js"))}`);
  expect([one(), two()]).toEqual([1, 2]);
});

test("licence comments stay, others go, and a mixed bundle warns that it loses strictness", async () => {
  const folder = project(['/*! one */ "use strict"; /* plain */ var a;', "/** @license two */ var b;"]);
  expect((await folder.ok("build")).stderr).toMatch(/rejuice.ini:5: warning: "use strict" in s\/0.js is lost/);
  expect(folder.read("s/min/x.js").match(/one|two|plain/g)).toEqual(["one", "two"]);
});

test("legacy encodings and BOMs come out as ASCII", async () => {
  const folder = project([
    Buffer.from('log("caf\xe9 \x80")', "latin1"),
    '\ufefflog("日本")',
    Buffer.from('\ufefflog("ü")', "utf16le"),
  ]);
  expect((await folder.ok("build")).stderr).toMatch(/0.js: warning: .*Windows-1252.*source_encoding/s);
  expect(folder.read("s/min/x.js")).toMatch(/^[\n -~]+$/);
  expect((await behaviour([folder.read("s/min/x.js")])).logged).toEqual(['["café €"]', '["日本"]', '["ü"]']);

  const russian = project([Buffer.from('log("\xff")', "latin1")], "source_encoding = windows-1251");
  expect((await russian.ok("build")).stderr).toBe("");
  expect((await behaviour([russian.read("s/min/x.js")])).logged).toEqual(['["я"]']);
});

test.each([
  [["var a;", "var b;\n\nvar = ;"], "", /s\/1.js:3: error: .*\n {2}3 \| var = ;/],
  [["let same;", "\nlet same;"], "", /s\/1.js:2: error: .*same.*already been declared/],
  [["\nreturn;"], "", /s\/0.js:2: error: Illegal return/],
  [["\nclass A {}"], "target = es5", /s\/0.js:2: error: .*Raise the target/s],
  [["var a;"], "target = netscape", /rejuice.ini:4: error: .*netscape/],
])("%j %s names the place", async (sources, settings, message) => {
  expect(await project(sources, settings).run("build")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});

test.each([[""], ["", "--no-minify"], ["target = es2015"]])(
  "--sourcemap leads to the original files: %j %s",
  async (settings, ...flags) => {
    const folder = project(
      ['/*! a\nb */\n"use strict";\nfunction f() {}', '\n\nlog(f()?.x, "first");\nfunction f() {\n  log("second");\n}'],
      settings,
    );
    await folder.ok("build", "--sourcemap", ...flags);
    const [bundle, map] = [folder.read("s/min/x.js"), new TraceMap(folder.read("s/min/x.js.map"))];
    const origins = ['"first"', '"second"'].map((word) => {
      const before = bundle.slice(0, bundle.indexOf(word)).split("\n");
      const { source, line } = originalPositionFor(map, { line: before.length, column: before.at(-1).length });
      return `${source}:${line}`;
    });
    expect([origins, bundle.trim().split("\n").at(-1), map.sourcesContent[1]]).toEqual([
      ["../1.js:3", "../1.js:5"],
      "//# sourceMappingURL=x.js.map",
      folder.read("s/1.js"),
    ]);
  },
);
