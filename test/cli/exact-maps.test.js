// Maps that a build has written: the site's, a release's, and the checkout's.
import { FlattenMap, originalPositionFor } from "@jridgewell/trace-mapping";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { commit, repository } from "../support/checkout.js";
import { placeOf, positionOf } from "../support/maps.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { asScript, inTill, packed, TILL } from "../support/till.js";
import { widget } from "../support/widgets.js";

const NEEDLES = ["the card has no", "reversePayment", "padStart"];
const RIGHT = NEEDLES.map((needle) => inTill(needle));
const COMMENTED = {
  ...TILL,
  "src/cards/charge.js": `/**\n * Talks to the gateway.\n */\n${TILL["src/cards/charge.js"]}`,
};

/** `sourcemap` for a bundle that is a site's /app.js. */
async function mapOf(folder, code, { routes, headers, args = [] } = {}) {
  const site = await startSite({ routes: { "/app.js": asScript(code, headers), ...routes } });
  const { stdout, stderr } = await folder.ok("sourcemap", `${site.origin}/app.js`, ...args);
  const map = JSON.parse(stdout);
  return { map, stderr, places: NEEDLES.map((needle) => placeOf(code, map, needle)) };
}

const edited = (json, change) => JSON.stringify({ ...JSON.parse(json), ...change(JSON.parse(json)) });
const LINK = "//# sourceMappingURL=app.js.map";

describe("the site's own map", () => {
  test.for(["comment", "SourceMap", "X-SourceMap", "inline", "index map"])("is found: %s", async (way) => {
    const { code, map } = packed();
    const indexed = JSON.stringify({
      version: 3,
      sections: [{ offset: { line: 0, column: 0 }, map: JSON.parse(map) }],
    });
    const inline = `//# sourceMappingURL=data:application/json;base64,${btoa(map)}`;
    const isHeader = way.endsWith("SourceMap");
    const { places, stderr } = await mapOf(scratch(), code + (isHeader ? "" : way === "inline" ? inline : LINK), {
      routes: { "/app.js.map": asScript(way === "index map" ? indexed : map) },
      headers: isHeader ? { [way]: "app.js.map" } : {},
    });
    expect([places, stderr]).toEqual([RIGHT, expect.stringMatching(/by its own map\. The map is exact\./)]);
  });

  test.for(["/* (c) The tea shop */\n", "/*! till 2.0 */", "window.release = 7;\nwindow.region = 2;"])(
    "still fits after the banner %j",
    async (banner) => {
      const { code, map } = packed();
      const { places } = await mapOf(scratch(), banner + code + LINK, { routes: { "/app.js.map": asScript(map) } });
      expect(places).toEqual(RIGHT);
    },
  );

  test("code that was appended is estimated, and the share of each is said", async () => {
    const library = transformSync(widget("slider"), { minify: true, sourcemap: "external", sourcefile: "slider.js" });
    const code = library.code.trimEnd() + packed().code + LINK;
    const { map, places, stderr } = await mapOf(repository(TILL), code, {
      routes: { "/app.js.map": asScript(library.map) },
    });
    expect([places, map.sources[0]]).toEqual([RIGHT, "slider.js"]);
    expect(stderr).toMatch(/exact for \d+% of the bundle, and estimated for \d+%/);
  });

  test("sources that it lacks come from the commit that it fits", async () => {
    const { code, map: own } = packed(TILL, { sourcesContent: false });
    const folder = commit(repository(TILL), COMMENTED);
    const { map, places, stderr } = await mapOf(folder, code + LINK, { routes: { "/app.js.map": asScript(own) } });
    expect([places, map.sourcesContent]).toEqual([RIGHT, Object.values(TILL)]);
    expect(stderr).toMatch(/lacks 1 commit/);
  });

  test("no file is read on its word alone", async () => {
    const { code, map: own } = packed(TILL, { sourcesContent: false });
    const folder = repository({
      "server/keys.js": 'export const key = "hunter2";\n'.repeat(12),
      ".gitignore": "local.js",
    });
    folder.write({ "local.js": TILL["src/main.js"] });
    const named = edited(own, () => ({ sources: ["server/keys.js", "local.js"] }));
    const { map } = await mapOf(folder, code + LINK, { routes: { "/app.js.map": asScript(named) } });
    expect(map.sourcesContent).toEqual([null, null]);
  });

  test.for([
    ["webpack://@tea/till/./", ""],
    ["webpack://till/", ""],
    ["webpack:///./", ""],
    ["turbopack:///[project]/", ""],
    ["/home/ci/builds/417/", ""],
    ["../../", "packages/web/"],
  ])("a path that starts with %s becomes the checkout's", async ([prefix, inside]) => {
    const { code, map } = packed();
    const named = edited(map, ({ sources }) => ({ sources: sources.map((source) => prefix + source) }));
    const folder = repository(Object.fromEntries(Object.entries(TILL).map(([name, text]) => [inside + name, text])));
    const { places } = await mapOf(folder, code + LINK, { routes: { "/app.js.map": asScript(named) } });
    expect(places).toEqual(RIGHT.map((place) => inside + place));
  });

  test("a library's file of the same name does not pass for the project's", async () => {
    const { code, map: own } = packed();
    const folder = repository({ "src/main.js": widget("menu") });
    const { map } = await mapOf(folder, code + LINK, { routes: { "/app.js.map": asScript(own) } });
    expect([map.sources, map.sourcesContent]).toEqual([
      ["src/cards/charge.js", "src/main.js?built"],
      Object.values(TILL),
    ]);
  });
});

