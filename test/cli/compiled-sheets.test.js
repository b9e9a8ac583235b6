import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { Job } from "../../analysis/compilers/job.ts";
import { compiledSheet } from "../../analysis/index.ts";
import { whyKept } from "../../cli/support/reasons.ts";
import { outcomeAt } from "../support/analysis.js";
import { commit, repository } from "../support/checkout.js";
import { scratch, startDev, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { minifyStyles, sheet } from "../support/widgets.js";

test.each([
  [
    "scss",
    '@use "~kit" as *;\n@use "gaps";\np { a { margin: gaps.$gap * 2; color: $ink } }',
    "$gap: 4px;",
    "$ink: red;",
  ],
  ["less", '@import "~kit";\n@import "gaps";\np { a { margin: (@gap * 2); color: @ink } }', "@gap: 4px;", "@ink: red;"],
])(
  "build compiles %s, with a package and load_paths, and manifest leaves it out",
  async (extension, entry, gaps, kit) => {
    const folder = scratch({
      "rejuice.ini": `${TREE}x.min.css = my site.${extension}\nload_paths = shared`,
      [`s/my site.${extension}`]: entry,
      [`shared/gaps.${extension}`]: gaps,
      "node_modules/kit/package.json": JSON.stringify({ sass: "lib/kit.scss", less: "lib/kit.less" }),
      [`node_modules/kit/lib/kit.${extension}`]: kit,
    });
    await folder.ok("build", "--sourcemap");
    expect(folder.read("s/x.min.css")).toMatch(/^p a\{margin:8px;color:red\}/);
    expect(JSON.parse(folder.read("s/x.min.css.map")).sourcesContent).toContain(entry);
    const { stdout, stderr } = await folder.ok("manifest");
    expect([JSON.parse(stdout).bundles, stderr]).toEqual([
      {},
      expect.stringMatching(/x\.min\.css is left out.*Sass or Less/),
    ]);

    folder.write({ [`shared/gaps.${extension}`]: "\na { b: (" });
    expect(await folder.run("build")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/shared\/gaps\.\w+:2: error/),
    });
  },
);

test("compiling runs no JavaScript, and fetches nothing", async () => {
  const server = await startSite({ routes: { "/a.less": { body: "p { top: 0 }" } } });
  const folder = scratch({
    "rejuice.ini": `${TREE}x.min.css = a.less`,
    "s/plugin.js": 'require("fs").writeFileSync("ran", "")',
  });
  for (const text of [
    '@plugin "plugin";',
    '@plugin "./plugin.js";',
    "p { top: `1 + 1` }",
    `@import "${server.origin}/a.less";`,
  ]) {
    folder.write({ "s/a.less": text });
    expect(await folder.run("build"), text).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a\.less(:1)?: error.*(JavaScript.*--build|no folder.*load_paths)/s),
    });
  }
  expect([existsSync(folder.path("ran")), server.requests]).toEqual([false, []]);
});

const SASS = {
  "sass/main.scss": `@import "colours";\n${sheet("menu", "$ink")}${sheet("tabs")}`,
  "sass/_colours.scss": "$ink: #a01020;",
};
const DEPLOYED = minifyStyles(sheet("menu", "#a01020"), sheet("tabs"));
const findIn = (folder, css = DEPLOYED) => outcomeAt(folder, "/app.min.css", css);

test("discovery prefers the entry file to its compiled copy", async () => {
  const folder = repository({ ...SASS, "css/style.css": sheet("menu", "#a01020") + sheet("tabs") });
  expect(await findIn(folder)).toMatchObject({ status: "switched", sources: ["sass/main.scss"] });
});

test("it finds an entry whose nesting and names leave few words to look for", async () => {
  const folder = repository({
    "a/_c.scss": "$ink: red;",
    "a/b.scss":
      '@use "c";\n.card { &-top { color: c.$ink; top: 2px } &-end { left: 3px; margin: 4px 5px } &-mid { padding: 1px } }',
  });
  const css = ".card-top{color:red;top:2px}.card-end{left:3px;margin:4px 5px}.card-mid{padding:1px}";
  expect((await findIn(folder, css)).sources).toEqual(["a/b.scss"]);
});

