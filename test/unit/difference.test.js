import { transformSync as babel } from "@babel/core";
import autoprefixer from "autoprefixer";
import { transformSync } from "esbuild";
import postcss from "postcss";
import { minify_sync } from "terser";
import { describe, expect, test } from "vitest";
import { differences } from "../support/difference.js";
import { SCRIPT_TOOLS, STYLE_TOOLS } from "../support/widgets.js";

/** A script of its own words, with `code` in the middle. */
const script = (code, name = "cart") => `(function (page) {
  page.${name}Opened = page.document.querySelector(".${name}-panel ${name}-body");
  page.${name}Start = function (item, other) { ${code} };
  page.${name}Stop = function () { page.${name}Opened.classList.remove("${name}-shown"); };
})(window);`;
const sheet = (rules, name = "cart") =>
  `.${name}-head { color: #123; margin: 0 auto; }\n${rules}\n.${name}-foot { padding: 2px; cursor: pointer; }`;
const lowered = (code) =>
  babel(code, { presets: [["@babel/preset-env", { targets: "ie 11" }]], configFile: false }).code;

describe("scripts", () => {
  const compared = (own, built, name) =>
    differences("js", SCRIPT_TOOLS.terser([script(built, name)]), script(own, name))[0];

  test.each([
    ["an inlined constant", 'const TYPE = "click"; item["on" + TYPE] = other; other.send(TYPE, TYPE + ".cart");'],
    ["folded numbers", "const MINUTE = 60 * 1000; item.wait(MINUTE * 5); other.wait(MINUTE / 2);"],
    [
      "dead code",
      'var DEBUG = false; if (DEBUG) item.trace("entering the basket"); function unused() { other.never(); }',
    ],
    ["dropped logging", 'if (item.verbose) console.log("the basket", item.total); debugger; item.go();'],
    ["merged branches", 'if (item.full) { other.setLabel("full"); } else { other.setLabel("empty"); } return true;'],
    ["turned conditions", "if (item.size !== 0) return false; return item.count > 3 ? other.first : false;"],
  ])("%s: no difference", (_, code) => {
    const squeezed = minify_sync(script(code), { compress: { drop_console: true, passes: 2 } }).code;
    const bundles = [squeezed, ...Object.values(SCRIPT_TOOLS).map((tool) => tool([script(code)]))];
    expect(bundles.flatMap((bundle) => differences("js", bundle, script(code))).filter(Boolean)).toEqual([]);
  });

  test("lowering is no difference, and an edit shows through it", () => {
    const modern = (name) => `class ${name}Store extends Base {
      constructor({ limit = 20, ...rest }) { super(rest); this.${name}Limit = limit; }
      async load${name}(...ids) { for (const id of ids) await this.client?.fetch(\`/${name}/\${id}\`, { ...this.options }); }
    }
    if (typeof module === "object") module.${name} = new ${name}Store({ retries: 3 });`;
    const files = [modern("Cart"), modern("Shelf")];
    for (const bundle of [
      SCRIPT_TOOLS.terser(files.map(lowered)),
      lowered(files.join("\n")),
      transformSync(files.join("\n"), { target: "es2015", minify: true }).code,
    ]) {
      expect(differences("js", bundle, ...files)).toEqual([undefined, undefined]);
      expect(differences("js", bundle, files[0], files[1].replace("retries", "tries")).map(Boolean)).toEqual([
        false,
        true,
      ]);
    }
  });

  test.each([
    ["a placeholder in a string", 'item.go("__HOST__/api")', 'item.go("shop.test/api")'],
    ["a placeholder that is a name", "item.wait(__DELAY__)", "item.wait(250)"],
    ["a number", "item.wait(250)", "item.wait(300)"],
    ["a constant", "const LIMIT = 10; item.take(LIMIT)", "const LIMIT = 12; item.take(LIMIT)"],
    ["a sign", "item.move(1)", "item.move(-1)"],
    ["a boolean", "item.setup({ cache: true })", "item.setup({ cache: false })"],

    ["punctuation", 'item.find(".row")', 'item.find("#row")'],
    ["a pattern", "return /^a+$/.test(item)", "return /^a*$/.test(item)"],
    ["an operator", "item.total = item.net + other.tax", "item.total = item.net - other.tax"],
    ["a bound", "item.big = other.size > 5", "item.big = other.size >= 5"],
    ["an argument", "item.render(other)", "item.render(other, item)"],

    ["a statement", "item.go()", "item.go(); other.flush()"],
  ])("%s is a difference, either way round", (_, one, other) => {
    expect(compared(one, other)).toBeDefined();
    expect(compared(other, one)).toBeDefined();
  });

  test("a switch that the build turns off is a difference", () => {
    expect(compared("var ON = true; if (ON) item.track()", "var ON = false; if (ON) item.track()")).toBeDefined();
  });

  test("an added string is a difference, though its words stand elsewhere in the file", () => {
    expect(compared("item.render([])", 'item.render(["cart-panel"])')).toBeDefined();
  });

  test("a renamed global is a difference", () => {
    const code = (name) => `${script("item.go()")} function ${name}(row) { return row.price * row.count; }`;
    expect(differences("js", SCRIPT_TOOLS.terser([code("sumOf")]), code("totalOf"))[0]).toBeDefined();
  });

  test("code between and around the files is nobody's", () => {
    const [menu, library, tabs] = ["menu", "library", "tabs"].map((name) => script("item.go()", name));
    const joined = `window.generated = { user: "guest" }; ${menu}${library}${tabs} window.boot("now");`;
    for (const code of [joined, `(function () { ${joined} })();`]) {
      expect(differences("js", SCRIPT_TOOLS.esbuild([code]), menu, tabs)).toEqual([undefined, undefined]);
    }
  });

  test("both sides are quoted, and the size counts words", () => {
    const one = compared('item.say("basket is hidden")', 'item.say("basket is gone")');
    expect(one).toMatchObject({
      inFile: expect.stringContaining("is hidden"),
      inBundle: expect.stringContaining("is gone"),
    });
    expect(compared('item.say("basket is hidden")', 'item.say("all went away")').size).toBeGreaterThan(one.size);
  });

  test("a build's change has one signature in all files, and unrelated edits have not", () => {
    const amd = (name, id = "") => `define(${id}[], function () { ${script("item.go()", name)} });`;
    const bundle = SCRIPT_TOOLS.terser([amd("menu", '"shop/menu", '), amd("tabs", '"shop/tabs", ')]);
    const [menu, tabs] = differences("js", bundle, amd("menu"), amd("tabs"));
    expect(menu.signature).toBe(tabs.signature);
    expect(tabs.inBundle).toContain("shop/tabs");

    const filled = (call, name) => compared(`${call}("@@host")`, `${call}("${name}.test")`, name).signature;
    expect(filled("item.go", "menu")).toBe(filled("other.load", "tabs"));
    const flipped = (key) => compared(`item.${key} = true`, `item.${key} = false`).signature;
    expect(flipped("open")).not.toBe(flipped("busy"));
  });
});

