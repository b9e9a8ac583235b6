import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { tokenizer } from "acorn";
import { expect, test } from "vitest";
import { findCssReferences } from "../../common/css-references.ts";
import { findDirectives } from "../../manifest-builder/depends.ts";
import { mergeBundle } from "../../sw/core/merge/bundle.ts";
import { readModuleSyntax } from "../../sw/core/merge/modules.ts";
import { isStrict, mergeScripts } from "../../sw/core/merge/scripts.ts";
import { mergeStyles } from "../../sw/core/merge/styles.ts";
import { codeTokens } from "../../sw/core/merge/tokens.ts";
import { takeFlag } from "../../sw/core/protocol.ts";
import { PROJECT } from "../support/scratch.js";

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

test.each([
  ["plain", "x".repeat(9e6)],
  ["escapes", "\\n".repeat(4.5e6)],
  ["quotes", "'".repeat(9e6)],
])("a 9 MB string of %s merges, first in its file or not", (_, content) => {
  const literal = `"${content}"`;
  const text = `${literal};"use strict";var big = ${literal}; // import, export`;
  const globals = {};
  runInNewContext(mergeScripts([{ url: "/big.js", text }]), globals);
  expect([isStrict(text), globals.big === JSON.parse(literal)]).toEqual([true, true]);
  expect(readModuleSyntax(`${text}\nexport default big`).hasDefaultExport).toBe(true);
});

test("a source's own sourceURL is disarmed, but not text in a template that looks like one", () => {
  const text = "var text = `\n//# sourceURL=in.js\n`;\n//# sourceURL=out.js\nvar next = `x`;";
  const merged = mergeScripts([{ url: "/a.js", text }]);
  expect([runInNewContext(`${merged};text`), merged.includes("# sourceURL=out")]).toEqual([
    "\n//# sourceURL=in.js\n",
    false,
  ]);
});

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: these are scripts
test.each([
  ['import "./a.js"', true, false],
  ["import{default as a}from'a';export{a}", true, false],
  ["f(() => import.meta.url)", true, false],
  ["if (a) /'{/.test(b); x = y++ / 2; export default 1", true, true],
  ["let a = `${{ b: `}` }.b}`; export { a as default }", true, true],
  ["export { b, default } from 'a'", true, true],
  ["a.export = a?.import.meta; b = { import: 1, export() {}, default: 2 }; import('a')", false, false],
  ["// import a\n/* export b */ 'export c'; `\nexport ${d} import e`; /export f/", false, false],
])("module syntax in %j", (code, isModule, hasDefaultExport) => {
  expect(readModuleSyntax(code)).toMatchObject({ isModule, hasDefaultExport });
});
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: end

test("the tokens' literals are those that acorn finds, in real libraries", () => {
  for (const path of [
    "jquery/dist/jquery.js",
    "jquery/dist/jquery.min.js",
    "@hotwired/turbo/dist/turbo.es2017-esm.js",
  ]) {
    const code = readFileSync(`${PROJECT}/node_modules/${path}`, "utf8");
    const expected = [...tokenizer(code, { ecmaVersion: "latest", sourceType: "module" })]
      .filter(({ type }) => /^(string|regexp)$/.test(type.label))
      .map(({ start }) => start);
    const found = [...codeTokens(code)].filter(({ type }) => /^(string|regex)$/.test(type)).map(({ start }) => start);
    expect(found, path).toEqual(expected);
  }
});

test("a map's ignoreList names the sources from packages", async () => {
  const urls = ["http://s.test/lib/a", "http://s.test/b", "http://s.test/node_modules/c"];
  for (const kind of ["js", "css"]) {
    const merged = await mergeBundle(kind, urls, async () => "/**/", urls.slice(0, 1));
    expect(JSON.parse(atob(/base64,([\w+/=]+)/.exec(merged)[1])).ignoreList).toEqual([0, 2]);
  }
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
  ["/p?xrejuice=on&rejuice=other", undefined, "/p?xrejuice=on"],
  ["/p?Rejuice=MERGED", "merged", "/p"],
  ["/p#?rejuice=on", undefined, "/p#?rejuice=on"],
])("takeFlag(%s)", (href, flag, rest) => expect([takeFlag(href).flag, takeFlag(href).rest]).toEqual([flag, rest]));