test("an earlier commit proves a partial's edit, and without one the difference is the build's", async () => {
  expect((await findIn(commit(repository(SASS), { "sass/_colours.scss": "$ink: teal;" }))).sources).toEqual([
    "sass/main.scss",
  ]);
  expect((await findIn(repository({ ...SASS, "sass/_colours.scss": "$ink: teal;" }))).sources).toEqual([]);
});

test("an older compiler's rounding is no difference", async () => {
  const folder = repository({
    ...SASS,
    "sass/_colours.scss": "$ink: mix(#a01020, #123457, 33%);\n.third { width: percentage(1 / 3) }",
  });
  const css = minifyStyles(".third { width: 33.33333% }", sheet("menu", "#402845"), sheet("tabs"));
  expect(await findIn(folder, css)).toMatchObject({ status: "switched", sources: ["sass/main.scss"], doubtful: [] });
});

test("an entry that does not compile is left, with the compiler's reason", async () => {
  expect((await findIn(repository({ ...SASS, "sass/_colours.scss": "" }))).reason).toMatch(
    /main\.scss does not compile.*Undefined variable/,
  );
});

async function childrenOf(pid) {
  const all = await Promise.all(readdirSync("/proc").map((id) => readFile(`/proc/${id}/stat`, "utf8").catch(() => "")));
  return all.filter((stat) => new RegExp(`\\) [^Z] ${pid} `).test(stat)).map((stat) => Number.parseInt(stat, 10));
}

test("dev starts Sass anew if its process has died, and leaves none behind", async () => {
  const folder = scratch({ "rejuice.ini": `${TREE}x.min.css = site.scss`, "s/site.scss": "p { top: 1px + 1px }" });
  const dev = await startDev(folder, "--root", ".");
  const [first] = await childrenOf(dev.pid);
  process.kill(first, "SIGKILL");
  folder.write({ "s/site.scss": "p { top: 2px + 2px }" });
  await expect.poll(async () => (await fetch(`${dev.origin}/static/site.scss.css`)).text()).toContain("top: 4px");
  const [second] = await childrenOf(dev.pid);
  expect(await dev.stop()).toBe(0);
  await expect.poll(() => isRunning(second)).toBe(false);
});

const isRunning = (pid) =>
  readFile(`/proc/${pid}/stat`, "utf8").then(
    (stat) => !/\) Z /.test(stat),
    () => false,
  );
const LOOPS = {
  scss: "@while true { $i: 1; }",
  less: ".loop(@n) when (@n > 0) { .loop(@n - 1); .loop(@n - 1); }\n.loop(40);",
};

test.for(["scss", "less"])("a loop in %s holds up nothing in dev, and the next save compiles", async (extension) => {
  const ini = `${TREE}x.min.css = site.${extension}\ny.min.css = other.scss`;
  const folder = scratch({
    "rejuice.ini": ini,
    [`s/site.${extension}`]: "p { top: 1px }",
    "s/other.scss": "a { top: 0 }",
  });
  const dev = await startDev(folder, "--root", ".");
  const css = async (name) => (await fetch(`${dev.origin}/static/${name}.css`)).text();
  folder.write({ [`s/site.${extension}`]: LOOPS[extension] });
  await fetch(`${dev.origin}/rejuice/manifest.json`);
  folder.write({ "s/other.scss": "a { top: 5px }" });
  await expect.poll(() => css("other.scss")).toContain("top: 5px");
  expect([await css(`site.${extension}`), dev.output]).toEqual([
    expect.stringContaining("top: 1px"),
    expect.not.stringContaining("error"),
  ]);
  folder.write({ [`s/site.${extension}`]: "p { top: 3px }" });
  await expect.poll(() => css(`site.${extension}`)).toContain("top: 3px");

  folder.write({ [`s/site.${extension}`]: LOOPS[extension] });
  await fetch(`${dev.origin}/rejuice/manifest.json`);
  const children = await childrenOf(dev.pid);
  expect(await dev.stop()).toBe(0);
  await expect.poll(() => Promise.all(children.map(isRunning))).not.toContain(true);
});

