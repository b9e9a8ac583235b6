import { execFileSync } from "node:child_process";
import { runInNewContext } from "node:vm";
import { transformSync as babel } from "@babel/core";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { buildSync, transformSync } from "esbuild";
import less from "less";
import { compileString } from "sass-embedded";
import { minify_sync as terser } from "terser";
import { describe, expect, test } from "vitest";
import { createSourceMap, RejuiceError } from "../../dist/api.js";
import { BUNDLERS, deployShop, SHOP, shopCheckout } from "../support/bundlers.js";
import { lineOf, placeOf, positionOf } from "../support/maps.js";
import { BIN, execute, scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const at = (file, needle) => `src/${file}:${lineOf(SHOP[`src/${file}`], needle)}`;

/** The shop as one script. */
function bundleOf(folder, options) {
  const { outputFiles } = buildSync({
    absWorkingDir: folder.dir,
    entryPoints: ["src/main.ts"],
    bundle: true,
    minify: true,
    loader: { ".scss": "empty" },
    outfile: "public/app.js",
    write: false,
    ...options,
  });
  return { code: outputFiles.at(-1).text, map: outputFiles[0].text };
}

/** Writes `code` as the folder's bundle, and runs `sourcemap` on it. */
async function mapOf(folder, code, name = "public/app.js") {
  folder.write({ [name]: code });
  const { stdout, stderr } = await folder.ok("sourcemap", name);
  const map = JSON.parse(stdout);
  return { map, stderr, place: (needle) => placeOf(code, map, needle) };
}

function commit(folder) {
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.test", ...args], { cwd: folder.dir });
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    ["commit", "-qm", "A step"],
  ])
    git(...args);
}

