import { parse } from "acorn";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compiles, isInCode } from "../../cli/bundling/syntax.ts";
import { behaviour, scriptProject } from "../support/build.js";
import { seeded } from "../support/seed.js";

/** Builds the sources, and checks that the bundle logs what they do and has their globals. */
async function expectAlike(sources, settings = "", afterwards = "") {
  const folder = scriptProject(sources, settings);
  const { stderr } = await folder.ok("build", "--sourcemap");
  const bundle = folder.read("s/min/x.js");
  const expected = await behaviour(sources, afterwards);
  expect(await behaviour([bundle], afterwards)).toEqual(expected);
  expect(expected.logged).not.toEqual([]);
  return { bundle, stderr };
}

const READER = `function parameters(someFunction) { log(/\\((.*?)\\)/.exec(someFunction)[1].replace(/ /g, "")) }
  var app = {}; ["factory", "filter", "run", "component"].forEach(function (method) {
    app[method] = function () { var last = arguments[arguments.length - 1]; parameters(last.controller || last) } });`;

describe("code that reads parameter names keeps them", () => {
  test.each([
    ["$super", "parameters(function ($super, size) { parameters(function ($super) { return $super }); }); "],
    ["a service, with no word of its library", 'app.factory("cart", function (prices, taxes) { return prices })'],
    ["a filter", 'app.filter("money", function (currency) { return currency })'],
    ["a run block with an arrow", "app.run((session, user) => ({ session }))"],
    ["a component", 'app.component("x", { controller: function (users) { return users } })'],
    ["a name that shadows", "(function ($scope) { 'use strict'\n parameters(function ($scope) { return $scope }) })()"],
    ["one registered in another file", "function Cart(prices) { return prices }", 'app.factory("cart", Cart)'],
  ])("%s", async (_, ...sources) => {
    const { bundle } = await expectAlike([READER, ...sources]);
    expect(bundle).not.toMatch(/someFunction|eval|rejuice/);
  });

  test("under a target too", async () => {
    const source = "(($scope) => parameters(async function ($scope) { return { ...$scope } }))()";
    await expectAlike([READER, source], "target = es2015");
  });

  test("a mention in a comment or a string keeps none", async () => {
    const { bundle } = await expectAlike(['// angular\nlog((function (longName) { return longName + "$super)" })(1))']);
    expect(bundle).not.toContain("longName");
  });
});

test.each(["", "target = es2015"])("mangle = false keeps every name: %s", async (target) => {
  const source = `var Inner; (function (width) { /* gone */ function Inner(width) {} class Box { static size = 1 }
    const arrow = () => 1; log(Inner.name, Box.name, arrow.name, (function named() {}).name, /width\\)/.test(Inner)) })()`;
  const { bundle } = await expectAlike([source], `mangle = false\n${target}`);
  expect(bundle).not.toMatch(/gone|eval/);
});

describe("what a browser runs, builds", () => {
  test.each([
    ["await as a name", "var await = 1; log(await + 1, { await }, (async () => await 1)())"],
    ["await as a function", "this.await = function (n) { log(n) }; await(1)"],
    ["an assignment to a constant", "const one = 1; try { one = 2 } catch (e) { log(e.name) }"],
    ["a map comment in a template", "log(`\n//# sourceMappingURL=x.map\n`)"],
  ])("%s", async (_, source) => {
    expect((await expectAlike([source])).stderr).toBe("");
  });

  test("what the minifier refuses is joined as it stands, with a warning", async () => {
    const { stderr } = await expectAlike(["log(1);\nif (0) log() = 1"]);
    expect(stderr).toMatch(/0.js:2: warning: This file is joined unminified/);
  });

  test("a string of 9 MB, wherever it stands", async () => {
    const huge = `"${"A".repeat(9e6)}"`;
    const folder = scriptProject([`${huge}.length; // @depend 1.js`, `log(${huge}.length, [][0]?.a)`]);
    await folder.ok("build");
    expect((await behaviour([folder.read("s/min/x.js")])).logged).toEqual(["[9000000,null]"]);
  });
});

test.each(["", "mangle = false", "target = es5"])(
  "a function in a block of ES5 stays what it was: %s",
  async (settings) => {
    const strict = '"use strict"; if (this) { log(f()); function f() { return 1 } } log(typeof f)';
    await expectAlike([strict], settings);
    await expectAlike(
      [
        `log(typeof a); if (this) { log(a(), 0)\n function a() { return 1 } function größe() {} log(2) }
    if (!this) { function b() {} } if (0) { function dead() {} } log(b, dead, typeof größe)`,
        "switch (1) { case 1: log(c()); break; case 2: function c() { return 3 } } log(c)",
        "if (this) function d() { return 4 } else function e() {} log(d(), e); label: function g() { return 5 } log(g())",
      ],
      settings,
    );
  },
);

