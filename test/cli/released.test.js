// What the first release offered, on which users' scripts may rely.
import { expect, test } from "vitest";
import { FILES, productionSite } from "../support/fixture.js";
import { PROJECT, scratch, startDev } from "../support/scratch.js";

const INI_FLAGS = "--python --egg";

test.each([
  ["init", "--url-prefix -o --output"],
  ["dev", `${INI_FLAGS} --proxy --root --port --host --insecure`],
  ["open", `${INI_FLAGS} --url --browser --profile --headless --insecure`],
  ["install", `${INI_FLAGS} --root --scope`],
  ["uninstall", "--root"],
  ["bookmarklet", "--path"],
  ["manifest", `${INI_FLAGS} -o --output`],
  ["build", `${INI_FLAGS} --check --watch --sourcemap --no-minify --cache-buster --json`],
  ["explain", `${INI_FLAGS} --url --json --storage-state --insecure`],
  ["verify", `${INI_FLAGS} --url --report --storage-state --browser --insecure`],
])("%s keeps its flags", async (command, flags) => {
  const { stdout } = await scratch().ok(command, "--help");
  expect(stdout.match(/(?<=^ {2}(-\w, )?)--?[\w-]+/gm)).toEqual(expect.arrayContaining(flags.split(" ")));
});

test("the API keeps its functions, options and results", async () => {
  const { buildBundles, createManifest, loadComposition, RejuiceError } = await import(`${PROJECT}/dist/api.js`);
  const folder = scratch({ "py/a.js": "var a = 1 + 1;", "py/a.css": "p { background: url(a.png) }", "py/a.png": "" });
  const [inputs, steps] = [[], []];
  const options = {
    ini: folder.path("site.ini"),
    text: "[x]\n[y]\nurl_prefix = s\nfilepath = egg:shop\na.min.js = a.js\na.min.css = a.css",
    section: "y",
    python: "unused",
    eggs: { shop: folder.path("py") },
    onInput: (path) => inputs.push(path),
  };
  const composition = loadComposition(options);
  expect(createManifest(composition).bundles["/s/a.min.js"]).toEqual({ sources: ["/s/a.js"] });
  expect(() => loadComposition({ ...options, section: "z" })).toThrow(RejuiceError);

  const settings = { minify: false, sourcemap: true, cacheBuster: "rails", onInput: options.onInput };
  expect((await buildBundles(composition, { ...settings, check: true })).bundles[0].status).toBe("stale");
  const { bundles, warnings } = await buildBundles(composition, {
    ...settings,
    onProgress: (...step) => steps.push(step),
  });
  const figures = ["sources", "sourceBytes", "bytes", "gzipBytes", "milliseconds"].map((name) => [
    name,
    expect.any(Number),
  ]);
  expect([bundles[0], warnings, steps.at(-1)]).toMatchObject([
    { url: "/s/a.min.js", file: folder.path("py/a.min.js"), status: "written", ...Object.fromEntries(figures) },
    [],
    [2, 2],
  ]);
  expect(folder.read("py/a.min.js")).toMatch(/1 \+ 1.*sourceMappingURL/s);
  expect(folder.read("py/a.min.css")).toMatch(/a\.png\?\d+/);
  expect(inputs).toEqual(expect.arrayContaining(["py/a.js", "py/a.png"].map(folder.path)));
});

test("dev keeps its routes, and install its files", async () => {
  const files = [
    "rejuice-sw.js",
    ...["index.html", "manifest.json", "register.js", "badge.js"].map((name) => `rejuice/${name}`),
  ];
  const site = await productionSite();
  const { origin } = await startDev(site.folder, "--proxy", site.origin);
  for (const path of [
    ...files,
    "rejuice/",
    "rejuice/changes?since=",
    `rejuice/merged?url=${origin}/static/app.min.js`,
  ]) {
    expect((await fetch(`${origin}/${path}`)).status, path).toBe(200);
  }
  expect(site.requests).toEqual([]);

  const folder = scratch(FILES);
  await folder.ok("install", "--root", "www");
  expect(Object.keys(folder.inside("www").snapshot())).toEqual(expect.arrayContaining(files));
});
