// `--build URL`: what the page may get of Vite's dev server, and what happens when that cannot be used.
import { describe, expect, test } from "vitest";
import { badgeText, badgeTone, eventually, styleOf } from "../support/browser.js";
import { feature, repository } from "../support/checkout.js";
import { edit, freePort, startDevServer } from "../support/dev-servers.js";
import { shell } from "../support/frameworks.js";
import { PROJECT, scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const SECRET = "made-up-secret";
const FILES = {
  "index.html": '<!doctype html><p class="till">Till</p><script type="module" src="/src/main.js"></script>',
  "src/main.js": `import "./till.css";
import { greeting } from "./greeting.js";
import prices from "./prices.json?url";

window.greeting = greeting;
window.prices = async () => (await fetch(prices)).json();
window.reviews = async () => (await import("./reviews.js")).stars;
document.querySelector("p").dataset.tillState = "open for business";
import.meta.hot?.accept("./greeting.js", (next) => Object.assign(window, next));
`,
  "src/greeting.js": 'export const greeting = "deployed";\n',
  "src/reviews.js": 'export const stars = "five stars";\n',
  "src/prices.json": "[520]",
  "src/till.css": ".till { color: rgb(1, 2, 3); }\n",
  "server/config.js": `export const password = "${SECRET}";\n`,
  "server/keys.json": `{ "key": "${SECRET}" }`,
};

/** The deployed site, and a checkout in which the greeting has been edited since. */
async function tillSite(files = {}, options = {}) {
  const [folder, deployed] = [repository({ ...FILES, ...files }), scratch()];
  await shell(
    `"${PROJECT}/node_modules/.bin/vite" build --manifest --assetsInlineLimit 0 --outDir "${deployed.dir}"`,
    folder.dir,
  );
  edit(folder, "src/greeting.js", "deployed", "local");
  const routes = deployed.list(".").includes("index.html") ? { "/": deployed.read("index.html") } : {};
  return Object.assign(await startSite({ root: deployed.dir, routes, ...options }), { folder, deployed });
}
const vite = (folder, port) => startDevServer(folder, "vite --strictPort", { port, tools: PROJECT });

describe.for(["dev", "open"])("under %s", (way) => {
  test("the page gets what its entries import, and no other file of the project", async () => {
    const site = await tillSite();
    edit(site.folder, "src/prices.json", "520", "530");
    edit(site.folder, "src/reviews.js", "five", "four");
    const server = await vite(site.folder);
    const { page } = await WAYS[way](site, "/", "--build", server.origin);
    await eventually(page, "window.greeting").toBe("local");
    expect(await page.evaluate("Promise.all([prices(), reviews()])")).toEqual([[530], "four stars"]);

    const paths = [
      "/server/config.js",
      `/@fs${site.folder.dir}/server/config.js`,
      "/server/keys.json",
      "/src/../server/config.js",
    ];
    const urls = ["", server.origin].flatMap((origin) =>
      paths.flatMap((path) => ["", "?raw", "?import&raw"].map((query) => origin + path + query)),
    );
    const read = "(url) => import(url).then(JSON.stringify, () => fetch(url).then((answer) => answer.text(), String))";
    const got = await page.evaluate(`Promise.all(${JSON.stringify(urls)}.map(${read}))`);
    expect(got.join()).not.toContain(SECRET);
    expect(await (await fetch(server.origin + paths[0])).text()).toContain(SECRET);
    expect(await page.evaluate('fetch("/@vite/client").then((answer) => answer.text())')).not.toMatch(/wsToken = "\w/);
  });

  test("a server that is down gives the deployed page, and the page follows it as it starts and restarts", async () => {
    const [site, port] = [await tillSite(), await freePort()];
    const { page, command } = await WAYS[way](site, "/", "--build", `http://127.0.0.1:${port}`);
    await eventually(page, "window.greeting").toBe("deployed");
    await expect.poll(() => badgeText(page)).toContain("since it is not running");
    expect(await badgeTone(page)).toMatch(/^Not everything/);

    const server = await vite(site.folder, port);
    await eventually(page, "window.greeting").toBe("local");
    await server.stop("SIGTERM");
    await command.waitFor(/it is not running[\s\S]*is running\.[\s\S]*it is not running/);
    await page.reload();
    await eventually(page, "window.greeting").toBe("deployed");

    await vite(site.folder, port);
    await eventually(page, "window.greeting").toBe("local");
    edit(site.folder, "src/greeting.js", "local", "edited");
    await eventually(page, "window.greeting").toBe("edited");
    expect(command.output).not.toContain("--build");
  });
});

test("a script that makes up a page gets no server's file as that page's entry", async () => {
  const site = await tillSite({
    "server/config.js": `export default { password: "${SECRET}-7", host: globalThis.databaseHost };\n`,
  });
  const { page, origin } = await WAYS.dev(site, "/", "--build", (await vite(site.folder)).origin);
  await eventually(page, "window.greeting").toBe("local");
  const tag = { url: `${origin}/assets/config-Ab3dEf9h.js`, kind: "js", isModule: true };
  const question = {
    ...tag,
    page: "x",
    pageUrl: `${origin}/`,
    tags: [tag],
    texts: { [tag.url]: "a.password;a.databaseHost" },
  };
  const reply = await fetch(`${origin}/rejuice/build`, {
    method: "POST",
    headers: { origin },
    body: JSON.stringify(question),
  });
  expect(await reply.json()).toEqual({ note: expect.stringContaining("No local build") });
});

test("a file of the dev server's is never taken for one of the site's, and so discovered", async () => {
  const site = await tillSite();
  const server = await vite(site.folder);
  const secret = `${server.origin}/server/config.js`;
  site.routes["/moved.js"] = { status: 302, headers: { location: secret } };
  const { origin } = await WAYS.dev(site, "/", "--build", server.origin);
  const ask = (url) =>
    fetch(
      `${origin}/rejuice/bundle?${new URLSearchParams({ url, pageUrl: origin, takes: "all", unreadable: "true" })}`,
      { method: "POST", headers: { origin } },
    );
  expect([(await ask(secret)).status, (await ask(secret.replace("127.0.0.1", "localhost"))).status]).toEqual([
    400, 400,
  ]);
  expect(await (await ask(`${origin}/moved.js`)).json()).toEqual({ status: "left", reason: "it cannot be downloaded" });
});

test("another project's server gives the deployed page, and says so", async () => {
  const site = await tillSite();
  const other = scratch({
    "index.html": FILES["index.html"],
    "src/main.js": `${feature("gallery")}window.greeting = "other";`,
  });
  const server = await vite(other);
  const { page, command } = await WAYS.dev(site, "/", "--build", server.origin);
  await command.waitFor(`has a counterpart in ${server.origin}, so that page runs the deployed ones`);
  await command.waitFor(/mapped/);
  expect(await page.evaluate("window.greeting")).toBe("deployed");
  expect(command.output).not.toContain("--build");
});

test.for([
  ['<script src="/_next/static/chunks/main.js"></script>', /Next\.js renders pages itself[\s\S]*--build \.next/],
  ["<script>__sveltekit_dev = {}</script>", /SvelteKit renders[\s\S]*--build \.svelte-kit\/output\/client/],
  ["<h1>It works</h1>", /it is not Vite's, webpack's or Rspack's/],
])("a server whose page has %s cannot be used", async ([html, why]) => {
  const [site, server] = [await tillSite(), await startSite({ routes: { "/": html } })];
  const { page, command } = await WAYS.dev(site, "/", "--build", server.origin);
  await command.waitFor(why);
  await eventually(page, "window.greeting").toBe("deployed");
});

test("code that does not compile gives the deployed page, until it is mended", async () => {
  const site = await tillSite({
    "src/main.js": FILES["src/main.js"].replaceAll("./greeting.js", "./words.ts"),
    "src/words.ts": 'export * from "./greeting.js";\n',
  });
  edit(site.folder, "src/words.ts", "export", "export (");
  const { page, command } = await WAYS.dev(site, "/", "--build", (await vite(site.folder)).origin);
  await command.waitFor(/cannot compile the code \(\/src\/words\.ts/);
  await eventually(page, "window.greeting").toBe("deployed");
  await expect.poll(() => badgeText(page)).toContain("words.ts");
  edit(site.folder, "src/words.ts", "export (", "export");
  await eventually(page, "window.greeting").toBe("local");
});

test("under a base path, a rendered page's entries are found by their sources, and a stylesheet's entry is swapped", async () => {
  const { "index.html": _, ...rest } = FILES;
  const site = await tillSite({
    ...rest,
    "index.html": "",
    "src/print.css": ".till { margin-top: 3px; }\n.till-receipt { display: block; }\n",
    "vite.config.mjs": `const input = Object.fromEntries([["shop", "main" + ".js"], ["print", "print" + ".css"]].map(([name, file]) => [name, "src/" + file]));
export default { base: "/static/", build: { rollupOptions: { input } } };`,
  });
  const { "src/main.js": main, "src/print.css": print } = JSON.parse(site.deployed.read(".vite/manifest.json"));
  site.deployed.write(
    Object.fromEntries(
      site.deployed.list("assets").map((name) => [`static/assets/${name}`, site.deployed.read(`assets/${name}`)]),
    ),
  );
  const links = [print.file, ...main.css].map((file) => `<link rel="stylesheet" href="/static/${file}">`).join("");
  site.routes["/"] =
    `<!doctype html>${links}<p class="till">Till</p><script type="module" src="/static/${main.file}"></script>`;
  const { page } = await WAYS.dev(site, "/", "--build", (await vite(site.folder)).origin);
  await eventually(page, "window.greeting").toBe("local");
  await page.evaluate("window.stayed = true");
  edit(site.folder, "src/print.css", "3px", "9px");
  await expect.poll(() => styleOf(page, "marginTop")).toBe("9px");
  // The deployed stylesheet no longer applies.
  edit(site.folder, "src/till.css", "color: rgb(1, 2, 3);", "");
  await expect.poll(() => styleOf(page)).toBe("rgb(0, 0, 0)");
  expect(await page.evaluate("window.stayed")).toBe(true);
});

describe("a Content-Security-Policy", () => {
  const withPolicy = async (policy) => {
    const site = await tillSite({}, { headers: { "content-security-policy": policy } });
    site.routes["/"] = site.routes["/"].replace(/<(script|link)/g, '$& nonce="abc"');
    return { site, ...(await WAYS.dev(site, "/", "--build", (await vite(site.folder)).origin)) };
  };

  test("with a nonce lets modules, styles and updates through", async () => {
    const { site, page } = await withPolicy(
      "default-src 'self'; script-src 'self' 'nonce-abc'; style-src 'self' 'nonce-abc'",
    );
    await eventually(page, "window.greeting").toBe("local");
    edit(site.folder, "src/till.css", "1, 2, 3", "4, 5, 6");
    await expect.poll(() => styleOf(page)).toBe("rgb(4, 5, 6)");
  });

  test("that would block the styles keeps the deployed page, with the way round", async () => {
    const { page, command } = await withPolicy("default-src 'self'");
    await command.waitFor(/Content-Security-Policy blocks the <style> elements[\s\S]*vite build --watch/);
    await eventually(page, "window.greeting").toBe("deployed");
    expect(await styleOf(page)).toBe("rgb(1, 2, 3)");
  });
});

test("a page that came from a POST runs the modules, and nothing reloads it", async () => {
  const site = await tillSite();
  site.routes["/form"] = '<form method="post" action="/"><button>Pay</button></form>';
  const { page, origin } = await WAYS.dev(site, "/form", "--build", (await vite(site.folder)).origin);
  await page.click("button");
  await eventually(page, "window.greeting").toBe("local");
  await expect.poll(() => badgeText(page)).toContain("came from a POST, so it has no hot reload");
  const other = await page.context().newPage();
  await other.goto(origin);
  await eventually(other, "window.greeting").toBe("local");
  edit(site.folder, "src/main.js", "window.greeting = greeting", "window.greeting = greeting + 2");
  await eventually(other, "window.greeting").toBe("local2");
  expect(site.received("/").filter(({ method }) => method === "POST")).toHaveLength(1);
});
