import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { serveFolders } from "../../demo/server.mjs";
import { newPage } from "../support/browser.js";
import { INI, PAGE, pageWith, SCRIPT, STYLE, svg } from "../support/fixture.js";
import { browserWrapper } from "../support/open.js";
import { demoCopy, scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const FILES = {
  "rejuice.ini": `${INI}other.min.js = other.js\ndev_includes = /static/debug.js`,
  "www/static/a.js": "var config = { version: 1 }; const LIMIT = 5;",
  "www/static/b.js": "setTimeout(function () { var localName = 1; localName(); });",
  "www/static/other.js": "var other = 1;",
  "www/static/debug.js": "var debugging = true;",
  "www/static/css/a.css": "body { background: url(dot.svg) } p { color: rgba(0, 128, 0, 0.333) }",
  "www/static/css/dot.svg": svg(1),
  "www/static/b.css": "",
};
const HOME = pageWith(`${STYLE}${SCRIPT}<script src="/static/other.min.js"></script>`);

/** A site that was built and deployed, and the working copy that it came from. */
async function deploy(files = {}, routes = {}) {
  const [folder, deployed] = [scratch({ ...FILES, ...files }), scratch({ ...FILES, ...files })];
  await deployed.ok("build");
  const site = await startSite({ root: deployed.path("www"), routes: { "/": HOME, ...routes } });
  return { folder, deployed, site, verify: (...args) => folder.run("verify", "--url", site.origin, ...args) };
}

// The verdict must be steady.
const repeated = (url) => Array(process.env.REJUICE_TEST_ALL ? 10 : 3).fill(url);

test("it passes on the demo, against a server that has only the bundles", async () => {
  const folder = await demoCopy();
  const server = await serveFolders({ "/": folder.path("public") });
  onTestFinished(() => void server.close());
  const urls = repeated(`http://127.0.0.1:${server.address().port}/`);
  expect(
    (await folder.ok("verify", "--url", ...urls)).stdout.match(/No difference with 2 switched bundles/g),
  ).toHaveLength(urls.length);
});

test("it passes on a page with clocks, random ids, an animation, and an error in both modes", async () => {
  const noise = `var startedAt = Date.now(); window["jQuery" + Math.random()] = {}; addEventListener("load", function () {
    var p = document.querySelector("p"); p.id = crypto.randomUUID(); p.textContent = new Date().toLocaleTimeString();
    p.style.width = Math.random() * 300 + "px"; p.animate({ opacity: [0, 1] }, { duration: 700, iterations: Infinity }); fetch("/none?" + Math.random()); });`;
  const { folder, site } = await deploy(
    { "www/static/other.js": noise },
    { "/": () => `${HOME}<b id="i${Math.random()}">${Date.now()}</b>` },
  );
  const urls = repeated(site.origin);
  expect((await folder.ok("verify", "--url", ...urls)).stdout.match(/^passed/gm)).toHaveLength(urls.length);
});

test("it names the bundle of a stale script and of a stale stylesheet, and reports them with page text as text", async () => {
  const { folder, verify } = await deploy();
  folder.write({
    "www/static/a.js": 'var config = { version: "<img src=x>" }; const LIMIT = 6;',
    "www/static/b.css": "p { color: red }",
  });
  const { status, stdout } = await verify("--report", "report.html");
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /\/static\/app.min.js:\n +global config.version\n +bundles: 1\n +sources: "<img src=x>"\n +global LIMIT/,
  );
  expect(stdout).toMatch(/\/static\/app.min.css:\n +style p \{ color \}\n.*\n +sources: rgb\(255, 0, 0\)/);
  expect(stdout).not.toMatch(/other.min.js|border/);

  const page = await newPage();
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(folder.path("report.html")).href);
  const images = await page.$$eval("img", (all) =>
    all.map((image) => [image.naturalWidth > 0, image.getBoundingClientRect().top]),
  );
  expect([images, requests.filter((url) => !url.startsWith("data:")).length]).toEqual([
    [
      [true, images[0][1]],
      [true, images[0][1]],
    ],
    1,
  ]);
  expect(await page.innerText("main")).toMatch(/app.min.js.*config.version.*"<img src=x>"/s);
});

test("it finds code that breaks only when minified, and an image that the bundle lacks", async () => {
  const { deployed, verify } = await deploy({
    "www/static/other.js":
      '(function () { function Widget() {} if (Widget.name !== "Widget") throw new Error("no such class"); })();',
  });
  deployed.remove("www/static/css/dot.svg");
  const { status, stdout } = await verify();
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /\/static\/other.min.js:\n +uncaught error Error: no such class\n +bundles: thrown\n +sources: not thrown/,
  );
  expect(stdout).toMatch(/\/static\/app.min.css:\n +failed request \/static\/css\/dot.svg\n +bundles: answered 404/);
});

test("it fails when nothing was switched, and --storage-state gives it the login", async () => {
  const { folder, verify } = await deploy(
    {},
    {
      "/": (request) => (request.headers.cookie ? PAGE : { status: 302, headers: { location: "/login" } }),
      "/login": "Log in",
    },
  );
  expect(await verify()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/No bundle on the page was switched.*--storage-state/),
  });
  folder.write({
    "state.json": JSON.stringify({
      cookies: [
        {
          name: "login",
          value: "1",
          domain: "127.0.0.1",
          path: "/",
          expires: -1,
          httpOnly: true,
          secure: false,
          sameSite: "Lax",
        },
      ],
    }),
  });
  expect(await verify("--storage-state", "state.json")).toMatchObject({ status: 0 });
  expect(await verify("--storage-state", "rejuice.ini")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not a storage state"),
  });
});

test("it works on a plain-HTTP host, and names the host that a URL redirects to", async () => {
  const { folder, site } = await deploy();
  const [bare, canonical] = ["shop.test", "www.shop.test"].map((host) => `http://${host}:${site.port}/`);
  site.routes["/"] = ({ headers }) =>
    headers.host.startsWith("www.") ? HOME : { status: 301, headers: { location: canonical } };
  const { stdout, stderr } = await folder.run(
    "verify",
    "--url",
    bare,
    canonical,
    "--browser",
    browserWrapper().path("browser"),
  );
  expect(stdout, stderr).toContain(`It led to ${canonical}. If that is the site, pass it as --url`);
  expect(stdout, stderr).toContain(`passed ${canonical}`);
});

test("an unreachable URL is a clear error", async () => {
  const { site, verify } = await deploy();
  await site.close();
  expect(await verify()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Cannot load http:.*that the site is running/s),
  });
});
