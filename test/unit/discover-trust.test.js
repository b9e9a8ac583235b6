import { describe, expect, onTestFinished, test, vi } from "vitest";
import { outcomeAt, outcomesIn } from "../support/analysis.js";
import { commit, git, repository } from "../support/checkout.js";
import { scratch } from "../support/scratch.js";
import { minify, minifyStyles, SCRIPT_TOOLS, sheet, widget } from "../support/widgets.js";

const [menu, tabs, dialog] = ["menu", "tabs", "dialog"].map(widget);
const TWO = { "js/menu.js": menu, "js/tabs.js": tabs };
const edited = tabs.replace("About the", "All about the");
const found = (...sources) => ({ status: "switched", sources, doubtful: [] });
const BOTH = found("js/menu.js", "js/tabs.js");
const inScripts = (folder, bundle = minify(menu, tabs)) => outcomeAt(folder, "/app.min.js", bundle);
const inStyles = (folder, ...texts) => outcomeAt(folder, "/app.min.css", minifyStyles(...texts));
const copiesIn = (name) => ({ [`${name}/js/menu.js`]: menu, [`${name}/js/tabs.js`]: tabs });

function withEnv(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

describe("a site gets no file whose code it has not got", () => {
  const SECRET = 'module.exports = { password: "hunter2" };';
  const map = (source) =>
    `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify({ version: 3, sources: [source], mappings: "" }))}`;

  test.each([
    ["by its name", "/min/config.js", 'window.API="/api";', SECRET],
    ["by its map", "/a.js", `var a;\n${map("server/config.js")}`, SECRET],
    ["by sending nothing", "/server/config.min.js", "", SECRET],
    ["by sending its first line", "/server/config.min.js", 'window.API="/api";', `window.API = "/api";\n${SECRET}`],
    ["by sending it without its value", "/server/config.min.js", 'module.exports={password:""};', SECRET],
  ])("%s", async (_, path, served, text) => {
    expect((await outcomeAt(scratch({ "server/config.js": text }), path, served)).sources).toEqual([]);
  });

  test("a small file is still paired with its like", async () => {
    const folder = scratch({ "js/config.js": '// Where the API is.\nwindow.API = "/api";\n' });
    expect((await outcomeAt(folder, "/min/config.js", 'window.API="/api";')).sources).toEqual(["js/config.js"]);
  });
});

describe("history proves an edit", () => {
  test.each([
    ["not staged", (folder) => folder.write({ "js/tabs.js": edited })],
    ["staged", (folder) => git(folder, "add", ...(folder.write({ "js/tabs.js": edited }) ?? ["."]))],
    [
      "committed, twice",
      (folder) => commit(commit(folder, { "js/tabs.js": edited }), { "js/tabs.js": `${edited}go();` }),
    ],
    ["a rewrite", (folder) => commit(folder, { "js/tabs.js": dialog })],
    ["of an operator", (folder) => commit(folder, { "js/tabs.js": tabs.replace("distance >", "distance >=") })],
  ])("%s", async (_, edit) => {
    const folder = repository(TWO);
    edit(folder);
    expect(await inScripts(folder)).toMatchObject({
      ...BOTH,
      whyNotBuilt: expect.stringMatching(/earlier version of tabs/),
    });
  });

  test("that took the last statement away", async () => {
    const last = 'document.body.addEventListener("resize", window.tabsClose, { passive: "always" });';
    const folder = commit(repository({ ...TWO, "js/tabs.js": tabs + last }), TWO);
    expect(await inScripts(folder, minify(menu, tabs + last))).toMatchObject(BOTH);
  });

  test("through a rename", async () => {
    const folder = repository(TWO);
    git(folder, "mv", "js/tabs.js", "js/panes.js");
    commit(commit(folder), { "js/panes.js": dialog });
    expect(await inScripts(folder)).toMatchObject(found("js/menu.js", "js/panes.js"));
  });

  test("in a repository inside the folder", async () => {
    const folder = scratch(copiesIn("theme"));
    git(folder.inside("theme"), "init");
    commit(commit(folder.inside("theme")), { "js/tabs.js": dialog });
    expect(await inScripts(folder)).toMatchObject(found("theme/js/menu.js", "theme/js/tabs.js"));
  });
});

describe("a difference that no version lacks is the build's", () => {
  test("a filled-in placeholder keeps that file, with both sides quoted, and the other is switched", async () => {
    const folder = repository({ ...TWO, "js/tabs.js": tabs.replace("About the", "__HEADING__") });
    expect(await inScripts(folder)).toMatchObject({
      status: "in part",
      sources: ["js/menu.js"],
      reason: expect.stringMatching(/tabs\.js differs from the bundle, and so does each recent version/),
      quotes: [expect.stringContaining("__HEADING__"), expect.stringContaining("About the")],
    });
  });

  test.each([
    ["a placeholder", sheet("menu", "__ink__")],
    ["a mirrored sheet", sheet("menu").replaceAll("left", "right")],
  ])("%s", async (_, text) => {
    expect(await inStyles(repository({ "menu.css": text }), sheet("menu"))).toMatchObject({
      status: "left",
      sources: [],
    });
  });

  test("a theme's one value in a package", async () => {
    const kit = (radius) =>
      `${[..."abcdefghijkl"].map((name) => sheet(`${name}kit`)).join("")}.card { border-radius: ${radius} }`;
    const folder = scratch({ "node_modules/kit/kit.css": kit("6px") });
    expect((await inStyles(folder, kit("6px"))).sources).toEqual(["node_modules/kit/kit.css"]);
    expect(await inStyles(folder, kit("0"))).toMatchObject({
      status: "left",
      reason: expect.stringMatching(/belongs to a package/),
    });
  });

  test("but a library's development build stands for its release, and that is said", async () => {
    const library = (checks) =>
      `/*! kit v1.2.3 */\n${[..."abcdefgh"].map((name) => widget(`${name}kit`) + checks).join("")}`;
    const folder = repository({
      "vendor/kit.js":
        library("").replaceAll("container.hidden", 'console.assert(container, "No container"); container.hidden') +
        "window.kitDebug = window.kitDebug || {};",
    });
    expect(await outcomeAt(folder, "/cdn/kit.min.js", minify(library("")))).toMatchObject({
      sources: ["vendor/kit.js"],
      notes: [{ cause: expect.stringMatching(/development build/) }],
    });
  });
});

describe("with no history to ask", () => {
  const doubted = { sources: BOTH.sources, doubtful: [expect.stringMatching(/tabs\.js$/)] };

  test("a difference is switched, and doubted", async () => {
    expect(await inScripts(scratch({ ...TWO, "js/tabs.js": edited }))).toMatchObject(doubted);
  });

  test("so it is in a repository, where there is no git program", async () => {
    const folder = repository({ ...TWO, "js/tabs.js": edited });
    withEnv("PATH", folder.dir);
    expect(await inScripts(folder)).toMatchObject(doubted);
  });

  test("the same difference in two files is the build's", async () => {
    const files = Object.entries(TWO).map(([name, text]) => [name, text.replace("About the", "__HEADING__ the")]);
    expect(await inScripts(scratch(Object.fromEntries(files)))).toMatchObject({
      status: "left",
      reason: expect.stringMatching(/just as/),
    });
  });

  test("so it is in the files of two bundles, whichever is judged first", async () => {
    const sheets = ["menu", "tabs"].flatMap((name) => [
      [`css/${name}.css`, sheet(name, "__ink__")],
      [`css/${name}.min.css`, minifyStyles(sheet(name))],
    ]);
    const kept = (twin) => ({ status: "left", reason: expect.stringContaining(`just as ${twin} does`) });
    expect(await outcomesIn(scratch(Object.fromEntries(sheets)).dir)).toMatchObject({
      "css/menu.min.css": kept("tabs.css"),
      "css/tabs.min.css": kept("menu.css"),
    });
  });

  test("but one edited file in two bundles is no second file", async () => {
    const bundles = { "a.min.js": minify(menu, tabs), "b.min.js": minify(tabs, dialog) };
    const folder = scratch({ ...TWO, ...bundles, "js/tabs.js": edited, "js/dialog.js": dialog });
    expect(Object.values(await outcomesIn(folder.dir))).toMatchObject([doubted, { doubtful: doubted.doubtful }]);
  });
});

describe("the file that the person edits wins over its copies", () => {
  test.each([
    ["an ignored folder", () => repository({ ...TWO, ...copiesIn("collected"), ".gitignore": "/collected" })],
    ["an ignored join", () => repository({ ...TWO, "out/all.js": menu + tabs, ".gitignore": "/out" })],
    ["a tracked output folder", () => repository({ ...TWO, ...copiesIn("dist") })],
    ["hashed names", () => scratch({ ...TWO, "js/menu.5d41402abc4b.js": menu, "js/tabs.7d793037a076.js": tabs })],
    [
      "a worktree",
      () => {
        const folder = repository(TWO);
        git(folder, "worktree", "add", "a");
        return folder;
      },
    ],
  ])("%s", async (_, make) => {
    const folder = make();
    folder.write({ "js/tabs.js": edited });
    expect(await inScripts(folder)).toMatchObject({ status: "switched", sources: BOTH.sources });
  });

  test("what git ignores is a copy before the first commit too", async () => {
    const folder = scratch({ ...copiesIn("static"), ...copiesIn("a"), ".gitignore": "/a" });
    git(folder, "init");
    expect(await inScripts(folder)).toMatchObject(found("static/js/menu.js", "static/js/tabs.js"));
  });

  test("a type's import in a comment does not make a file a chunk", async () => {
    const typed = `/** @typedef {import("./tabs.js").Tab} Tab */\n${menu}`;
    const folder = scratch({ "dist/menu.js": typed, "dist/tabs.js": tabs });
    expect(await inScripts(folder, minify(menu))).toMatchObject(found("dist/menu.js"));
  });

  test("where only an ignored copy is found, that is said", async () => {
    const folder = repository({ "js/menu.js": menu, ...copiesIn("collected"), ".gitignore": "/collected" });
    expect(await inScripts(folder)).toMatchObject({
      sources: ["js/menu.js", "collected/js/tabs.js"],
      notes: [{ cause: expect.stringMatching(/only a copy was found, .*tabs\.js \(git ignores it\)/) }],
    });
  });

  test("a plain copy under a hashed name is a bundle of its one source, and under its own name is none", async () => {
    const folder = repository({ ...TWO, "collected/tabs.7d793037a076.js": tabs, ".gitignore": "/collected" });
    expect(await outcomeAt(folder, "/static/tabs.7d793037a076.js", tabs)).toMatchObject(found("js/tabs.js"));
    expect((await outcomeAt(folder, "/static/tabs.js", tabs)).status).toBe("plain");
  });
});

test.each([
  [
    "styles/site.styl",
    "/a.css",
    minifyStyles(sheet("menu")),
    `$gap: 2px;\n${sheet("menu")}`,
    /compiled from .*site\.styl, which is Stylus/,
  ],
  [
    "src/menu.ts",
    "/a.js",
    minify(menu),
    menu.replace("distance)", "distance: number)"),
    /menu\.ts, which is TypeScript/,
  ],
  [
    "src/menu.js",
    "/a.js",
    minify(`(self.webpackChunk ||= []).push([[1], { 7() { ${menu} } }])`),
    `${menu}export {};`,
    /webpack/,
  ],
])("the reason names the language or the bundler: %s", async (file, path, bundle, text, reason) => {
  expect(await outcomeAt(scratch({ [file]: text }), path, bundle)).toMatchObject({
    reason: expect.stringMatching(reason),
    fix: expect.stringMatching(/\w/),
  });
});

test.for([
  ["webpackChunkshop", "webpack has packed it"],
  ["webpackJsonp", "webpack has packed it"],
  ["rspackChunkshop", "Rspack has packed it"],
  ["TURBOPACK", "Turbopack has packed it"],
  ["shopParts", "it is one chunk of a bundler's output"],
])("one chunk of a local build is no source, if it adds itself to %s", async ([global, reason]) => {
  const chunk = `(self.${global} = self.${global} || []).push([[1], {\n7() {\n${menu}\n}\n}]);`;
  expect(await outcomeAt(scratch({ "dist/menu.js": chunk }), "/a.js", minify(chunk))).toMatchObject({
    sources: [],
    reason,
    fix: expect.stringMatching(/pass --build \S*dist\./),
  });
});

test("a library that the checkout has only minified is not said to be in no file", async () => {
  const { reason } = await outcomeAt(scratch({ "vendor/menu.min.js": minify(menu) }), "/a.js", minify(menu));
  expect(reason).toMatch(/^its code is in no file but the minified \S*vendor\/menu\.min\.js$/);
});

test("files whose own functions a minifier has unwrapped are found inside a wrapper, and only the rest is quoted", async () => {
  const code = `(function () { window.WORDS = { addOne: "Add one", payNow: "Pay now" }; ${menu}${tabs} })();`;
  const outcome = await inScripts(repository(TWO), SCRIPT_TOOLS.uglify([code]));
  expect(outcome).toMatchObject({
    status: "in part",
    sources: BOTH.sources,
    quotes: [expect.stringMatching(/payNow/)],
  });
  expect(outcome.quotes[0]).not.toContain("menu");
});