describe("stylesheets", () => {
  const compared = (own, built, name) => differences("css", sheet(built, name), sheet(own, name))[0];

  test.each([
    ["a { margin-top: 1px; margin-right: 0px; margin-bottom: 1px; margin-left: 0 }", "a{margin:1px 0}"],
    ["a { border-width: 1px; border-style: solid; border-color: RED }", "a{border:1px solid #f00}"],
    ["a { background: none; border: none; font-weight: bold }", "a{background:0 0;border:0;font-weight:700}"],
    ["a { color: red } a { color: blue; top: 0 } b { top: 0 }", "a{color:#00f}a,b{top:0}"],
    ["a { width: calc(2 * (10px + 5%)); transition: all 500ms ease }", "a{width:calc(10% + 20px);transition:.5s}"],
    ["a { transform: translate3d(0, 0, 0) scale(2, 2) }", "a{transform:translateZ(0)scale(2)}"],
    ["a { color: rgb(51.4, 122.6, 183); width: 33.3333333333% }", "a{color:#337ab7;width:33.33333%}"],
    ["a { background: url(../img/logo.svg) }", "a{background:url('/static/logo.0486f0aafb22.svg?v=1')}"],
    ["a { background: url(logo.svg) }", "a{background:url(data:image/svg+xml;base64,AAAA)}"],
    ["@media (min-width: 40em) { a::before { top: 0 } }", "@media (width>=40em){a:before{top:0}}"],
    ["nav { top: 0; & > a { left: 0 } }", "nav{top:0}nav>a{left:0}"],
  ])("%s is %s", (own, built) => {
    expect(compared(own, built)).toBeUndefined();
  });

  test("prefixes may come and go", () => {
    const plain = sheet(
      "a { display: flex; transition: transform 1s } ::placeholder { color: red } @keyframes x { to { top: 0 } }",
    );
    const prefixed = postcss([autoprefixer({ overrideBrowserslist: "safari 6, ie 10" })]).process(plain).css;
    expect(prefixed).toContain("-webkit-box");
    expect([...differences("css", prefixed, plain), ...differences("css", plain, prefixed)]).toEqual([
      undefined,
      undefined,
    ]);
  });

  test("an inlined import, and rules from elsewhere, are no difference", () => {
    const [main, print] = [sheet("a { top: 0 }", "main"), sheet("b { top: 0 }", "print")];
    const bundle = STYLE_TOOLS.esbuild([
      `@media print { ${print} }`,
      sheet("", "theirs"),
      main,
      ".main-head { margin: 7px }",
    ]);
    expect(differences("css", bundle, print, `@import "print.css" print; ${main}`)).toEqual([undefined, undefined]);
  });

  test.each([
    ["a { border-radius: 6px }", "a { border-radius: 0 }"],
    ["a { color: #337ab7 }", "a { color: #337ab9 }"],
    ["a { color: rgba(0, 0, 0, .5) }", "a { color: rgba(0, 0, 0, .6) }"],
    ["a { display: none }", "a { display: block }"],
    ["a { width: 2em }", "a { width: 2px }"],
    ["a { top: 0 }", "a { top: 0 !important }"],
    ["a { top: 0 }", "a { top: 0; left: 0 }"],
    ["a { top: 0 }", "a { top: 0 } b { left: 0 }"],
    ["a b { top: 0 }", "a > b { top: 0 }"],
    ["a { background: url(on.png) }", "a { background: url(off.png) }"],
    ["a { background: url(__CDN__/on.png) }", "a { background: url(//cdn.test/on.png) }"],
    ["@media (min-width: 768px) { a { top: 0 } }", "@media (max-width: 768px) { a { top: 0 } }"],
  ])("%s is not %s", (one, other) => {
    expect(compared(one, other)).toBeDefined();
    expect(compared(other, one)).toBeDefined();
  });

  test("mirroring has one signature, a placeholder another, and edits their own", () => {
    const signatures = (pairs) =>
      new Set(pairs.map(([own, built]) => compared(`a { ${own} }`, `a { ${built} }`).signature));
    const mirrors = [
      ["float: left", "float: right"],
      ["margin-left: 3px", "margin-right: 3px"],
      ["padding: 1px 2px 3px 4px", "padding: 1px 4px 3px 2px"],
    ];
    const filled = [
      ["color: __ink__", "color: #a01020"],
      ["border: 1px solid __ink__", "border: 1px solid #a01020"],
    ];
    const edits = [
      ["top: 1px", "top: 2px"],
      ["width: 1px", "width: 2px"],
    ];
    expect([mirrors, filled, edits].map((pairs) => signatures(pairs).size)).toEqual([1, 1, 2]);
  });

  test("both sides are quoted with their rule", () => {
    expect(compared("@media print { a { top: 6px } }", "@media print{a{top:0}}")).toMatchObject({
      inFile: "@media print a { top: 6px }",
      inBundle: "@media print a { top: 0 }",
    });
  });
});
