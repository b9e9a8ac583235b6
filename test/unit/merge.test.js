import { runInNewContext } from "node:vm";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { findCssReferences } from "../../common/css-references.ts";
import { findDirectives } from "../../manifest-builder/depends.ts";
import { isStrict, mergeScripts } from "../../sw/core/merge/scripts.ts";
import { mergeStyles } from "../../sw/core/merge/styles.ts";
import { takeFlag } from "../../sw/core/protocol.ts";

function positionOf(merged, word) {
  const before = merged.slice(0, merged.indexOf(word)).split(/\r\n|[\r\n]/);
  const map = new TraceMap(Buffer.from(/base64,([\w+/=]+)/.exec(merged)[1], "base64").toString());
  const { source, line } = originalPositionFor(map, { line: before.length, column: before.at(-1).length });
  return `${source}:${line}`;
}

test.each([
  ['"use strict"; a', true],
  ["#!/bin/node\n/* x */ // y\n'use asm'\n'use strict' // z\nvar a", true],
  ['"use strict".length', false],
  ['"use strict"\n+ 1', false],
  ['a; "use strict"', false],
  ["// nothing\n", undefined],
])("isStrict(%j)", (code, expected) => expect(isStrict(code)).toBe(expected));

test("merged scripts survive missing semicolons, closing comments and hashbangs, and map back", () => {
  const texts = [
    '"use strict"\r\nvar a = "é" // end',
    "#!/bin/node\n(function () { sloppy = 2 })()\r",
    "[1].map(String)\n\nvar marker = 3",
  ];
  const merged = mergeScripts(texts.map((text, index) => ({ url: `/${index}.js`, text })));
  const globals = {};
  runInNewContext(merged, globals);
  expect(globals).toEqual({ a: "é", sloppy: 2, marker: 3 });
  expect(["var a", "sloppy", "marker"].map((word) => positionOf(merged, word))).toEqual([
    "/0.js:2",
    "/1.js:2",
    "/2.js:3",
  ]);
});

test("a stylesheet's references are those that a browser follows", () => {
  const { imports, urls } =
    findCssReferences(`@charset "x"; @layer a; /* @import "no"; */ @import 'a.css' print; @IMPORT url( b\\ c.css );
    p { content: "url(no)"; background: URL(one.png), image-set("two.png" 1x, url('three.png') type("no")); behavior: url(no.htc) } @import "late.css";`);
  expect(imports.map(({ url, conditions }) => [url, conditions])).toEqual([
    ["a.css", "print"],
    ["b c.css", ""],
  ]);
  expect(urls.map(({ url }) => url)).toEqual(["one.png", "two.png", "three.png"]);
});

const merge = (files, ...names) =>
  mergeStyles(
    names.map((name) => `http://s.test/${name}`),
    async (url) => files[new URL(url).pathname.slice(1)] ?? Promise.reject(new Error(url)),
  );

test("merged styles inline imports with their conditions, cut cycles, and map back", async () => {
  const files = {
    "a.css": '@import "in/b.css" layer(x) supports(display: grid) print;\na{}',
    "in/b.css": '@import "../a.css";\n\nb{background:url(\n  i.png)}\nlast{}',
  };
  const merged = await merge(files, "a.css");
  expect(merged.replace(/\s+|\/\*.*/g, "")).toBe(
    '@mediaprint{@supports(display:grid){@layerx{b{background:url("http://s.test/in/i.png")}last{}}}}a{}',
  );
  expect([positionOf(merged, "last{"), positionOf(merged, "a{}")]).toEqual([
    "http://s.test/in/b.css:5",
    "http://s.test/a.css:2",
  ]);
});

test.each(['@import "//remote.test/r.css";', "b { color: red", "/* open", "@namespace url(x);", '@import "gone.css";'])(
  "a sheet that cannot be joined is imported, with those before it: %s",
  async (text) => {
    expect(await merge({ "a.css": "a{}", "b.css": text, "c.css": "c{}" }, "a.css", "b.css", "c.css")).toMatch(
      /^@import url\("http:\/\/s.test\/a.css"\);\n@import url\("http:\/\/s.test\/b.css"\);\nc\{\}/,
    );
  },
);

test("@depends counts in comments only, even after a syntax error", () => {
  const code = `var r = /"/, s = '// @depends no.js', t = \`/* @depends no.js */ \${1 /* @depends a.js*/}\`; // mail@depends no.js
    var broken = "unclosed
    /** @depend "b c.js" @depends d.js; @dependson no.js **/`;
  expect(findDirectives(code).map(({ path }) => path)).toEqual(["a.js", "b c.js", "d.js"]);
});

test.each([
  ["/p?rejuice=on", "on", "/p"],
  ["/p?a=%20+b&rejuice=off&&c#f?rejuice=on", "off", "/p?a=%20+b&&c#f?rejuice=on"],
  ["/p?xrejuice=on&rejuice=other", undefined, "/p?xrejuice=on&rejuice=other"],
  ["/p#?rejuice=on", undefined, "/p#?rejuice=on"],
])("takeFlag(%s)", (href, flag, rest) => expect(takeFlag(href)).toEqual({ flag, rest }));
