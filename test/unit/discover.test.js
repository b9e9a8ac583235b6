import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { isMinified, openCheckout } from "../../analysis/index.ts";
import { assetAt, outcomeFor, outcomesIn } from "../support/analysis.js";
import { PROJECT, scratch } from "../support/scratch.js";
import { filesOf, minify, minifyStyles, SCRIPT_TOOLS, sheet, widget } from "../support/widgets.js";

const [menu, tabs, dialog] = ["menu", "tabs", "dialog"].map(widget);
const SCRIPTS = filesOf("", widget, "js", "menu", "tabs", "dialog", "slider");
const SHEETS = filesOf("", sheet, "css", "menu", "tabs", "dialog");
const fromNpm = (path) => readFileSync(`${PROJECT}/node_modules/${path}`, "utf8");
const inFolder = (files) => outcomesIn(scratch(files).dir);

const exactly = (...sources) => ({ status: "switched", sources, whyNotBuilt: undefined });
const roughly = (...sources) => ({ status: "switched", sources, whyNotBuilt: expect.any(String) });
const left = (reason) => ({ status: "left", reason: expect.stringMatching(reason) });

const inPart = (reason, ...sources) => ({ status: "in part", sources, reason: expect.stringMatching(reason) });

const functions = (name) => `function ${name}Format(value) {
  return value.toFixed(2).replace(".", ",") + " ${name} units" + document.title.slice(17);
}
function ${name}Parse(text) {
  return text.split(" ${name} apart").map(parseFloat).filter(isFinite).reverse();
}
`;
const hoisting = (...texts) => SCRIPT_TOOLS.uglify(texts, { hoist_funs: true });

