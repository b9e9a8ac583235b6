import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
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
  expect(() => process.kill(second, 0)).toThrow(/ESRCH/);
});
