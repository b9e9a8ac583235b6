// The test plays the worker, so that it can choose the order of events.
import { expect, test } from "vitest";
import { bundleOf, undeclaredSite } from "../support/checkout.js";
import { INI, productionSite } from "../support/fixture.js";
import { startDev } from "../support/scratch.js";

async function start(site, ...args) {
  const dev = await startDev(site.folder, "--proxy", site.origin, ...args);
  const { origin } = dev;
  const post = (path, body) => fetch(`${origin}/rejuice/${path}`, { method: "POST", headers: { origin }, body });
  const asset = (path, more) => ({ url: new URL(path, origin), kind: "js", reason: "nothing declares it", ...more });
  return Object.assign(dev, {
    post,
    asset,
    manifest: async () => (await fetch(`${origin}/rejuice/manifest.json`)).json(),
    send: (path, body) => post(`bundle?url=${encodeURIComponent(origin + path)}`, body),
    async report(id, paths, more) {
      const page = {
        id,
        url: `${origin}/`,
        mode: "on",
        kept: [],
        failures: [],
        notSwitched: paths.map((path) => asset(path)),
      };
      return (await (await post("report", JSON.stringify({ ...page, ...more }))).json()).wanted;
    },
  });
}

test("a find concerns only the pages that wait for it, and a file that is slow to come holds up nothing", async () => {
  const dev = await start(await undeclaredSite());
  const before = await dev.manifest();
  expect(await dev.report("slow", ["/slow.js"])).toEqual([`${dev.origin}/slow.js`]);
  expect(await dev.report("first", ["/one.js", "/api?callback=f"])).toEqual([`${dev.origin}/one.js`]);
  expect(await dev.report("second", ["/one.js"])).toEqual([]);
  await dev.report("other", []);
  await dev.send("/one.js", bundleOf("tabs", "menu").body);
  await expect.poll(async () => (await dev.manifest()).live.outdated).toEqual(["first", "second"]);
  const { live, bundles } = await dev.manifest();
  expect([live.pageRevision, Object.keys(bundles).length]).toEqual([before.live.pageRevision, 1]);
  await dev.stop();
  expect(dev.output.match(/found +\/one\.js: assets\/js\/tabs\.js, assets\/js\/menu\.js/g)).toHaveLength(1);
});

test("a file that the browser cannot read is downloaded, and one that fails is tried again for the next page", async () => {
  const site = await undeclaredSite();
  const dev = await start(site);
  async function visit(id) {
    expect(await dev.report(id, ["/late.js"])).toHaveLength(1);
    await dev.post(`bundle?unreadable&url=${dev.origin}/late.js`);
  }
  await visit("one");
  await dev.waitFor(/not found +\/late\.js: it cannot be downloaded/);
  site.routes["/late.js"] = bundleOf("chat");
  await visit("two");
  await dev.waitFor(/ found +\/late\.js: assets\/js\/chat\.js/);
});

test("what a page did not switch is said once, with the fix", async () => {
  const dev = await start(await productionSite());
  const namesake = "/static/app.min.js";
  const page = {
    kept: [
      { key: "/static/app.min.css", reason: "the page's policy forbids \x1b[2J its sources", isChosen: false },
      { key: "/static/chosen.min.js", reason: "it is switched off in the panel", isChosen: true },
    ],
    failures: [{ url: `${dev.origin}/static/a.js`, reason: "the server answered 500" }],
    notSwitched: [
      dev.asset("/app.min.js?v=2", { isOwn: true, namesake }),
      dev.asset("http://cdn.test/v1/static/app.min.js", { isOwn: true, namesake }),
      ...["/x.js", "/y.js", "/z.js"].map((path) => dev.asset(path, { isOwn: true })),
      dev.asset("http://other.test/tracker.js", { isOwn: false }),
    ],
  };
  for (const id of ["one", "two"]) expect(await dev.report(id, [], page)).toEqual([]);
  await dev.stop();
  expect(dev.output).toMatch(/app\.min\.css stays a bundle: the page's policy/);
  expect(dev.output).toMatch(/\/static\/a\.js failed to load: the server answered 500/);
  expect(dev.output).toMatch(/url_prefix = \/ for it[\s\S]*add http:\/\/cdn\.test\/v1 to base_urls/);
  expect(dev.output).toMatch(/\/x\.js is not switched.*And 2 more like it.*\n.*--discover/);
  expect([dev.output.match(/warning:/g).length, dev.output.includes("\x1b")]).toEqual([5, false]);
});

test("a malformed report is refused", async () => {
  const dev = await start(await undeclaredSite());
  const page = { id: "1", url: dev.origin, kept: [], failures: [] };
  const bodies = [
    "",
    "null",
    "{}",
    ...[[null], [{ url: "?", kind: "js", reason: "" }]].map((notSwitched) => JSON.stringify({ ...page, notSwitched })),
  ];
  for (const body of bodies) expect((await dev.post("report", body)).status, body).toBe(400);
});

test("--discover adds to an ini in memory, also after the ini is edited, and serves no more of its own trees", async () => {
  const files = { "rejuice.ini": INI.replace(/app\.min\.css.*/s, ""), "www/static/a.js": "", "www/static/b.js": "" };
  const site = await undeclaredSite({ files });
  const dev = await start(site, "--discover");
  const declared = async () => Object.keys((await dev.manifest()).bundles).length;
  await dev.report("one", ["/one.js"]);
  await dev.send("/one.js", bundleOf("cart").body);
  await dev.waitFor(new RegExp(`rejuice init --url ${site.origin}/ --update\n`));
  expect([await declared(), site.folder.read("rejuice.ini")]).toEqual([2, files["rejuice.ini"]]);

  const [source] = Object.values((await dev.manifest()).bundles).find(({ sources }) => /cart/.test(sources)).sources;
  const status = async (path) => (await fetch(dev.origin + path)).status;
  expect([await status(source), await status(source.replace("cart.js", "chat.js"))]).toEqual([200, 404]);

  site.folder.write({ "rejuice.ini": `${files["rejuice.ini"]}more.min.js = a.js\n` });
  expect(await dev.manifest()).toHaveProperty(["bundles", "/static/more.min.js"]);
  expect(await dev.report("two", ["/one.js"])).toEqual([]);
  await expect.poll(declared).toBe(3);
});