describe("scripts", () => {
  test.each([
    ["a namespace that is a file of its own", { "ns.js": "var Shop = {};" }, "var Shop = {};", ["ns.js", "menu.js"]],
    [
      "a start-up line",
      { "go.js": "menuOpen(document.body, 12);" },
      "menuOpen(document.body, 12);",
      ["go.js", "menu.js"],
    ],
  ])("%s is found, and missed when it is gone", async (_, file, text, sources) => {
    expect(await outcomeFor(minify(text, menu), { ...SCRIPTS, ...file })).toMatchObject(exactly(...sources));
    expect(await outcomeFor(minify(text, menu), SCRIPTS)).toMatchObject(inPart(/no file/, "menu.js"));
  });

  test.each([
    [0, ["gallery", "menu", "tabs"]],
    [1, ["menu", "gallery", "tabs"]],
    [2, ["menu", "tabs", "gallery"]],
  ])("code in no file, at place %i, is quoted", async (_, names) => {
    expect(await outcomeFor(minify(...names.map(widget)), SCRIPTS)).toMatchObject({
      ...inPart(/some of its code is in no file|too different to be its source/, "menu.js", "tabs.js"),
      quotes: expect.arrayContaining([expect.stringContaining("gallery")]),
    });
  });

  test("a source that has been edited since is still the source", async () => {
    const edited = { ...SCRIPTS, "tabs.js": tabs.replace("About the", "All about") };
    expect(await outcomeFor(minify(tabs, menu), edited)).toMatchObject(roughly("tabs.js", "menu.js"));
  });

  describe.each(["esbuild", "terser", "uglify"])("an edit of nothing but an operator, through %s", (tool) => {
    const sum = `${tabs}window.tabsFit = function (a, b, c) { c.used += a * b; return a + b < c.room ? a % 7 : b >> 2; };`;
    const bundle = SCRIPT_TOOLS[tool]([menu, sum]);

    test("is not seen where there was none", async () => {
      expect(await outcomeFor(bundle, { ...SCRIPTS, "tabs.js": sum })).toMatchObject(exactly("menu.js", "tabs.js"));
    });

    test.each([
      ["a + b", "a - b"],
      ["+=", "-="],
      ["a * b", "a / b"],
      ["b < c", "b <= c"],
      ["a % 7", "a & 7"],
      [">>", "<<"],
    ])("%s to %s makes the bundle stale", async (before, after) => {
      expect(await outcomeFor(bundle, { ...SCRIPTS, "tabs.js": sum.replace(before, after) })).toMatchObject(
        roughly("menu.js", "tabs.js"),
      );
    });
  });

  describe.each([
    [
      "a UMD wrapper",
      (code) => `(function (root, factory) {
        if (typeof define === "function" && define.amd) define([], factory);
        else factory();
      })(this, function () { ${code} });`,
    ],
    ["a last line", (code) => `${code}if (typeof define === "function" && define.amd) define(function () {});`],
  ])("%s that the build adds for module loaders", (_, wrap) => {
    const bundle = minify(wrap(menu + tabs));

    test("is kept around the sources", async () => {
      expect(await outcomeFor(bundle, SCRIPTS)).toMatchObject({
        ...inPart(/no file/, "menu.js", "tabs.js"),
        isOnlyWrapped: true,
      });
    });

    test("does not make the joined file that has it the source", async () => {
      const files = { ...SCRIPTS, "all.js": wrap(menu + tabs), "all.min.js": bundle };
      expect((await inFolder(files))["all.min.js"]).toMatchObject(inPart(/no file/, "menu.js", "tabs.js"));
    });
  });

  test("a file that was copied from the source, and defines something else, is not it", async () => {
    const [local, plain] = ["Time.Local", "Time"].map((name) =>
      fromNpm(`rickshaw/src/js/Rickshaw.Fixtures.${name}.js`),
    );
    expect((await outcomeFor(minify(menu, plain), { ...SCRIPTS, "a.js": local })).sources).toEqual(["menu.js"]);
    expect((await outcomeFor(minify(menu, local), { ...SCRIPTS, "a.js": plain })).sources).toEqual(["menu.js"]);
  });

  test.each([
    ["i18n/datepicker-ar", "i18n/datepicker-ar-DZ"],
    ["i18n/datepicker-ar-DZ", "i18n/datepicker-ar"],
    ["i18n/datepicker-en-NZ", "i18n/datepicker-en-AU"],
    ["effects/effect-drop", "effects/effect-bounce"],
    ["effects/effect-fade", "effects/effect-highlight"],
  ])("with %s gone, %s does not take its place", async (gone, sibling) => {
    const [source, other] = [gone, sibling].map((name) => fromNpm(`jquery-ui/ui/${name}.js`));
    expect((await outcomeFor(minify(menu, source), { ...SCRIPTS, [`${sibling}.js`]: other })).sources).toEqual([
      "menu.js",
    ]);
  });

  test("of two flavours that differ in one constant, the right one is taken", async () => {
    const flavour = (value) => menu.replace("var options = {", `var options = { verbose: ${value},`);
    const files = { ...SCRIPTS, "menu.js": flavour(true), "quiet.js": flavour(false) };
    expect(await outcomeFor(minify(tabs, flavour(false)), files)).toMatchObject(exactly("tabs.js", "quiet.js"));
    expect(await outcomeFor(minify(tabs, flavour(false)), { ...files, "quiet.js": "" })).toMatchObject(
      roughly("tabs.js", "menu.js"),
    );
  });

  test("of two files that differ only in a comment, a plain join has the one whose text it holds", async () => {
    const files = { ...SCRIPTS, "z/menu.js": `// Patched.\n${menu}`, "menu.js": `// As released.\n${menu}` };
    expect((await outcomeFor(tabs + files["z/menu.js"], files)).sources).toEqual(["tabs.js", "z/menu.js"]);
  });

  test("a plain file wins over its minified copy, and a minified library with none is a source", async () => {
    const files = { "menu.js": menu, "menu.min.js": minify(menu), "tabs.min.js": minify(tabs) };
    expect(await outcomeFor(minify(menu) + minify(tabs), files)).toMatchObject(exactly("menu.js", "tabs.min.js"));
  });

  test("another bundle never stands in for a source that is gone", async () => {
    const found = await inFolder({
      "tabs.js": tabs,
      "dialog.js": dialog,
      "slider.js": SCRIPTS["slider.js"],
      "a.min.js": minify(menu, tabs, dialog),
      "b.min.js": minify(menu, tabs, dialog, SCRIPTS["slider.js"]),
    });
    expect(found).toMatchObject({
      "a.min.js": inPart(/no file/, "tabs.js", "dialog.js"),
      "b.min.js": inPart(/no file/, "tabs.js", "dialog.js", "slider.js"),
    });
  });

  test("two copies of a minified library do not explain each other", async () => {
    const found = await inFolder({ "a/lib.min.js": minify(menu), "b/lib.min.js": SCRIPT_TOOLS.terser([menu]) });
    expect(Object.values(found).map(({ status }) => status)).toEqual(["left", "left"]);
  });

  test("a joined file in between is a bundle too, but the bundle's own order counts", async () => {
    expect(
      await inFolder({ ...SCRIPTS, "all.js": menu + tabs + dialog, "all.min.js": minify(dialog, menu, tabs) }),
    ).toMatchObject({
      "all.js": exactly("menu.js", "tabs.js", "dialog.js"),
      "all.min.js": exactly("dialog.js", "menu.js", "tabs.js"),
    });
  });

  test("a joined file with code of its own is the source", async () => {
    const all = menu + widget("gallery") + tabs;
    const found = await inFolder({ ...SCRIPTS, "all.js": all, "all.min.js": minify(all) });
    expect(Object.entries(found)).toMatchObject([["all.min.js", exactly("all.js")]]);
  });

  test("a file that runs twice stays as the bundle has it", async () => {
    expect(await outcomeFor(minify(menu, tabs, menu), { "menu.js": menu, "tabs.js": tabs })).toMatchObject(
      inPart(/runs menu\.js twice/, "tabs.js"),
    );
    const files = { "menu.js": menu, "tabs.js": tabs, "copy.min.js": SCRIPT_TOOLS.uglify([menu]) };
    expect(await outcomeFor(`${minify(menu, tabs)}${files["copy.min.js"]}`, files)).toMatchObject(
      inPart(/runs menu\.js twice/, "tabs.js"),
    );
  });

  test("a file that stands in the middle of another has no order", async () => {
    const files = { "outer.js": menu + dialog, "tabs.js": tabs };
    expect(await outcomeFor(minify(menu, tabs, dialog), files)).toMatchObject({
      status: expect.not.stringMatching("switched"),
      reason: expect.stringMatching(/order of .* cannot be told/),
    });
  });

  test("hoisted functions do not change the order, where it can be told", async () => {
    const files = { "a.js": menu + functions("price"), "b.js": functions("weight"), "c.js": functions("size") + tabs };
    expect(await outcomeFor(hoisting(...Object.values(files)), files)).toMatchObject(exactly("a.js", "b.js", "c.js"));
  });

  test("where hoisting hides the order, only a list that agrees with the rest decides", async () => {
    const files = { "menu.js": menu, "price.js": functions("price"), "tabs.js": tabs };
    const bundle = hoisting(...Object.values(files));
    expect(await outcomeFor(bundle, files)).toMatchObject({
      status: "in part",
      reason: expect.stringMatching(/order of price\.js and menu\.js/),
    });
    expect((await outcomeFor(bundle, { ...files, Makefile: "all: tabs.js price.js menu.js" })).status).toBe("in part");
    expect(await outcomeFor(bundle, { ...files, Makefile: "all: menu.js price.js tabs.js" })).toMatchObject(
      exactly("menu.js", "price.js", "tabs.js"),
    );
  });

  test("a hoisted function in no file is a missing source", async () => {
    const files = { "a.js": functions("price") + menu };
    expect(await outcomeFor(hoisting(files["a.js"], functions("weight")), files)).toMatchObject(
      inPart(/declares "weightFormat"/, "a.js"),
    );
  });

  test("sources that rely on one another's hoisting, or on the bundle's URL, stay merged", async () => {
    const files = { "a.js": `${menu}document.title = priceFormat(2);`, "b.js": functions("price") };
    expect((await outcomeFor(minify(...Object.values(files)), files)).whyMerged).toMatch(
      /a\.js uses a function that b\.js/,
    );
    const loader = { "src/a.js": `${menu}window.home = document.currentScript.src;` };
    expect((await outcomeFor(minify(loader["src/a.js"]), loader)).whyMerged).toMatch(/reads its own URL/);
  });

  test("a wrapper of no words is kept too", async () => {
    const plugin = menu.replace("container.hidden = true", "$(container).hide()");
    const files = { ...SCRIPTS, "menu.js": plugin };
    expect(await outcomeFor(minify(`(function () {${tabs}${plugin}})()`), files)).toMatchObject(
      inPart(/sources are wrapped/, "tabs.js", "menu.js"),
    );
  });

  describe("a wrapper whose words the sources have too", () => {
    const uses = `${tabs}jQuery(document).ready(window.onload); setTimeout(tabsClose, 211);`;
    const find = (before, after) => outcomeFor(minify(before + menu + uses + after), { ...SCRIPTS, "tabs.js": uses });

    test.each([
      ["jQuery(function () {", "});"],
      ["jQuery(document).ready(() => {", "});"],
      ["window.onload = function () {", "};"],
      ["setTimeout(function () {", "});"],
      ["define(function () {", "});"],
      ["(function () {", "}).call(this);"],
      ["(function (factory) { factory(window); })(function () {", "});"],
    ])("%s stays around them", async (before, after) => {
      expect(await find(before, after)).toMatchObject(inPart(/wrap/, "menu.js", "tabs.js"));
    });
  });

  test.each(["staticfiles", "static_root", "target/classes"])("a copy in %s is not the original", async (folder) => {
    const files = { "shop/static/menu.js": menu, [`${folder}/menu.js`]: menu, "shop/static/tabs.js": tabs };
    const bundle = `${folder}/all.min.js`;
    expect((await inFolder({ ...files, [bundle]: minify(menu, tabs) }))[bundle]).toMatchObject(
      exactly("shop/static/menu.js", "shop/static/tabs.js"),
    );
  });

  test("a name that the build replaces would be missing on the page", async () => {
    const source = `${menu}window.mode = process.env.NODE_ENV;`;
    const built = transformSync(source, { minify: true, define: { "process.env.NODE_ENV": '"menu"' } }).code;
    expect(await outcomeFor(built, { "a.js": source })).toMatchObject(left(/needs "process"|differ/));
  });

  test("a compiler's helpers are no missing source", async () => {
    const modern = menu.replace("var options = {", "var options = { ...window.menuDefaults,");
    const built = transformSync(modern + tabs, { minify: true, target: "es2015" }).code;
    expect(await outcomeFor(built, { ...SCRIPTS, "menu.js": modern })).toMatchObject(
      inPart(/helpers/, "menu.js", "tabs.js"),
    );
  });

  test.each([
    ["a module", `import "./other.js";\n${tabs}`, /tabs\.js has some of its code, but it is a module/],
    ["a file that does not parse", `${tabs}\n}`, /tabs\.js has some of its code, but it does not parse: .* line 16/],
  ])("%s is named as the place of the missing code", async (_, text, reason) => {
    expect(await outcomeFor(minify(menu, tabs), { ...SCRIPTS, "tabs.js": text })).toMatchObject(
      inPart(reason, "menu.js"),
    );
  });

  test("a packed bundle is read without running it", async () => {
    const words = [...new Set(minify(tabs, menu).match(/\w+/g))];
    const code = minify(tabs, menu).replace(/\w+/g, (word) => words.indexOf(word).toString(36));
    const bundle = `eval(function(p,a,c,k,e,d){for(;c--;){e=c;d=k;a=a};throw p}(${JSON.stringify(code)},36,${words.length},"${words.join("|")}".split("|"),0,{}))`;
    expect(await outcomeFor(bundle, SCRIPTS)).toMatchObject(exactly("tabs.js", "menu.js"));
  });

  test("a bundle that does not parse is left", async () => {
    expect(await outcomeFor(minify(menu).slice(0, -20), SCRIPTS)).toMatchObject(left(/does not parse/));
  });

  test("a small bundle that has more than its namesake is not paired with it", async () => {
    const files = { "a.js": "var total = 7;", "a.min.js": 'var total=7;alert("other");' };
    expect((await inFolder(files))["a.min.js"].status).not.toBe("switched");
  });
});