describe("sourcemap", () => {
  test.for(BUNDLERS)(
    "places a production build by %s: its entry, its lazy chunk and its stylesheet",
    async (bundler) => {
      const folder = shopCheckout();
      const deployed = await deployShop(bundler, folder);
      async function placeIn(needle) {
        const name = deployed.list("assets").find((file) => deployed.read(`assets/${file}`).includes(needle));
        const { map } = await createSourceMap(deployed.path(`assets/${name}`), { root: folder.dir });
        return placeOf(deployed.read(`assets/${name}`), map, needle);
      }
      expect(await placeIn("hasOwn(")).toBe(at("prices.ts", "hasOwn"));
      expect(await placeIn("toFixed")).toBe(at("reviews.ts", "toFixed"));
      expect(await placeIn(".basket-large{")).toBe(at("styles/shop.scss", "&-large"));
      expect(await placeIn("padding")).toBe(at("styles/shop.scss", "padding"));
    },
  );

  test("names variables and functions, lists packages to be ignored, and leaves foreign code unmapped", async () => {
    const folder = shopCheckout({
      "src/settings.ts": 'export const databasePassword = process.env.DATABASE ?? "hunter2";\n',
    });
    const { code } = bundleOf(folder, {
      footer: { js: 'navigator.sendBeacon("/analytics/collect",location.pathname);' },
    });
    const { map, place, stderr } = await mapOf(folder, code);
    expect(stderr).toMatch(/^Placed \d\d% of the bundle in 5 files\. The map is estimated\.\n$/);
    expect(map.ignoreList.map((index) => map.sources[index])).toEqual(["node_modules/money-words/index.js"]);
    expect(map.sourcesContent[map.sources.indexOf("src/prices.ts")]).toBe(SHOP["src/prices.ts"]);
    expect([place("sendBeacon"), map.sources.includes("src/settings.ts")]).toEqual([null, false]);
    const nameAt = (pattern) => originalPositionFor(new TraceMap(map), positionOf(code, pattern.exec(code)[0])).name;
    expect([/\w+,"of"/, /\(\w+,\w+\)\{let \w+=0/].map(nameAt)).toEqual(["discount", "totalOf"]);
    // DevTools also wants the character after a function to be in the function's file.
    expect(place(/(?<=\+450\}).{9}/.exec(code)[0])).toBe("src/prices.ts:20");
  });

  test("places code that Babel has lowered to ES5, with its async functions", async () => {
    const folder = shopCheckout();
    const lowered = babel(bundleOf(folder, { minify: false }).code, { presets: ["@babel/preset-env"] });
    const { place } = await mapOf(folder, terser(lowered.code, { toplevel: true }).code);
    expect(["new RangeError", 'createElement("h2")', "append(", "toggle("].map(place)).toEqual([
      at("prices.ts", "throw"),
      at("main.ts", '"h2"'),
      at("main.ts", "append"),
      at("basket.ts", "toggle"),
    ]);
  });

  test("places a file's last call, though a compiler's words stand before it", async () => {
    const source = `function showWalletError(error) {
  document.querySelector(".wallet-alert").setAttribute("data-refusal", error.refusalCode + " from the wallet");
}
window.tryWallet = async (operation) => {
  try {
    await operation();
    return true;
  } catch (error) {
    showWalletError(error);
    return false;
  }
};
`;
    const lowered = babel(source, { presets: ["@babel/preset-env"] });
    const { code } = terser(lowered.code);
    const { place } = await mapOf(scratch({ "wallet.js": source }), code);
    expect(place(/(?<!function )showWalletError\(\w+(\.\w+)?\)[,;]/.exec(code)[0])).toBe("wallet.js:9");
  });

  test("places code whose properties are renamed", async () => {
    const step = (n) =>
      `  step${n}(order) {\n    this.total_${n} = order.lines_${n}.filter((line) => line.price_${n} > ${n + 20});\n    return this.report_${n}("stage${n} of tally${n} is ready${n} for shipment${n}");\n  }\n`;
    const source = `export class Till {\n${Array.from({ length: 40 }, (_, n) => step(n)).join("")}}\n`;
    const { code } = transformSync(source, { minify: true, mangleProps: /_|step/ });
    const { place } = await mapOf(scratch({ "till.js": source }), code);
    expect(place(/\w+\("stage31/.exec(code)[0])).toBe(`till.js:${lineOf(source, "stage31")}`);
  });

  const script =
    'const title = document.querySelector("h1.headline");\ntitle.addEventListener("dblclick", () => {\n  navigator.clipboard.writeText(title.innerText.trim());\n});\n';
  test.for([
    [
      "Title.vue",
      `<template>\n  <h1>{{ a }}</h1>\n</template>\n\n<script setup lang="ts">\n${script.replace("title =", "title: Element =")}</script>\n`,
    ],
    ["Title.svelte", `<script>\n${script}</script>\n\n<h1>{a}</h1>\n`],
    ["Title.js", `export const Title = () => <h1>{a}</h1>;\r\n${script.replaceAll("\n", "\r\n")}`],
  ])("places the script of %s", async ([name, text]) => {
    const { place } = await mapOf(scratch({ [name]: text }), terser(script, { toplevel: true }).code);
    expect(place("writeText")).toBe(`${name}:${lineOf(text, "writeText")}`);
  });

  test("places JSX", async () => {
    const source =
      'export const Row = ({ item, onPick }) => (\n  <li className="result-row" title={item.summary}>\n    <button type="button" onClick={() => onPick(item.id)}>\n      {item.label.toLowerCase()}\n    </button>\n  </li>\n);\n';
    const { code } = transformSync(source, { loader: "jsx", jsx: "automatic", minify: true, format: "esm" });
    const { place } = await mapOf(scratch({ "Row.jsx": source }), code);
    expect([/\w+\(\w+\.id\)/.exec(code)[0], "toLowerCase"].map(place)).toEqual(["Row.jsx:3", "Row.jsx:4"]);
  });

  test("a function does not get the head of its sibling, which the bundler has dropped", async () => {
    const part = (name) =>
      `export function menu${name}({ ...props }) {\n  return draw(frame(props), props, "menu-${name.toLowerCase()}");\n}\n`;
    const source = `${SHOP["src/reviews.ts"]}${["Root", "Group", "Value", "Trigger"].map(part).join("")}`;
    const folder = scratch({
      "menu.ts": source,
      "main.js":
        'import * as menu from "./menu.ts";\nwindow.parts = [menu.starsOf, menu.menuRoot, menu.menuValue, menu.menuTrigger];',
    });
    const { code } = bundleOf(folder, { entryPoints: ["main.js"] });
    const { place } = await mapOf(folder, code);
    const head = code.slice(code.lastIndexOf("function ", code.indexOf("menu-value")) + 9, code.indexOf("menu-value"));
    expect(place("menu-value")).toBe(`menu.ts:${lineOf(source, "menu-value")}`);
    expect([null, `menu.ts:${lineOf(source, "menuValue")}`]).toContain(place(head));
  });

  test("a script that shares only a list with the bundle is not in its map", async () => {
    const tags = '["h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "figure"]';
    const folder = scratch({
      "settings.js": `module.exports = { tags: ${tags}, ${Array.from({ length: 9 }, (_, n) => `key${n}: ${n}00`).join()} };`,
      "app.js": terser(`window.tags = ${tags};`).code,
    });
    expect(await folder.run("sourcemap", "app.js")).toMatchObject({ status: 1, stdout: "" });
  });

  test("originals win over joined, compiled and plain copies", async () => {
    const folder = shopCheckout();
    folder.write({
      "assets/all.js": bundleOf(folder, { minify: false }).code,
      "lib/prices.js": transformSync(SHOP["src/prices.ts"], { loader: "ts" }).code,
      "dist/src/basket.ts": SHOP["src/basket.ts"],
    });
    commit(folder);
    const { map } = await mapOf(folder, bundleOf(folder).code);
    expect(map.sources.filter((source) => !source.startsWith("node_modules")).sort()).toEqual(
      ["basket", "main", "prices", "reviews"].map((name) => `src/${name}.ts`),
    );
  });

  test("the deployed commit's files are shown, and one warning names those that have changed", async () => {
    const folder = shopCheckout();
    const { code } = bundleOf(folder);
    commit(folder);
    folder.write({ "src/prices.ts": `// Delivery costs more.\n${SHOP["src/prices.ts"].replace("+ 450", "+ 500")}` });
    commit(folder);
    folder.write({ "src/basket.ts": `// Only a comment is new.\n${SHOP["src/basket.ts"]}` });
    const { map, place, stderr } = await mapOf(folder, code);
    expect([place("hasOwn("), stderr.match(/.* changed since .*/g)]).toEqual([
      at("prices.ts", "hasOwn"),
      ["rejuice: warning: 2 files have changed since the site was built: src/basket.ts, src/prices.ts."],
    ]);
    expect(map.sourcesContent).toEqual(expect.arrayContaining([SHOP["src/prices.ts"], SHOP["src/basket.ts"]]));
  });

  test("a map in the checkout is used if it is this bundle's, and not if it is another build's or malformed", async () => {
    const folder = shopCheckout();
    const { code, map } = bundleOf(folder, { sourcemap: "external" });
    const other = bundleOf(shopCheckout({ "src/basket.ts": `window.older = "build";\n${SHOP["src/basket.ts"]}` }), {
      sourcemap: "external",
    });
    for (const [text, said] of [
      [map, /in 5 files, by the map public\/app.js.map/],
      [other.map, /app.js.map: warning: This source map is not used, since it does not fit/],
      [map.slice(0, 200), /app.js.map is not used, since it is not JSON/],
    ]) {
      folder.write({ "public/app.js.map": text });
      const { place, stderr } = await mapOf(folder, code);
      expect([place("toggle("), stderr]).toEqual([at("basket.ts", "toggle"), expect.stringMatching(said)]);
    }
  });

  test("a map that names a file outside the checkout does not get it", async () => {
    const top = scratch({ "secret.ts": SHOP["src/prices.ts"] });
    const { code, map } = transformSync(SHOP["src/prices.ts"], {
      loader: "ts",
      minify: true,
      sourcemap: true,
      sourcefile: "../secret.ts",
      sourcesContent: false,
    });
    top.write({ "site/app.js": code, "site/app.js.map": map });
    const { sources, sourcesContent } = JSON.parse((await top.inside("site").ok("sourcemap", "app.js")).stdout);
    expect([sources, sourcesContent]).toEqual([["secret.ts"], [null]]);
  });

  test("a source that does not parse is named, and the others are placed", async () => {
    const folder = shopCheckout();
    const { code } = bundleOf(folder);
    folder.write({ "src/prices.ts": SHOP["src/prices.ts"].replace("let subtotal = 0", "let = = 0") });
    const { place, stderr } = await mapOf(folder, code);
    expect(stderr).toContain(`${at("prices.ts", "let subtotal")}: warning: This file does not parse: `);
    expect([place("hasOwn("), place("toggle(")]).toEqual([null, at("basket.ts", "toggle")]);
  });

  test.for([
    ["app.js", "function(){", /It does not parse: Unexpected token at line 1, column 8/],
    ["app.js", 'navigator.sendBeacon("/collect")', /None of its code is in a source file/],
    ["app.js", 30_000_001, /It is over 30 MB/],
    ["app.txt", "", /not a script or stylesheet/],
  ])("%s with %j fails, says why and writes nothing", async ([name, code, reason]) => {
    const old = '{ "version": 3, "sources": [], "mappings": "" }';
    const folder = shopCheckout({ [name]: typeof code === "number" ? ";".repeat(code) : code, "out.map": old });
    const { status, stdout, stderr } = await folder.run("sourcemap", name, "-o", "out.map");
    expect([status, stdout, stderr, folder.read("out.map")]).toEqual([1, "", expect.stringMatching(reason), old]);
  });

  test("a large bundle that shares only a module wrapper with a file gets no map", async () => {
    const wrapped = (body) => `(function (root, factory) {
      if (typeof define === "function" && define.amd) define(["jquery"], factory);
      else if (typeof module === "object" && module.exports) module.exports = factory(require("jquery"));
      else factory(root.jQuery);
    })(this, function ($) { ${body} });`;
    const library = Array.from({ length: 1000 }, (_, n) => `$.fn.step${n} = $.ease${n}("curve${n}");`).join("");
    const folder = scratch({
      "src/tips.js": wrapped("$.tips = {};"),
      "app.js": transformSync(wrapped(library), { minify: true }).code,
    });
    await expect(createSourceMap(folder.path("app.js"), { root: folder.dir })).rejects.toThrow(/None of its code/);
  });

  test("takes a URL, writes paths from -o's folder, and overwrites no source", async () => {
    const folder = shopCheckout();
    const { code } = bundleOf(folder);
    const { origin } = await startSite({
      routes: { "/load": { headers: { "content-type": "text/javascript" }, body: code } },
    });
    await folder.ok("sourcemap", `${origin}/load?v=2`, "-o", "maps/app.js.map");
    expect(placeOf(code, folder.read("maps/app.js.map"), "hasOwn(")).toBe(`../${at("prices.ts", "hasOwn")}`);
    expect((await folder.run("sourcemap", `${origin}/load`, "-o", "src/main.ts")).stderr).toMatch(
      /Give -o another name/,
    );
    await expect(createSourceMap(`${origin}/gone.js`, { root: folder.dir })).rejects.toThrow(RejuiceError);
  });
});

describe("a rule leads to where its selector is written", () => {
  const NESTED = `// A card; it has { braces } in a comment.
.card {
  color: INK;
  background: url(//cdn.test/a;b.png);

  &__title,
  &__lead {
    margin: 0 4px;
  }

  .dark & > a:not(.plain, .quiet) {
    opacity: 0.5;
  }

  @media (min-width: 600px) {
    padding: 2em;
  }
}

.card {
  z-index: 3;
}
`;
  const WANTED = {
    ".card{color": 2,
    ".card__lead": 7,
    ".dark": 11,
    ".card{padding": 2,
    background: 4,
    ".card{z-index": 20,
  };
  const minified = (css) => transformSync(css, { loader: "css", minifyWhitespace: true }).code;

  test.for([
    ["card.scss", (text) => compileString(`$ink: red;${text}`).css, "$ink"],
    ["card.less", async (text) => (await less.render(`@ink: red;${text}`)).css, "@ink"],
  ])("in %s, and not in its compiled copy", async ([name, compile, ink]) => {
    const text = NESTED.replace("INK", ink);
    const css = await compile(text);
    const { place } = await mapOf(
      scratch({ [name]: text, "card.css": css }),
      minified(`${css}.foreign{top:0}`),
      "app.css",
    );
    expect([...Object.keys(WANTED), ".foreign"].map(place)).toEqual([
      ...Object.values(WANTED).map((line) => `${name}:${line}`),
      null,
    ]);
  });

  test("in indented Sass, a mixin and a loop", async () => {
    const text =
      "=hoverable\n  &:hover\n    cursor: pointer\n    outline: 1px solid\n\n.menu\n  display: flex\n  +hoverable\n  .menu-item\n    flex: 1\n@each $size in 1, 2\n  .gap-#{$size}\n    gap: $size * 1px\n";
    const { place } = await mapOf(
      scratch({ "menu.sass": text }),
      minified(compileString(text, { syntax: "indented" }).css),
      "app.css",
    );
    expect([".menu:hover", ".menu .menu-item", ".gap-2"].map(place)).toEqual([
      "menu.sass:2",
      "menu.sass:9",
      "menu.sass:12",
    ]);
  });

  test("in a CSS module, and in a component's scoped styles", async () => {
    const folder = scratch({
      "Tile.module.css": ".tile {\n  display: grid;\n}\n.caption {\n  font-style: italic;\n}\n",
      "Bar.vue": "<template><p>{a;}</p></template>\n<style scoped>\n.bar-inner {\n  height: 3px;\n}\n</style>\n",
    });
    const css =
      "._tile_1x2y3_1{display:grid}._caption_1x2y3_4{font-style:italic}.bar-inner[data-v-1a2b3c4d]{height:3px}";
    expect(["._caption", ".bar-inner"].map((await mapOf(folder, css, "app.css")).place)).toEqual([
      "Tile.module.css:4",
      "Bar.vue:3",
    ]);
  });
});

describe("trace", () => {
  /** The shop on a site, and the stack that V8 gives there for a wrong voucher. */
  async function crashed() {
    const folder = shopCheckout();
    const { code } = bundleOf(folder);
    const site = await startSite({
      routes: { "/app.js": { headers: { "content-type": "text/javascript" }, body: code } },
    });
    const element = { setAttribute() {}, dataset: {} };
    const globals = { window: {}, console: { debug() {} }, document: { querySelector: () => element } };
    runInNewContext(code, globals, { filename: `${site.origin}/app.js` });
    const { stack } = await Promise.resolve("spring")
      .then(globals.window.redeem)
      .catch((error) => error);
    folder.write({ "stack.txt": stack.split("\n").slice(0, 4).join("\n") });
    return { folder, code, site, url: `${site.origin}/app.js` };
  }

  test("gives each frame its real name and place, and the first its line", async () => {
    const { folder } = await crashed();
    expect((await folder.ok("trace", "stack.txt")).stdout).toBe(`RangeError: No such voucher: SPRING
    at totalOf (${at("prices.ts", "throw")}:11)
      15 | ${SHOP["src/prices.ts"].split("\n")[14].trim()}
    at checkOut (${at("basket.ts", "totalOf(this.lines, voucher)")}:19)
    at redeem (${at("main.ts", "basket.checkOut")}:19)
`);
    const { frames } = JSON.parse((await folder.ok("trace", "stack.txt", "--json")).stdout);
    expect(frames[0]).toMatchObject({ function: "totalOf", file: "src/prices.ts", line: 15, column: 11, isSure: true });
  });

  test("reads Firefox's and Safari's frames from stdin, takes a bundle from the checkout, and marks what it cannot place", async () => {
    const { folder, code, site, url } = await crashed();
    folder.write({ "public/app.js": code });
    delete site.routes["/app.js"];
    const frame = (needle, shift = 0) => `${url}:1:${code.indexOf(needle) + shift + 1}`;
    const input = [
      `r@${frame("new RangeError")}`,
      "forEach@[native code]",
      `async*e/<@${frame("toggle(", 6)}`,
      frame("toFixed(", 7),
      `x@${site.origin}/gone.js:1:1`,
    ];
    folder.write({ "stack.txt": input.join("\n") });
    const { stdout, stderr } = await execute("sh", ["-c", '"$0" "$1" trace < stack.txt', process.execPath, BIN], {
      cwd: folder.dir,
    });
    expect(stderr).toMatch(/gone.js: The server answers 404/);
    expect(stdout).toMatch(
      /^totalOf@src\/prices.ts:15:11\n.*\nforEach@\[native code\]\nasync\*checkOut@src\/basket.ts:25:\d+\nstarsOf@src\/reviews.ts:7:\d+\nx@.*gone.js:1:1 {2}\[not placed\]$/m,
    );
  });

  test("a trace of another deployment gets no line", async () => {
    const { folder, site } = await crashed();
    folder.write({ "src/prices.ts": `window.newer = "deployment";\n${SHOP["src/prices.ts"]}` });
    site.routes["/app.js"].body = bundleOf(folder).code;
    const { status, stdout, stderr } = await folder.run("trace", "stack.txt");
    expect([status, stdout.match(/\[not placed\]/g).length, stderr]).toEqual([
      1,
      3,
      expect.stringMatching(/another deployment/),
    ]);
  });

  test("text with no frame is an error", async () => {
    const { status, stderr } = await scratch({ "a.txt": "Error: nothing" }).run("trace", "a.txt");
    expect([status, stderr]).toEqual([1, expect.stringMatching(/No line is a stack frame/)]);
  });
});
