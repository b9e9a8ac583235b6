import { runInNewContext } from "node:vm";
import babel from "@babel/core";
import { addSegment, GenMapping, toEncodedMap } from "@jridgewell/gen-mapping";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { cutBundle } from "../../analysis/cut/cut.ts";
import { moveSegments } from "../../analysis/cut/move.ts";
import { patchBundle } from "../../analysis/cut/patch.ts";
import { wordsFor } from "../../cli/support/reasons.ts";
import { SOURCE_MARK } from "../../common/manifest-format.ts";
import { MINIFIERS, traceOf } from "../support/joined-scripts.js";
import { sheet, widget } from "../support/widgets.js";

const { esbuild, terser, spaces } = MINIFIERS;
const [menu, tabs, cart] = ["menu", "tabs", "cart"].map(widget);
const SETTINGS = 'var TOKEN = "t1", WORDS = { addOne: "Add one", payNow: "Pay now" };';

/** Cuts `text` by the files, and patches in their edited versions. `causes` has each kept file's cause. */
function patch(text, files, edits = {}, { kind = "js", isExact = true, keptMap } = {}) {
  const originals = Object.entries(files).map(([file, text]) => ({ file, text, isExact }));
  const segments = cutBundle(text, kind, originals);
  const now = Object.entries({ ...files, ...edits }).map(([file, text]) => [file, { url: `/src/${file}`, text }]);
  const patched = patchBundle({ text, kind, url: "http://shop.test/dist/app", segments, keptMap }, new Map(now));
  return { ...patched, segments, causes: patched.kept.map(({ why }) => wordsFor(why).cause).join("\n") };
}

function run(code, expression = "ran.join()") {
  return runInNewContext(`${code}\n;${expression}`, runInNewContext("this.window = this"));
}

function placeOf({ text, map }, needle) {
  const lines = text.slice(0, text.indexOf(needle)).split("\n");
  const { source, line } = originalPositionFor(new TraceMap(map), { line: lines.length, column: lines.at(-1).length });
  return source && `${source}:${line}`;
}

const edited = (text) => text.replace(/push\("\w+"\)/, 'push("edited")');