describe("stylesheets", () => {
  const find = (bundle, files) => outcomeFor(bundle, files, "css");

  test("values tell a theme, or a right-to-left twin, from its sibling", async () => {
    const files = {
      ...SHEETS,
      "red.css": sheet("menu", "darkred"),
      "rtl.css": sheet("menu").replaceAll("left", "right"),
    };
    for (const name of ["red.css", "rtl.css", "menu.css"]) {
      expect(await find(minifyStyles(sheet("tabs"), files[name]), files)).toMatchObject(exactly("tabs.css", name));
    }
  });

  test("a sheet that only overrides its neighbour's selectors is found, and missed when it is gone", async () => {
    const override = ".menu { color: teal; margin-left: 3px }\n.menu a { padding: 9px; display: grid }\n";
    const bundle = minifyStyles(sheet("menu"), override);
    expect(await find(bundle, { ...SHEETS, "mine.css": override })).toMatchObject(exactly("menu.css", "mine.css"));
    expect((await find(bundle, SHEETS)).status).toBe("in part");
  });

  test("of two copies, the one whose name adds nothing is the source", async () => {
    const files = { ...SHEETS, "menu-rtl.css": sheet("menu") };
    expect((await find(minifyStyles(sheet("tabs"), sheet("menu")), files)).sources).toEqual(["tabs.css", "menu.css"]);
  });

  test("of a sheet that stands twice, the later counts", async () => {
    const bundle = ["menu", "tabs", "menu"].map((name) => minifyStyles(sheet(name))).join("");
    expect((await find(bundle, SHEETS)).sources).toEqual(["tabs.css", "menu.css"]);
  });

  test("an inlined import is left to the browser", async () => {
    const files = { ...SHEETS, "tabs.css": `@import "menu.css";\n${sheet("tabs")}` };
    expect((await find(minifyStyles(sheet("menu"), sheet("tabs"), sheet("dialog")), files)).sources).toEqual([
      "tabs.css",
      "dialog.css",
    ]);
  });

  test("the conditions of an import are kept, or the bundle is not switched whole", async () => {
    const bundle = minifyStyles(`@media print {${sheet("tabs")}}`, sheet("menu"));
    const importer = `@import "tabs.css" print;\n${sheet("menu")}`;
    expect((await find(bundle, { ...SHEETS, "menu.css": importer })).sources).toEqual(["menu.css"]);
    expect((await find(bundle, SHEETS)).status).toBe("in part");
  });

  test.each([
    ["https://fonts.test/css?family=Lato", "//fonts.test/css?family=Lato", "//fonts.test/css?family=Arvo"],
    ["../css/print.css?v=2", "print.css", "screen.css"],
  ])("an import of %s that the bundle keeps must be in a source", async (kept, same, other) => {
    const bundle = minifyStyles(`@import "${kept}";`, sheet("menu"), sheet("tabs"));
    const importing = (url) => ({ ...SHEETS, "tabs.css": `@import "${url}";${sheet("tabs")}` });
    expect(await find(bundle, importing(same))).toMatchObject(exactly("menu.css", "tabs.css"));
    for (const files of [SHEETS, importing(other)])
      expect(await find(bundle, files)).toMatchObject({ status: expect.not.stringMatching("switched") });
  });

  test("a namesake of nothing but imports is the source", async () => {
    const all = '@import "menu.css";\n@import "tabs.css";';
    const found = await inFolder({
      ...SHEETS,
      "all.css": all,
      "all.min.css": minifyStyles(sheet("menu"), sheet("tabs")),
    });
    expect(found["all.min.css"].sources).toEqual(["all.css"]);
  });
});

