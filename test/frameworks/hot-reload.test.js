// `--build URL`: real dev servers on the deployed site.
import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { badgeText, eventually, mappedSources } from "../support/browser.js";
import { selfSigned } from "../support/certificate.js";
import { checkedOut, edit, SHOPS, startDevServer } from "../support/dev-servers.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const HEADING = 'document.querySelector("h1")?.textContent';
const STYLE = 'getComputedStyle(document.querySelector(".till"))';
const HAS_ERROR = `Boolean(document.querySelector('vite-error-overlay, iframe[id$="dev-server-client-overlay"]'))`;
const IMAGE_WIDTH = `new Promise((done) => Object.assign(new Image(), {
  src: /url\\("(.*)"\\)/.exec(${STYLE}.backgroundImage)[1],
  onload() { done(this.naturalWidth); },
  onerror: () => done(0),
}))`;

/** As Laravel does it: tags from Vite's manifest, and nothing at all without the cookie that `/login` sets. */
function renderedRoutes(deployed) {
  const { file, css } = JSON.parse(deployed.read("build/manifest.json"))["resources/js/app.js"];
  const tags = `<link rel="modulepreload" href="/build/${file}"><link rel="stylesheet" href="/build/${css}"><script type="module" src="/build/${file}"></script>`;
  const behindLogin = (route) => (request) => (request.headers.cookie === "user=7" ? route : { status: 403 });
  const asset = (path, type) =>
    behindLogin({ headers: { "content-type": type }, body: deployed.read(`build/${path}`) });
  return {
    "/login": { headers: { "set-cookie": "user=7" }, body: "Welcome" },
    "/orders/12": behindLogin(`<!doctype html>${tags}<aside>from the server</aside><div id="app"></div>`),
    [`/build/${file}`]: asset(file, "text/javascript"),
    [`/build/${css}`]: asset(css, "text/css"),
  };
}

describe.for(Object.keys(SHOPS))("%s", (name) => {
  const { component, serve } = SHOPS[name];
  const sheet = component.replace(/[^/]*$/, "shop.css");

  test.for(["dev", "open"])("under %s, saves show with no reload, and the form keeps its text", async (way) => {
    const { folder, deployed } = await checkedOut(SHOPS[name]);
    const isRendered = name.includes("Laravel");
    const routes = isRendered
      ? renderedRoutes(deployed)
      : { "/": `${deployed.read("index.html")}<aside>from the server</aside>` };
    const site = await startSite({ root: deployed.dir, routes, tls: way === "open" ? selfSigned() : undefined });
    edit(folder, component, "Deployed", "Local");
    const server = await startDevServer(folder, serve);
    const flags = ["--build", server.origin, "--insecure"];
    const { page, command, origin } = await WAYS[way](
      { folder, origin: site.origin },
      isRendered ? "/login" : "/",
      ...flags,
    );
    if (isRendered) await page.goto(`${origin}/orders/12`);
    await eventually(page, HEADING).toBe("Local basket");
    await eventually(page, IMAGE_WIDTH).toBe(7);
    await expect.poll(() => badgeText(page)).toMatch(/\d from the local build/);
    expect(await mappedSources(page)).toContain(folder.read(component.replace("Heading", "Shop")));
    await page.fill("input", "SUMM");

    edit(folder, component, "Local", "Edited");
    await eventually(page, HEADING).toBe("Edited basket");
    edit(folder, sheet, "rgb(1, 2, 3)", "rgb(4, 5, 6)");
    await eventually(page, `${STYLE}.color`).toBe("rgb(4, 5, 6)");
    expect([await page.inputValue("input"), await page.textContent("output")]).toEqual(["SUMM", "SUMM"]);

    const sound = folder.read(component).replace("Edited", "Mended");
    folder.write({ [component]: `<template><h1>{{ ( }}{(}</h1>${sound}` });
    await eventually(page, HAS_ERROR).toBe(true);
    folder.write({ [component]: sound });
    await eventually(page, `[${HEADING}, ${HAS_ERROR}]`).toEqual(["Mended basket", false]);
    // webpack's own page reloads after an error too.
    if (serve.startsWith("vite")) expect(await page.textContent("output")).toBe("SUMM");
    expect(await page.textContent("aside")).toBe("from the server");
    expect(command.output).toContain(`runs the dev server at ${server.origin}, with hot reload`);
    // The login page has no script.
    expect(command.output).not.toMatch(/warning(?!.* \/login )|--build/);
  });
});

test("hot reload outlasts a pause of the command, for which webpack's server drops its sockets", async () => {
  const { component, serve } = SHOPS["webpack and style-loader"];
  const { folder, deployed } = await checkedOut(SHOPS["webpack and style-loader"]);
  const site = await startSite({ root: deployed.dir, routes: { "/": deployed.read("index.html") } });
  edit(folder, component, "Deployed", "Local");
  const server = await startDevServer(folder, serve);
  const { page, command } = await WAYS.dev({ folder, origin: site.origin }, "/", "--build", server.origin);
  await eventually(page, HEADING).toBe("Local basket");
  await page.fill("input", "SUMM");

  process.kill(command.pid, "SIGSTOP");
  // A socket that opens later and never answers is dropped no sooner than the command's.
  await once(new WebSocket(`ws://127.0.0.1:${server.port}/ws`, { origin: server.origin, autoPong: false }), "close");
  process.kill(command.pid, "SIGCONT");
  edit(folder, component, "Local", "Edited");
  await eventually(page, HEADING).toBe("Edited basket");
  expect([await page.inputValue("input"), command.output]).toEqual(["SUMM", expect.not.stringContaining("warning")]);
});