test.for(["scss", "less"])("a loop in %s fails at the time limit", (extension) => {
  const file = scratch({ [`a.${extension}`]: LOOPS[extension] }).path(`a.${extension}`);
  expect(new Job({ file, options: {} }, 1000).wait().error.cause).toBe("It did not compile within 1 s.");
});

const compiledIn = (folder, name) => compiledSheet(folder.path(name), {});
const kit = (described) => ({
  "node_modules/@tea/kit/package.json": JSON.stringify({ name: "@tea/kit", ...described }),
});
const RULE = "p { top: 7px }";

test.for([
  [
    "scss",
    '@use "@tea/kit";',
    {
      ...kit({ exports: { ".": { import: "./a.js", sass: "./lib/all.scss" } } }),
      "node_modules/@tea/kit/lib/all.scss": RULE,
    },
  ],
  [
    "scss",
    '@use "pkg:@tea/kit/ink";',
    { ...kit({ exports: { "./*.scss": "./lib/*.scss" } }), "node_modules/@tea/kit/lib/_ink.scss": RULE },
  ],
  [
    "less",
    '@import "~@tea/kit/ink";',
    { ...kit({ exports: { "./ink": { less: "./lib/a.less" } } }), "node_modules/@tea/kit/lib/a.less": RULE },
  ],
  [
    "scss",
    '@use "@/theme/ink";',
    {
      "tsconfig.json": '{ /* ours */ "extends": "./base.json" }',
      "base.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
      "src/theme/_ink.scss": RULE,
    },
  ],
  [
    "less",
    '@import "~theme/ink";',
    { "jsconfig.json": '{ "compilerOptions": { "baseUrl": "src" } }', "src/theme/ink.less": RULE },
  ],
  ["scss", '@import "parts/**/*";', { "s/parts/_a.scss": "$top: 7px;", "s/parts/deep/b.scss": "p { top: $top }" }],
  ["scss", '@use "parts/*" as *;\np { top: $top }', { "s/parts/_a.scss": "$top: 7px;" }],
  ["less", '@import "parts/*.less";', { "s/parts/a.less": "@top: 7px;", "s/parts/b.less": "p { top: @top }" }],
])("in %s, %s resolves", ([extension, entry, files]) => {
  const { error, css } = compiledIn(
    scratch({ "package.json": "{}", [`s/site.${extension}`]: entry, ...files }),
    `s/site.${extension}`,
  );
  expect([error, css]).toEqual([undefined, expect.stringContaining("top: 7px")]);
});

test("a file that is added to a glob's folder is taken", () => {
  const folder = scratch({ "s/site.scss": '@import "parts/*";', "s/parts/_a.scss": "a { top: 0 }" });
  expect(compiledIn(folder, "s/site.scss").css).not.toContain("7px");
  folder.write({ "s/parts/_b.scss": RULE });
  expect(compiledIn(folder, "s/site.scss").css).toContain("7px");
});

test("under pnpm a package finds its own package, which is loaded once", () => {
  const store = (name) => `node_modules/.pnpm/${name}@1/node_modules`;
  const folder = scratch({
    "s/site.scss": '@use "kit";\n@use "grid";',
    [`${store("kit")}/kit/_index.scss`]: '@use "ink";\n@use "grid";',
    [`${store("ink")}/ink/_index.scss`]: RULE,
    [`${store("grid")}/grid/_index.scss`]: "b { top: 8px }",
  });
  for (const name of ["kit", "grid"]) folder.link(`node_modules/${name}`, folder.path(`${store(name)}/${name}`));
  for (const name of ["ink", "grid"]) folder.link(`${store("kit")}/${name}`, folder.path(`${store(name)}/${name}`));
  expect(compiledIn(folder, "s/site.scss").css.match(/\dpx/g)).toEqual(["7px", "8px"]);
});