describe("packages from npm", () => {
  const packaged = (name) => outcomesIn(`${PROJECT}/node_modules/${name}`);

  test("Rickshaw's bundles, inside their module wrapper", async () => {
    const found = await packaged("rickshaw");
    expect(found["rickshaw.min.css"]).toMatchObject(
      exactly("src/css/detail.css", "src/css/graph.css", "src/css/legend.css"),
    );
    const { sources } = found["rickshaw.min.js"];
    const joined = fromNpm("rickshaw/rickshaw.js");
    const offsets = sources.map((source) => joined.indexOf(fromNpm(`rickshaw/${source}`).trim()));
    expect([sources.length, offsets.includes(-1), offsets]).toEqual([37, false, offsets.toSorted((a, b) => a - b)]);
  });

  test("Leaflet's source has another name, and a module beside it", async () => {
    expect((await packaged("leaflet/dist"))["leaflet.js"].sources).toEqual(["leaflet-src.js"]);
  });

  test("jQuery's full and slim builds are told apart", async () => {
    expect(await packaged("jquery/dist")).toMatchObject({
      "jquery.min.js": { sources: ["jquery.js"] },
      "jquery.slim.min.js": { sources: ["jquery.slim.js"] },
    });
  });

  test("node_modules is read only for code that nothing else explains", async () => {
    const library = fromNpm("bootstrap/js/modal.js");
    const folder = scratch({ ...SCRIPTS, "node_modules/ui/lib/modal.js": library, "node_modules/ui/other.js": dialog });
    const steps = [];
    const analysis = await openCheckout({ folder: folder.dir, onProgress: (text) => steps.push(text) });
    const identify = (...texts) =>
      analysis.analyse(assetAt("/a.js", minify(...texts))).segments.map(({ file }) => file);
    expect(identify(menu, dialog)).toEqual(["menu.js", "dialog.js"].map(folder.path));
    expect(steps.join()).not.toContain("node_modules");
    expect(identify(library, menu)).toEqual(["node_modules/ui/lib/modal.js", "menu.js"].map(folder.path));
  });

  test("a package's file of a few common words is found beside the others", async () => {
    const paths = ["version", "keycode", "widget"].map((name) => `jquery-ui/ui/${name}.js`);
    const files = Object.fromEntries(paths.map((path) => [`node_modules/${path}`, fromNpm(path)]));
    // These make its words too common to search for.
    for (let n = 0; n < 50; n++)
      files[`node_modules/other/${n}.js`] = `// ${n} function define jquery jQuery strict return version`;
    expect(await outcomeFor(minify(...paths.map(fromNpm), menu), { ...SCRIPTS, ...files })).toMatchObject(
      exactly(...paths.map((path) => `node_modules/${path}`), "menu.js"),
    );
  });

  test.each([
    ["jquery/dist/jquery.js", false],
    ["jquery/dist/jquery.min.js", true],
    ["leaflet/dist/leaflet.js", true],
    ["leaflet/dist/leaflet.css", false],
    ["bootstrap/dist/css/bootstrap.min.css", true],
  ])("whether %s is minified", (path, expected) => {
    expect(isMinified(fromNpm(path), path.split(".").at(-1))).toBe(expected);
  });

  test("long data, or a rule to a line, does not make a file minified", () => {
    expect(isMinified(`${menu}var data = "${"a;b{c=".repeat(9000)}";`, "js")).toBe(false);
    expect(isMinified("a{color:red;top:0;left:0;right:0;float:left;width:1px}\n".repeat(9), "css")).toBe(false);
  });
});