describe("a script", () => {
  test.each(Object.keys(MINIFIERS))("goes in between generated code and a library: %s", (tool) => {
    const text = MINIFIERS[tool]([SETTINGS, menu, cart, tabs, "ran.push(WORDS.payNow);"].join("\n"));
    const patched = patch(text, { "menu.js": menu, "tabs.js": tabs }, { "tabs.js": edited(tabs) });
    expect(run(patched.text)).toBe("menu,cart,edited,Pay now");
    expect(patched.text).toContain(menu);
    expect([placeOf(patched, '"tabs-closed"'), placeOf(patched, "cart-closed")]).toEqual(["/src/tabs.js:11", null]);
    expect(patched.map.sourcesContent).toEqual([menu, edited(tabs)]);
  });

  test("goes inside a loader's function, and survives being stored as that function's text", () => {
    const text = spaces(`provide("a@1", function (need) {\n${menu}});provide("b@2", function (need) {\n${tabs}});`);
    const { text: patched } = patch(text, { "menu.js": menu, "tabs.js": tabs }, { "tabs.js": `${edited(tabs)}// end` });
    expect(run(`function provide(name, body) { eval("(" + body + ")")(); ran.push(name); }${patched}`)).toBe(
      "menu,a@1,edited,b@2",
    );
  });

  test.each([
    ['if (log("test")) log("yes"); else for (;;) break;', /if\(/],
    ['for (var i = 0; i < 2; i++) log("turn", i);', /for\(/],
    ['switch (log("which")) { case 1: log("one"); case 2: log("two"); case 3: log("three"); }', /switch\(/],
    ['return log("last");', /return/],
  ])("is cut out of the statement that follows it: %s", (next, head) => {
    const own = 'log("first of the file");\nlog("second of the file");\n';
    const text = esbuild(`provide("x", function () { log("before");\n${own}${next} });`.replace("var i = 0", "i = 0"));
    expect(text.search(head)).toBeLessThan(text.indexOf("before"));
    const patched = patch(text, { "own.js": own }, { "own.js": own.replace("second", "edited") });
    expect(traceOf(patched.text).join()).toBe(traceOf(text).join().replace("second", "edited"));
  });

  test.each([esbuild, MINIFIERS.none])("replaces each copy of itself", (minify) => {
    const patched = patch(minify(tabs + menu + tabs), { "tabs.js": tabs }, { "tabs.js": edited(tabs) });
    expect([patched.switched, run(patched.text)]).toEqual([["tabs.js"], "edited,menu,edited"]);
  });

  test("takes its hoisted functions along, and leaves the others", () => {
    const own = 'log(ownTotal("own argument"));\nfunction ownTotal(x) { return log("own total", x); }\n';
    const text = `function ownTotal(o){return log("own total",o)}function other(){log("other")}other(),log(ownTotal("own argument"));`;
    const patched = patch(text, { "own.js": own }, { "own.js": own.replace("own total", "edited") });
    expect(patched.text).not.toContain("own total");
    expect(traceOf(patched.text)).toEqual(['["other"]', '["edited","own argument"]', "[2]"]);
  });

  test.each([true, false])("is found where its statement is, far from its hoisted function (exact: %s)", (isExact) => {
    const own = 'function ownTotal(x) { return log("own total", x, "with tax"); }\nlog("started once", "basket");\n';
    const text = `function ownTotal(o){return log("own total",o,"with tax")}${esbuild(menu + cart)}log("started once","basket");`;
    const patched = patch(text, { "own.js": own }, {}, { isExact });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
  });

  test("finds a wrapper's renamed parameter under its own name", () => {
    const own = '$.fn = $("own selector");\nlog("own done");\n';
    const text = esbuild(`(function ($) {${own}$("foreign selector");})(jQuery);`);
    const patched = patch(text, { "own.js": own });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
  });

  test("may come to use a renamed parameter that only a later file used", () => {
    const files = { "first.js": 'log("first file", 22);\n', "second.js": '$("second file");\n' };
    const text = esbuild(`(function ($) {${Object.values(files).join("")}})(jQuery);`);
    const patched = patch(text, files, { "first.js": '$("edited");' });
    expect(traceOf(patched.text)).toEqual(['["jQuery","edited"]', '["jQuery","second file"]']);
  });

  test("replaces what Babel made of it, after the helpers", () => {
    const basket = `class Basket {
  constructor(...lines) { this.lines = [...lines]; }
  total() { let cents = 450; for (const { price } of this.lines) cents += price; return \`\${cents} cents\`; }
  async checkOut() { return await this.total(); }
}
(window.ran = window.ran || []).push(new Basket({ price: 50 }).total());
`;
    const text = terser(babel.transformSync(`${basket}${tabs}`, { presets: ["@babel/preset-env"] }).code);
    const patched = patch(
      text,
      { "basket.js": basket, "tabs.js": tabs },
      { "basket.js": basket.replace("450", "100") },
    );
    expect([patched.switched, run(patched.text)]).toEqual([["basket.js", "tabs.js"], "150 cents,tabs"]);
  });

  test("is kept with a neighbour that holds the function which a minifier inlined for its first line", () => {
    const helper = (name) => `function ${name}Of(x) { log("${name} called", x); return [x, "${name}Result"]; }`;
    const files = {
      "price.js": `log("price mark", "priceOwn"); ${helper("cost")} log("listDone", window.listSize);`,
      "shelf.js": `log("shelf ran", 222); log("shelf mark", "shelfOwn"); ${helper("rack")}`,
      "till.js": 'costOf(); var t = function (x) { return log("till value", x); }; log("till mark", "tillOwn");',
    };
    const text = terser(`(function () { ${Object.values(files).join("")} })();`);
    expect(traceOf(patch(text, files, {}, { isExact: false }).text)).toEqual(traceOf(text));
  });

  test("that was edited takes no foreign statement along at its end", () => {
    const own =
      'log("till is open", "tillOwn");\nvar unused = function () { return log("never"); };\nlog("till is shut");\n';
    const text = terser(`(function () { ${own} var o = {}; o.shelfSize = 7; log(o); log("shelf is full"); })();`);
    const patched = patch(text, { "till.js": `${own}log("brandNew", window.location);` }, {}, { isExact: false });
    expect(traceOf(patched.text)).toContain('[{"shelfSize":7}]');
  });

  test("goes in with the file that a minifier inlined into it, or not at all", () => {
    const files = {
      "price.js": 'function priceOf(line) { return log("price of the line", line.centsEach * line.quantity); }\n',
      "till.js": 'log("till is open");\nlog("till total", priceOf(window));\n',
    };
    const text = terser(`(function () { log("before"); ${Object.values(files).join("")} })();`);
    const both = patch(text, files, { "price.js": files["price.js"].replace("price of", "cost of") });
    expect(traceOf(both.text).join()).toBe(traceOf(text).join().replace("price of", "cost of"));
    const neither = patch(text, files, { "price.js": "function (" });
    expect([neither.text, neither.causes]).toEqual([
      text,
      expect.stringMatching(/till\.js is mixed with that of price\.js/),
    ]);
  });

  test("is found however it was edited, if it is not known to be the bundle's version", () => {
    const now = edited(tabs).replace(/window\.tabsClose[^}]*};/, "console.info('new', otherScript.value);");
    const patched = patch(esbuild(SETTINGS + menu + tabs + cart), { "tabs.js": now }, {}, { isExact: false });
    expect(run(`var otherScript = {}, console = { info() {} };${patched.text}`)).toBe("menu,edited,cart");
  });

  test("does not take a neighbour's statement for a line that an edit added", () => {
    const own = 'log("own first");\nlog("own second");\n';
    const now = `log && log("debug");\n${own}window.edited = console.log("brand new", 99);\n`;
    const text = esbuild(`log(window);log();${own}log(window);`);
    const patched = patch(text, { "own.js": now }, {}, { isExact: false });
    expect(patched.text).toBe(`log(window),log();\n${now}\n${SOURCE_MARK};log(window);\n`);
  });

  test.each([
    ["a value", 'Shop.Menu.static.tag = "span";', 'Shop.Menu.static.tag = "div";'],
    ["an argument", "startMenu();", "startMenu({ isOpen: true });"],
  ])("replaces its last line, in which an edit changed %s", (_, was, now) => {
    const text = terser(`${menu}${was}Shop.Tabs.static.tag = "ul";`);
    const patched = patch(text, { "menu.js": menu + now }, {}, { isExact: false });
    expect(patched.text).toBe(`;\n${menu}${now}\n${SOURCE_MARK};Shop.Tabs.static.tag="ul";`);
  });

  test.each([
    ["moved it up", (first, last) => last + first],
    ["put it under a condition", (first, last) => `${first}if (window.log) { ${last} }`],
    ["put it in a callback", (first, last) => `${first}[0].forEach(function () { ${last} });`],
  ])("replaces its last line, which has no rare word, after an edit has %s", (_, edit) => {
    const [first, last] = ['log("own first", "ownWord");\n', 'log("shop", log("ready", "now"));\n'];
    const around = (code) => `window.before = log("the shop is ready now");${code}window.other = log("after");`;
    const now = edit(first, last);
    const patched = patch(terser(around(first + last)), { "own.js": now }, {}, { isExact: false });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(around(now))]);
  });

  test.each([
    ["a call that any file may have", 'log("own first", "ownWord");\nlog();\n'],
    ["a function that was unwrapped", '(function () { log(); log("own inner", "ownWord"); log(); })();\n'],
    ["a function that was inlined", 'function start() { log(); log("own inner", "ownWord"); log(); }\nstart();\n'],
  ])("takes just its own statements, if it ends in %s", (_, own) => {
    for (const minify of [esbuild, terser, MINIFIERS.uglify]) {
      const text = minify(`(function () { log("before"); log(); ${own} log(); log("after"); })();`);
      const patched = patch(text, { "own.js": own });
      expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
    }
  });

  test("goes inside its loader's function, though its own functions were inlined or dropped", () => {
    const own = `function unused(x) { return log("own unused", x); }
log(total("ownEarly"));
function total(x) { return log("own total", x); }
log("own mark", "ownWord");
`;
    const text = terser(`provide("own@1", function ($, need) { ${own} }); log("after");`);
    const patched = patch(text, { "own.js": own });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
  });

  test.each([
    [
      "a table of functions",
      `(function () {
  var modules = { price: function (line) { return log("own price", line.centsEach, "withTax"); } };
  function need(id) { return modules[id](modules); }
  (window.shop = window.shop || {}).till = need;
})();`,
    ],
    [
      "variables that hold the same names",
      `(function () {
  var hooks = window.shop.hooks, events = window.shop.events;
  function till() { return log("own till", hooks, hooks, events, events); }
  log("own first", "ownWord", till);
  window.till = till;
})();`,
    ],
  ])("leaves the next file's opening line alone, if it is a function with %s", (_, own) => {
    for (const minify of [esbuild, terser, MINIFIERS.uglify]) {
      const text = minify(`${own}window.shop = window.shop || {};log("after", "otherWord", shop);`);
      const patched = patch(text, { "own.js": own }, { "own.js": 'log("emptied");' });
      expect(traceOf(patched.text)).toEqual(['["emptied"]', '["after","otherWord",{}]']);
    }
  });

  test("takes no neighbour's line for one of its own that a minifier dropped", () => {
    const own = `(function () {
  var hooks = window.shop || window.shop, events = window.shop;
  log("own first", "ownWord");
  window.till = function () { return log("own till", hooks, hooks, events, events); };
})();`;
    const text = MINIFIERS.uglify(`${own}window.shop = window.shop || {};log("after", "otherWord", shop);`);
    expect(traceOf(patch(text, { "own.js": own }).text)).toEqual(traceOf(text));
  });

  test.each(Object.keys(MINIFIERS))("does not undo a later override of its function: %s", (tool) => {
    const own = 'function greet(who) { return log("own greeting", who); }\nlog(greet("own caller"), "ownLast");\n';
    const override = 'log("theme is on");\nfunction greet(who) { return log("theme greeting", who); }\n';
    const text = MINIFIERS[tool](own + override);
    const patched = patch(text, { "own.js": own }, {}, { isExact: false });
    expect(traceOf(patched.text)).toEqual(traceOf(text));
    expect(patched.causes).toMatch(/spaces|none/.test(tool) ? /^$/ : /function greet, and so does later code/);

    const overriding = patch(
      MINIFIERS[tool](override + own),
      { "own.js": own },
      { "own.js": own.replace("own g", "new g") },
    );
    expect(traceOf(overriding.text)).toContain('["new greeting","own caller"]');
  });

  test("replaces its own wrapper, though a neighbour names the same global", () => {
    const own =
      '(function ($) { $("own selector", "ownWord"); $.own = function () { return $("own", "again"); }; })(jQuery);';
    const text = terser(`jQuery("before");${own}jQuery("after");`);
    const patched = patch(text, { "own.js": own }, { "own.js": `var added = "global";${own}` });
    expect(traceOf(`${patched.text};log(window.added)`)).toEqual([...traceOf(text), '["global"]']);
  });

  test("replaces its own wrapper, though an inlined function has changed the order of its words", () => {
    const own = `(function ($) {
  function openDrawer() {
    if (lines.length) {
      row = $('<tr id="shop-line-count-row" tabindex="0">').attr("title", total.text());
      lines.append(row);
    }
    $("page").addClass("is-covered");
    drawer.removeClass("is-shut");
  }
  $(function () {}).on("basket-changed", function (event, basket) {
    if ("shop-line-count" in basket) {
      if (!basket["shop-line-count"] && drawer.hasClass("is-shut") && !isQuiet) openDrawer();
      else if (basket["shop-line-count"] && !drawer.hasClass("is-shut")) drawer.redraw();
    }
  });
})(jQuery);`;
    const text = terser(own);
    const patched = patch(text, { "own.js": own }, { "own.js": 'var added = "global";' });
    expect(traceOf(`${patched.text};log(window.added)`)).toEqual(['["global"]']);
  });

  test("stays inside a plain wrapper, though the code before that has a loop like its own", () => {
    const loop = (name) => `log("${name} mark", "${name}Own");\nfor (var i = 0; i < 2; i++) log("${name}Turn", i);\n`;
    const text = spaces(`log("first");${loop("other")}(function () {${loop("own")}})();`);
    const patched = patch(text, { "own.js": loop("own") });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
    expect(patched.text).toContain("(function(){");
  });

  test("goes inside a function in a statement that another file is cut out of", () => {
    const files = { "inner.js": 'log("inner first", "innerWord");', "outer.js": 'log("outer first", "outerWord");' };
    const text = `if(provide("a@1",function(){log("inner first","innerWord")}),log("outer first","outerWord"),log("test"))for(;;)break;`;
    const patched = patch(text, files);
    expect([patched.switched, traceOf(patched.text)]).toEqual([["inner.js", "outer.js"], traceOf(text)]);
  });

  test("finds a built-in whose only use a minifier dropped", () => {
    const own = '$(log);\nnew Map();\nlog("own mark", "ownWord");\n';
    const text = esbuild(`provide("own@1", function ($, need) { ${own} });`);
    expect(text).not.toContain("Map");
    const patched = patch(text, { "own.js": own });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
  });

  test("replaces the variable that Babel made of its function in a block", () => {
    const own = 'log("own first", total("ownEarly"));\nfunction total(x) { return log("own total", x); }\n';
    const code = `try { ${own} } catch (e) { log("failed"); }`;
    const text = terser(babel.transformSync(code, { presets: ["@babel/preset-env"], sourceType: "script" }).code);
    const patched = patch(text, { "own.js": own });
    expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
  });

  test("runs as strictly as it did in the bundle", () => {
    const own = '"use strict";\nlog("own is strict", (function () { return !this; })());\n';
    const other = 'log("other is strict", (function () { return !this; })());\n';
    for (const text of [own + other, other + own, terser(own + other), terser(other + own)]) {
      const patched = patch(text, { "own.js": own });
      expect([patched.switched, traceOf(patched.text)]).toEqual([["own.js"], traceOf(text)]);
    }
  });

  test("is the whole of a plain copy, and no map comment is left", () => {
    const text = `${tabs}//# sourceMappingURL=tabs.js.map\n`;
    for (const files of [{ "tabs.js": tabs }, { "tabs.js": text }]) {
      const patched = patch(text, files);
      expect([patched.text.startsWith(tabs), /# sourceMappingURL/.test(patched.text)]).toEqual([true, false]);
    }
  });

  test("leaves the kept code's mappings where that code now stands", () => {
    const text = esbuild(menu + cart);
    const map = new GenMapping();
    addSegment(map, 0, text.indexOf('"menu-closed"'), "stale.js", 1, 0);
    addSegment(map, 0, text.indexOf('"cart-closed"'), "cart.js", 10, 4);
    const patched = patch(text, { "menu.js": menu }, {}, { keptMap: toEncodedMap(map) });
    expect([placeOf(patched, '"menu-closed"'), placeOf(patched, '"cart-closed"')]).toEqual([
      "/src/menu.js:11",
      "cart.js:11",
    ]);
  });
});

describe("a script is kept, and its neighbour switched,", () => {
  const own = 'function ownTotal(x) { return log("own total", x); }\nlog("own start", ownTotal(2), ownTotal(3));\n';
  const wrapped = (code) =>
    esbuild(`(function () { var state = []; ${code} window.keep = () => log(state, state); })();`);
  const mangled = (text) => /var (\w)=\[\]/.exec(text)[1];
  const plain = wrapped(own + tabs);

  test.each([
    [
      "when kept code uses a name that was mangled",
      wrapped(`${own}${tabs}ownTotal(4);`),
      own,
      /kept code (takes|.*) \w\b/,
    ],
    [
      "when an edit removes a name that kept code uses",
      esbuild(`${own}${tabs}ownTotal(4);`),
      "log(1);",
      /takes ownTotal/,
    ],
    ["when a mangled name would capture a global", plain, `${own}log(${mangled(plain)});`, /another variable/],
    ["when a new name collides", plain, `${own}var ${mangled(plain)};`, /means something else/],
    ["when a new name hides a global from kept code", wrapped(`${own}${tabs}`), `${own}let log;`, /declares log/],
    ["when it no longer parses", plain, `${own}\nif (`, /own\.js does not parse: Unexpected token on line 4/],
    ["when it is not strict code", esbuild(`"use strict";${own}${tabs}`), `${own}with (log) {}`, /strict mode.*line 3/],
    ["when it would return from the wrapper", plain, `${own}return;`, /top-level return/],
    ["when it has become a module", plain, `${own}export {};`, /an import or an export/],
    ["when it is not there", esbuild(SETTINGS + tabs), own, /own\.js was not found/],
  ])("%s", (_, text, now, cause) => {
    const patched = patch(text, { "own.js": own, "tabs.js": tabs }, { "own.js": now });
    expect([patched.switched, patched.causes]).toEqual([["tabs.js"], expect.stringMatching(cause)]);
    expect(traceOf(patched.text)).toEqual(traceOf(text));
  });

  test.each([
    [
      "when the server names its module",
      `define([], function () {${menu}});`,
      (code) => code.replace("[]", '"shop/menu", []'),
    ],
    [
      "when the build fills in a constant",
      `${own}log("own version", VERSION);`,
      (code) => code.replace("VERSION", "12"),
    ],
    ["when the build drops a placeholder", `$CODE.profile();\n${own}`, (code) => code.replace("$CODE.profile();", "")],
    [
      "when the build puts it under a condition",
      'log("own first"), log("own second");',
      (code) => `if (window.isStaff) {${code}}`,
    ],
    [
      "when the condition is a call like its own",
      'log("own first", "ownWord"); window.ownFlag || log("own second");',
      (code) => `if (log("is staff")) {${code}}`,
    ],
    [
      "when the build adds an argument to its last call",
      'log("own first", "ownWord"); log("own second");',
      (code) => code.replace('second"', 'second", "token"'),
    ],
  ])("%s", (_, source, build) => {
    for (const isExact of [true, false]) {
      const patched = patch(esbuild(build(source) + tabs), { "own.js": source, "tabs.js": tabs }, {}, { isExact });
      expect(patched.switched).toEqual(["tabs.js"]);
    }
  });

  test("when the next statement may be its new last line before an edit, or another file's", () => {
    const text = esbuild(`${own}log("whose");${cart}${tabs}`);
    const patched = patch(text, { "own.js": `${own}log("new");`, "tabs.js": tabs }, {}, { isExact: false });
    expect([patched.switched, patched.causes]).toEqual([
      ["tabs.js"],
      expect.stringMatching(/starts or ends otherwise/),
    ]);
  });

  test("when its function was inlined into kept code, where an edit would not show", () => {
    const source =
      'log("own first", "ownWord");\nfunction total(x) { log("own total", x); return [x, "ownResult"]; }\n';
    const text = terser(`(function () { ${source} log("between"); total(); ${tabs} })();`);
    for (const isExact of [true, false]) {
      const patched = patch(text, { "own.js": source, "tabs.js": tabs }, {}, { isExact });
      expect([patched.switched, patched.causes]).toEqual([["tabs.js"], expect.stringMatching(/stands apart/)]);
    }
  });

  test.each([
    [
      "when its short name is by chance that of the wrapper's parameter",
      'log(e("ownEarly"));\nfunction e(x) { return log("own total", x); }\n$.ownBox = $("ownSelector");\n',
      'provide("a@1",function(e,o){log(log("own total","ownEarly")),e.ownBox=e("ownSelector")});',
    ],
    [
      "when kept code uses its constant again for another value",
      'const items = [log("ownItem")];\nlog(items, items.length);\n',
      '!function(){var items=[log("ownItem")];log(items,items.length),items={size:5},log(items)}();',
    ],
    [
      "when it calls a function of kept code's that was inlined",
      'log("own first", "ownWord");\nfinish();\n',
      '!function(){log("own first","ownWord"),log("finished")}();',
    ],
    [
      "when what is left of an inlined function is a variable beside its call",
      'log("own first", "ownWord");\nvar got = finish();\nlog("ownGot", got);\n',
      '!function(){var e;log("own first","ownWord");var o=log("finished",e);log("ownGot",o)}();',
    ],
    [
      "when it was unwrapped in a wrapper that has no statement of its own left",
      'log("own first", "ownWord");\n(function (g) { g.ownSize = 5; })(window);\n',
      '!function(w){w.made=(log("own first","ownWord"),window.ownSize=5,log("more"))}(this);',
    ],
  ])("%s", (_, source, text) => {
    const patched = patch(text + esbuild(tabs), { "own.js": source, "tabs.js": tabs }, {}, { isExact: false });
    expect(patched.switched).toEqual(["tabs.js"]);
  });

  test("when its first statement was merged into another file's declaration", () => {
    const source = 'e.ownSize = 9;\nlog("own first", "ownWord");\n';
    const text = terser(`var e = { width: 3 }; ${source}${tabs}`);
    const patched = patch(text, { "own.js": source, "tabs.js": tabs }, {}, { isExact: false });
    expect([text, traceOf(patched.text)]).toEqual([expect.stringContaining("{width:3,ownSize:9}"), traceOf(text)]);
  });
});

test("a bundle that does not parse is left whole", () => {
  const patched = patch("<!doctype html><title>Log in</title>", { "tabs.js": tabs });
  expect([patched.text, patched.causes]).toEqual([
    "<!doctype html><title>Log in</title>",
    expect.stringMatching(/does not parse/),
  ]);
});

describe("a stylesheet", () => {
  const minify = (css) => transformSync(css, { minify: true, loader: "css" }).code;
  const css = (text, files, edits, options) => patch(text, files, edits, { kind: "css", ...options });
  const [shop, other] = [sheet("shop"), sheet("other", "#111111")];

  test.each([
    ["at the top level", (code) => code],
    ["in a block", (code) => `@media print {${code}}`],
  ])("keeps its place among other rules %s", (_, wrap) => {
    const text = minify(`${other}${wrap(`.first { top: 1px }${shop}`)}.shop { margin-left: 77px }`);
    const now = shop.replace("#336699", "#000009");
    const patched = css(text, { "shop.css": shop }, { "shop.css": now });
    expect(minify(patched.text)).toBe(text.replace("#369", "#000009"));
    expect([placeOf(patched, "#000009"), placeOf(patched, "77px")]).toEqual(["/src/shop.css:3", null]);
  });

  test("may be one rule, at the bundle's start", () => {
    const files = { "one.css": ".one { color: red; margin-top: 3px }" };
    expect(css(minify(files["one.css"] + other), files).switched).toEqual(["one.css"]);
  });

  test("has URLs that lead where they did", () => {
    const now = { "shop.css": `${shop}p { background: url(new.png) }` };
    expect(css(minify(other + shop), { "shop.css": shop }, now).text).toMatch(
      /url\("img\/shop.png"\).*url\("http:\/\/shop.test\/src\/new.png"\)/s,
    );
    const moved = minify(other + shop).replace("img/shop.png", "../src/img/shop.png");
    expect(css(moved, { "shop.css": shop }).text).toContain('url("http://shop.test/src/img/shop.png")');
  });

  test("leaves its imports to the bundle, and takes a new one only where it would work", () => {
    const importing = `@import "other.css";\n${shop}`;
    const inlined = css(minify(other + shop), { "shop.css": importing });
    expect([inlined.switched, inlined.text.includes("@import")]).toEqual([["shop.css"], false]);
    expect(css(minify(other + shop), { "shop.css": shop }, { "shop.css": importing }).causes).toMatch(
      /the imports of shop\.css/,
    );
    expect(css(minify(shop + other), { "shop.css": shop }, { "shop.css": importing }).text).toMatch(
      /^@import url\("http:\/\/shop.test\/src\/other.css"\)/,
    );
  });

  test("is kept if a rule of its own was merged with another's, unless that file is switched too", () => {
    const files = {
      "a.css": `${other}.left { color: red; top: 3px }`,
      "b.css": `.right { color: red; top: 3px }${shop}`,
    };
    const text = minify(Object.values(files).join(""));
    expect(text).toContain(".left,.right");
    expect(css(text, files).switched).toEqual(["a.css", "b.css"]);
    for (const isExact of [true, false])
      expect(css(text, { "a.css": files["a.css"] }, {}, { isExact }).causes).toMatch(/mixed|apart/);
  });

  test.each([
    [
      "a later file repeats its last rule, with another's before that",
      ".hidden { display: none }",
      (own) => `${own}.cart { left: 3px }.hidden { display: none }`,
    ],
    [
      "its last rule was merged with another's",
      ".own:hover { display: block }",
      (own) => `${own}.cart:hover { display: block }${other}`,
    ],
    [
      "it stands under a condition, and the next rule is like its last",
      ".hidden { display: none }",
      (own) => `@media screen {${own}}.hidden { display: none }${other}`,
    ],
  ])("loses no other rule, and no condition, if %s", (_, last, join) => {
    const text = minify(join(shop + last));
    for (const isExact of [true, false]) {
      expect(minify(css(text, { "shop.css": shop + last }, {}, { isExact }).text)).toBe(text);
    }
  });

  test("goes in though an edit removed a rule from its middle", () => {
    const rules = ["top", "side", "gone", "main", "foot"].map(
      (name) => `.${name} { color: red; order: ${name.length}${name.charCodeAt(0)} }`,
    );
    const now = rules.toSpliced(2, 1).join("\n");
    const patched = css(minify(other + rules.join("")), { "page.css": now }, {}, { isExact: false });
    expect(minify(patched.text)).toBe(minify(other + now));
  });

  test.each(["@ini_ink", "__ink__", "{{ ink }}"])("is kept if the server fills in its %s", (placeholder) => {
    const files = { "shop.css": `${shop}p { border: 1px solid ${placeholder}; top: 2px }` };
    const { causes } = css(
      minify(`${shop}p { border: 1px solid red; top: 2px }${other}`),
      files,
      {},
      { isExact: false },
    );
    expect(causes).toMatch(/shop\.css (has the placeholder|stands apart)/);
  });

  test("is kept if it would swallow the rules after it", () => {
    expect(css(minify(shop + other), { "shop.css": shop }, { "shop.css": `${shop}p {` }).causes).toMatch(
      /unmatched bracket/,
    );
  });
});

describe("segments move to a new version of the bundle", () => {
  const originals = [{ file: "tabs.js", text: tabs }];
  const bundle = (value, code = tabs) =>
    `/* ${value.length} */var A=${value};${esbuild(`${code};if(log(${value}))for(;;);`)}`;
  const before = bundle('"t1"');
  const segments = cutBundle(before, "js", originals);

  test.each(['"t2"', '"a longer \\" token"', "12345", "!0", "null", '{user:"Ann",roles:[2,-3.5,{a:!1}]}'])(
    "that has %s for a value",
    (value) => {
      const after = bundle(value);
      const moved = moveSegments(before, segments, after, "js");
      expect(moved).toEqual(cutBundle(after, "js", originals));
      expect(moveSegments(after, moved, before, "js")).toEqual(segments);
    },
  );

  test.each([
    ["a call for a value", bundle("token()")],
    ["code after a value", bundle('"t1"+x')],
    ["another value in a source", bundle('"t1"', edited(tabs))],
    ["more code", `${before}more()`],
    ["less code", before.slice(0, -9)],
  ])("but not if it has %s", (_, after) => {
    expect(moveSegments(before, segments, after, "js")).toBeUndefined();
  });

  test("of a stylesheet", () => {
    const text = (colour) => `:root{--ink:${colour};top:0}${sheet("shop")}`;
    const cut = (colour) => cutBundle(text(colour), "css", [{ file: "shop.css", text: sheet("shop") }]);
    expect(moveSegments(text("red"), cut("red"), text("rgb(1, 2, 3)"), "css")).toEqual(cut("rgb(1, 2, 3)"));
    expect(moveSegments(text("red"), cut("red"), text("red}p{left:0"), "css")).toBeUndefined();
  });
});