test.for(["scss", "less"])("in %s, a url() is its partial's, and the map's paths are the files'", (extension) => {
  const partial = (name) => ({
    [`s/${name}/a.${extension}`]: `.${name} { background: url(./icon.svg) }`,
    [`s/${name}/icon.svg`]: "",
  });
  const entry = '@import "cart/a";\n@import "../s2/a";\n@import "user/a";\np { background: url("~kit/dot.png") }';
  const files = {
    [`s/site.${extension}`]: entry,
    [`s2/a.${extension}`]: RULE,
    "s/icon.svg": "",
    "node_modules/kit/dot.png": "",
  };
  const { css, mapComment } = compiledIn(
    scratch({ ...files, ...partial("cart"), ...partial("user") }),
    `s/site.${extension}`,
  );
  expect(css.match(/(?<=url\(")[^"]*/g)).toEqual(["cart/icon.svg", "user/icon.svg", "../node_modules/kit/dot.png"]);
  const { sources } = JSON.parse(atob(/base64,(\S+)/.exec(mapComment)[1]));
  expect(sources.sort()).toEqual(["../s2/a", "cart/a", "site", "user/a"].map((name) => `${name}.${extension}`));
});

test("compiling reads only stylesheets, images and fonts of the project", () => {
  const secret = "a { content: made-up-secret }";
  const outside = scratch({ "a.less": secret, "a.svg": secret });
  const folder = repository({ ".env": secret, "keys.json": secret, "s/dot.svg": "<svg/>" });
  folder.link("s/link.svg", folder.path("keys.json"));
  const texts = [
    ...["../.env", "../keys.json", "link.svg", outside.path("a.svg")].map(
      (path) => `p { top: data-uri("text/plain", "${path}") }`,
    ),
    ...["../keys.json", outside.path("a.less"), `${outside.dir}/*`].map((path) => `@import (inline) "${path}";`),
  ];
  for (const [index, text] of [...texts, 'p { top: data-uri("dot.svg") }'].entries()) {
    folder.write({ [`s/${index}.less`]: text });
    const { css = "" } = compiledIn(folder, `s/${index}.less`);
    expect([/secret/.test(css), css.includes("data:")], text).toEqual([false, index === texts.length]);
  }
});

test("a compile error of several lines prints as several lines", async () => {
  const folder = scratch({
    "rejuice.ini": `${TREE}x.min.css = a.scss`,
    "s/a.scss": '@use "sass:color";\np { color: color.lighten(red, 10%) }',
  });
  expect((await folder.run("build")).stderr).toMatch(
    /a\.scss:2: error: The function lighten[^\n\ufffd]*\n *\n {2}Recommendation[^\ufffd]*$/,
  );
});

test.for([
  ['image-url("leaf.png")', "url(/assets/leaf-3f2a9c1b.png)", /calls image-url\(\)/],
  ["brand-colour(tea)", "#a01020", /calls brand-colour\(\)/],
])(
  "a sheet that calls the server's %s is kept, with that reason and no advice for the ini",
  async ([call, value, why]) => {
    const rule = (text) => `.leaf { background: ${text} }\n`;
    const folder = scratch({ ...SASS, "sass/main.scss": SASS["sass/main.scss"] + rule(call) });
    const outcome = await findIn(folder, minifyStyles(sheet("menu", "#a01020"), sheet("tabs"), rule(value)));
    expect([outcome.sources, outcome.reason]).toEqual([[], expect.stringMatching(why)]);
    expect(
      whyKept(outcome)
        .map(({ fix }) => fix)
        .join(),
    ).not.toContain("ini");
  },
);

test("Less 3's division is found, and init writes it into the ini", async () => {
  const rules = (half) => `${sheet("menu", "#a01020")}${sheet("tabs")}.half { padding-left: ${half} }\n`;
  const files = { "site.less": `@gutter: 30px;\n${rules("@gutter / 2")}`, "site.min.css": minifyStyles(rules("15px")) };
  const folder = repository(files);
  folder.write({ "site.less": files["site.less"].replace("30px", "40px") });
  await folder.ok("init");
  await folder.ok("init", "--update");
  expect(folder.read("rejuice.ini").match(/less_math =\s+\w+|always/g)).toEqual(["less_math =\n    always"]);
  const dev = await startDev(folder, "--root", ".");
  expect(await (await fetch(`${dev.origin}/static/site.less.css`)).text()).toContain("padding-left: 20px");
  expect(await findIn(repository(files), minifyStyles(rules("30px / 2")))).toMatchObject({ sources: ["site.less"] });
});