describe("a switch's function can be called from its other cases", () => {
  const source = `(function (n) {
    switch (n) { case 1: log(early()); case 2: log(2)\n function early() { return n } default: log(early()) } })(1);`;
  test.each([
    ["", source],
    ["", `"use strict"; const modern = () => {}; ${source}`],
    ["mangle = false", source],
    ["target = es2015", source],
  ])("%s %#", async (settings, code) => {
    expect((await expectAlike([code], settings)).bundle).not.toMatch(/eval|rejuice/);
  });

  test("in a module too, beside another of the same names", async () => {
    const module = (name) => `const own = "${name}"; export function ${name}(n) {
      switch (n) { case 1: return early(); default: function early() { return own } } }`;
    const folder = scriptProject([module("one"), module("two")]);
    await folder.ok("build");
    const { one, two } = await import(`data:text/javascript,${encodeURIComponent(folder.read("s/min/x.js"))}`);
    expect([one(1), two(1)]).toEqual(["one", "two"]);
  });
});

test("newer syntax in comments, strings and regular expressions does not make ES5 newer", async () => {
  const source = `var a = 4 / 2, r = /a??[\`/]/; // \`=> ?.
    function f(b) { try { return b == null ? void 0 : b.c } catch (e) {} } log(a ?.5 : 1, "?. ||= catch {\\n\\n", { a: a }, f())`;
  expect(parse((await expectAlike([source])).bundle, { ecmaVersion: 5 }).type).toBe("Program");
});

test("a token is told from one in a comment or a literal, whatever the lines around it look like", () => {
  const piece = fc.constantFrom(
    "\n",
    "\n/*",
    "\n//",
    "/*",
    "*/",
    "/",
    "`",
    "${",
    "}",
    '"',
    "\\",
    "\u2028",
    "a",
    "a?.a",
  );
  const pieces = fc.array(piece, { maxLength: 5 }).map((list) => list.join(""));
  const enclosed = fc
    .tuple(fc.constantFrom(["/*", "*/"], ["//", "\n"], ["`", "`"], ["`${a,", "}`"], ['"\\\n', '"'], ["", ""]), pieces)
    .map(([[start, end], inside]) => start + inside + end);
  const script = fc.array(enclosed, { maxLength: 4 }).map((list) => list.join(";\n"));
  const agrees = (code) => {
    const tokens = [];
    parse(code, { ecmaVersion: "latest", onToken: tokens });
    expect(isInCode(code, /\?\./g)).toBe(tokens.some(({ type }) => type.label === "?."));
  };
  fc.assert(fc.property(script.filter(compiles), agrees), seeded(3000));
  for (const code of [
    `\`\n// \${a?.a}\``,
    '"\\\n//"; a?.a',
    '"\u2028/*"; a?.a /**/',
    "/*\n//*/ a?.a",
    "/*\n/*/ a?.a /**/",
  ]) {
    agrees(code);
  }
});

describe("lowering keeps the meaning", () => {
  const attempt = (code) => `try { ${code}; log("passed") } catch (error) { log(error.name) }`;
  test.each([
    [
      "constants",
      "const a = { ...{ n: 1 } }, f = async () => 1, { n, ...b } = a; log(a, b, n, f.name)",
      attempt("a = 1") + attempt("b = 1"),
    ],
    [
      "a name before its line",
      `${attempt("log(late)")} let late = { ...{} }, { x, ...y } = late, get = () => x; x = 2; log(get())`,
    ],
    [
      "classes",
      "class A { static tag = this.name; #p = 1; p() { return this.#p } } const B = class { static b = 1 }; log(A.tag, A.name, B.name, new A().p())",
    ],
    ["variables in blocks", "if (1) { var { a, ...b } = { a: 1, c: 2 } } for (var { c, ...d } of [b]) log(a, c, d)"],
    [
      "strictness and hoisting",
      '"use strict"; log(f()); const k = f()?.x; function f() { return { ...{ x: this } } } log(k)',
    ],
    ["names like the helpers'", "var __defProp = 1, _a = 2; log({ ...{ __defProp } }, [_a][0]?.x)"],
  ])("%s", async (_, source, afterwards) => {
    const { bundle } = await expectAlike([source], "target = es2015", afterwards);
    expect(parse(bundle, { ecmaVersion: 2015 }).type).toBe("Program");
  });

  test("a function in a block adds no global for ES5", async () => {
    await expectAlike(["if (this) { log(f()); function f() { return `text` } }"], "target = es5");
  });

  test.each([
    ["es2015", "var a = 2n;\na ** a", /0.js:2: error: .*Math.pow/],
    ["es5", '\nimport("./a.js")', /0.js:2: error: .*import\(\)/],
    ["es2017", "\nexport const here = import.meta.url", /0.js:2: error: .*import.meta/],
    ["es5", "\nvar f = () => this", /0.js:2: error: .*"this"/],
  ])("or says that it cannot: %s %j", async (target, source, message) => {
    expect(await scriptProject([source], `target = ${target}`).run("build")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
  });
});

test.each([
  ["a regular expression", "\nvar a = /(/;"],
  ["syntax that no browser has", "\n@mark class A {}"],
  ["a module's", "export {};\nvar = 1"],
])("no bundle is written that does not parse: %s", async (_, source) => {
  const folder = scriptProject([source]);
  expect(await folder.run("build")).toMatchObject({ status: 1, stderr: expect.stringMatching(/0.js:2: error/) });
  expect(folder.list("s")).toEqual(["0.js"]);
});