describe("--maps", () => {
  const ID = "85314830-023f-4cf1-a267-535f4e37bb17";

  test.for(["name", "debug ID", "content"])("finds a map by its %s, among another release's", async (way) => {
    const [{ code, map: own }, older] = [
      packed(),
      packed({ ...TILL, "src/main.js": `window.older = 1;\n${COMMENTED["src/cards/charge.js"]}` }),
    ];
    const name = way === "name" ? "app.js.map" : "0f3c.map";
    const maps = scratch({ "6/app.js.map": older.map, [`7/${name}`]: edited(own, () => ({ debugId: ID })) });
    const bundle = way === "debug ID" ? `${code}//# debugId=${ID}\n` : code;
    const { map, places, stderr } = await mapOf(scratch(), bundle, {
      args: ["--maps", scratch().dir, "--maps", maps.dir],
    });
    expect([places, map.debugId]).toEqual([RIGHT, way === "debug ID" ? ID : undefined]);
    expect(stderr).toContain(`by the map ${maps.path(`7/${name}`)}. The map is exact.`);
  });

  test("a build with other names, settings and chunks is carried over", async () => {
    const settings = { ...TILL, "src/main.js": `window.api = API;\n${TILL["src/main.js"]}` };
    const local = packed(settings, { define: { API: "undefined" }, format: "esm", banner: { js: "let e,r,t,n;" } });
    const { code } = packed(settings, { define: { API: '"https://api.shop.test"' } });
    const maps = scratch({ "main-Ab3dE9xQ.js": local.code, "main-Ab3dE9xQ.js.map": local.map });
    const { places, stderr } = await mapOf(repository(settings), code, { args: ["--maps", maps.dir] });
    expect([places, stderr]).toEqual([
      NEEDLES.map((one) => inTill(one, settings)),
      expect.not.stringMatching(/warning/),
    ]);
  });

  test("the few words after a setting at the bundle's end are carried over too", async () => {
    const files = {
      ...TILL,
      "src/main.js": 'import "./till.js";\nwindow.api = API;\nwindow.open(1);\n',
      "src/till.js": TILL["src/main.js"],
    };
    const [local, { code }] = ["undefined", '"/v2"'].map((API) => packed(files, { define: { API }, format: "esm" }));
    const maps = scratch({ "main.js": local.code, "main.js.map": local.map });
    const { map } = await mapOf(scratch(), code, { args: ["--maps", maps.dir] });
    expect(placeOf(code, map, "open(")).toBe("src/main.js:3");
  });

  test("a stylesheet's map is carried over too, though a value differs", async () => {
    const names = ["till", "shelf", "aisle", "receipt", "coupon"];
    const sheet = (ink) =>
      names.map((name, n) => `.${name} {\n  color: ${n === 2 ? ink : "#404040"};\n  margin: ${n + 3}px;\n}\n`).join("");
    const [local, { code }] = ["#a01020", "#2010a0"].map((ink) =>
      transformSync(sheet(ink), { loader: "css", minify: true, sourcemap: "external", sourcefile: "src/shop.css" }),
    );
    const maps = scratch({ "main.css": local.code, "main.css.map": local.map });
    const { stdout, stderr } = await scratch({ "app.css": code }).ok("sourcemap", "app.css", "--maps", maps.dir);
    expect(names.map((name) => placeOf(code, stdout, `.${name}`))).toEqual(
      names.map((_, n) => `src/shop.css:${4 * n + 1}`),
    );
    expect(stderr).toMatch(/The map is exact/);
  });

  test("a map that was left from an earlier build of its file is not used", async () => {
    const [{ code }, older] = [
      packed(),
      packed({ ...TILL, "src/cards/charge.js": `window.older = "build";\n${TILL["src/cards/charge.js"]}` }),
    ];
    const maps = scratch({ "main.js": code, "main.js.map": older.map });
    const { places } = await mapOf(repository(TILL), code, { args: ["--maps", maps.dir] });
    expect(places).toEqual(RIGHT);
  });

  test("a folder that does not exist is an error", async () => {
    const { status, stderr } = await scratch({ "a.js": packed().code }).run(
      "sourcemap",
      "a.js",
      "--maps",
      "release.zip",
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(/Cannot use --maps release.zip: it is not a folder/)]);
  });
});

test("the lines of an old map in the checkout are carried over to the files as they are", async () => {
  const { code, map: old } = packed();
  const folder = repository({ ...TILL, ".gitignore": "dist" });
  folder.write({ "dist/app.js.map": old });
  commit(folder, COMMENTED);
  const { map, places, stderr } = await mapOf(folder, code);
  expect([places, map.sourcesContent]).toEqual([
    NEEDLES.map((one) => inTill(one, COMMENTED)),
    Object.values(COMMENTED),
  ]);
  expect(stderr).not.toMatch(/changed/);
  const { line, column } = originalPositionFor(new FlattenMap(map), positionOf(code, "submitPayment"));
  expect(COMMENTED["src/cards/charge.js"].split("\n")[line - 1].slice(column)).toMatch(/^submitPayment/);
});

test("-o replaces a map, and no other file", async () => {
  const folder = scratch({ ...TILL, "app.js": packed().code, "notes.json": '{ "version": 3 }' });
  for (const _ of ["first", "again"]) await folder.ok("sourcemap", "app.js", "-o", "out/app.map");
  for (const name of ["notes.json", "src/main.js", "app.js"]) {
    const before = folder.read(name);
    const { status, stderr } = await folder.run("sourcemap", "app.js", "-o", name);
    expect([status, stderr, folder.read(name)]).toEqual([1, expect.stringMatching(/is not a source map/), before]);
  }
});
