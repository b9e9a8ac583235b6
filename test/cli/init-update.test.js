import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, sourcesOf, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { filesOf, minify, widget } from "../support/widgets.js";

const [menu, tabs, dialog] = ["menu", "tabs", "dialog"].map(widget);
const FILES = {
  ...filesOf("s/", widget, "js", "menu", "tabs", "dialog"),
  "s/mine.min.js": minify(dialog),
  "s/site.min.js": minify(tabs, menu),
  "s/stale.min.js": minify(dialog.replace("About", "Concerning"), menu),
  "s/odd.min.js": minify(widget("gallery")),
};
const EXPECTED = {
  "/static/mine.min.js": ["/static/menu.js"],
  "/static/site.min.js": ["/static/tabs.js", "/static/menu.js"],
  "/static/stale.min.js": ["/static/dialog.js", "/static/menu.js"],
};

function expectLinesKept(before, after) {
  const rest = after.split(/\r\n?|\n/).values();
  const isKept = (line) => {
    for (let next = rest.next(); !next.done; next = rest.next()) if (next.value === line) return true;
    return false;
  };
  expect(before.split(/\r\n?|\n/).filter((line) => line && !isKept(line))).toEqual([]);
}

test.each([
  ["with an invisible character", `${TREE.replace("filepath", "file\u200bpath")}mine.min.js = menu.js\n`],
  ["with no last line end", `${TREE}mine.min.js = menu.js`],
  [
    "among an application's sections",
    `[app]\nx = %(y)s\n\n${TREE}switch_only = mine.min.js ; theirs\nmine.min.js =\n\tmenu.js\n\n# Logging\n[log]\nf = %(asctime)s\n`,
  ],
  [
    "that is indented",
    "  [main]\n  url_prefix = /static\n  filepath = s\n  mine.min.js = menu.js\n  [other]\n  a = b\n",
  ],
  ["that inherits a list", `[DEFAULT]\nswitch_only = mine.min.js\n${TREE}mine.min.js = menu.js\n`],
  [
    "whose tree is in another section",
    "[main]\nextend_resources = s\n[s]\nurl_prefix = /static\nfilepath = s\nmine.min.js = menu.js\n",
  ],
])("--update adds to an ini %s, once", async (_, ini) => {
  const folder = scratch({ ...FILES, "rejuice.ini": ini });
  expect((await folder.ok("init", "--update")).stdout).toMatch(/^Added 2 bundles/);
  const updated = folder.read("rejuice.ini");
  expectLinesKept(ini, updated);
  const { stdout, stderr } = await folder.ok("manifest");
  expect([sourcesOf(stdout), stderr]).toEqual([EXPECTED, ""]);
  const { switchOnly } = JSON.parse((await folder.ok("build", "--json")).stdout);
  expect(switchOnly).toEqual([...(ini.includes("switch_only") ? ["/static/mine.min.js"] : []), "/static/stale.min.js"]);
  expect((await folder.ok("init", "--update")).stdout).toMatch(/^Found nothing to add/);
  expect(folder.read("rejuice.ini")).toBe(updated);
});

test.each([
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le"), "utf16le"],
  ["Windows-1252", (text) => Buffer.from(text, "latin1"), "latin1"],
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`), "utf8"],
])("--update keeps %s and its line ends", async (_, encode, encoding) => {
  const before = encode(`# Café\n${TREE}mine.min.js = menu.js\n`.replaceAll("\n", "\r\n"));
  const folder = scratch({
    ...FILES,
    "s/thé.js": widget("tea"),
    "s/thé.min.js": minify(widget("tea")),
    "rejuice.ini": before,
  });
  await folder.ok("init", "--update");
  const after = readFileSync(folder.path("rejuice.ini"));
  expect([after.subarray(0, before.length), /(?<!\r)\n/.test(after.toString(encoding))]).toEqual([before, false]);
  expect(sourcesOf((await folder.ok("manifest")).stdout)).toEqual({
    ...EXPECTED,
    "/static/th%C3%A9.min.js": ["/static/th%C3%A9.js"],
  });
});

test("--update --url adds a pattern and a tree, and leaves a minified source a source", async () => {
  const ini = `${TREE}all.min.js = mine.min.js\nserved_as = all.min.js /all\n`;
  const folder = scratch({ ...FILES, "lib/slider.js": widget("slider"), "rejuice.ini": ini });
  const script = { headers: { "content-type": "text/javascript" }, body: minify(menu, widget("slider")) };
  const site = await startSite({
    routes: { "/": "<script src=/all></script><script src=/join?a></script>", "/all": script, "/join": script },
  });
  await folder.ok("init", "--update", "--url", `${site.origin}/`);
  expectLinesKept(ini, folder.read("rejuice.ini"));
  expect(JSON.parse((await folder.ok("manifest")).stdout).bundles).toMatchObject({
    "/static/all.min.js": { sources: ["/static/mine.min.js"], servedAs: ["/all"] },
    "/static/join.1.js": { sources: ["/static/menu.js", "/rejuice-sources/lib/slider.js"], servedAs: ["/join?a="] },
  });
});

test("a broken ini is reported and left as it is", async () => {
  const ini = `${TREE}served_as = gone.js /x\n`;
  const folder = scratch({ ...FILES, "rejuice.ini": ini });
  expect(await folder.run("init", "--update")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/rejuice.ini:4: .*names no bundle/),
  });
  expect(folder.read("rejuice.ini")).toBe(ini);
});

test("the commands that init and explain print name the ini, its section and its packages", async () => {
  const ini = "[other]\n[shop]\nurl_prefix = /static\nfilepath = egg:shop/s\nmine.min.js = menu.js\n";
  const folder = scratch({ ...FILES, "dev.ini": ini });
  const routes = { "/": '<script src="/static/odd.min.js"></script>' };
  const url = `${(await startSite({ root: folder.dir, routes })).origin}/`;
  folder.link("static", "s");
  const update = `init --url ${url} --update -o dev.ini --section shop --egg shop=.`;
  const explained = await folder.ok("explain", "dev.ini", "shop", "--egg", "shop=.", "--url", url);
  expect(explained.stdout).toContain(`"rejuice ${update}"`);
  folder.remove("static");
  expect((await folder.ok(...update.split(" "))).stdout).toContain(
    `rejuice dev dev.ini shop --proxy ${url} --egg shop=.`,
  );
});

test("--section with no ini to add to is an error", async () => {
  const folder = scratch(FILES);
  expect(await folder.run("init", "--update", "--section", "shop")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("There is no rejuice.ini to look for [shop] in"),
  });
  expect(folder.list(".")).toEqual(["s"]);
});
