// The site that docs/guide.md works on: a copy of the demo with sources and bundles but no ini, and a server for it.
import { cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildBundles, loadComposition } from "../dist/api.js";
import { serveFolders } from "./server.mjs";

const DEMO = fileURLToPath(new URL(".", import.meta.url));
const STATIC = join(DEMO, "public/static");
/** What the libraries' stylesheets import or name in a url(). */
const LIBRARY_ASSETS = ["jquery-ui/themes/base", "bootstrap/dist/fonts", "font-awesome/fonts"];

/** The libraries go into static/vendor, so that the copy needs no packages. */
async function copyDemo(folder) {
  const { bundles } = loadComposition({ ini: join(DEMO, "rejuice.ini") });
  const copy = (from, url) => cpSync(from, join(folder, "public/static", url), { recursive: true });
  cpSync(join(DEMO, "public"), join(folder, "public"), {
    recursive: true,
    filter: (path) => path !== join(STATIC, "min"),
  });
  for (const path of LIBRARY_ASSETS) copy(join(DEMO, "../node_modules", path), `/vendor/${path}`);
  const lines = ["[rejuice]", "url_prefix = /static", "filepath = public/static"];
  for (const { url, sources } of bundles.filter(({ url }) => url.includes("/site.min."))) {
    for (const source of sources) if (source.url.startsWith("/vendor/")) copy(source.file, source.url);
    lines.push(`${nameOf(url)} = ${sources.map((source) => nameOf(source.url)).join(" ")}`);
  }
  await buildBundles(loadComposition({ ini: join(folder, "rejuice.ini"), text: lines.join("\n") }));
  // Without this, npm would install into a folder above.
  writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
}

function nameOf(url) {
  return url.replace(/^\/(static\/)?/, "");
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [folder, port = "8000"] = process.argv.slice(2);
if (!folder || !/^\d+$/.test(port) || port > 65535) fail("Usage: node demo/practice.mjs FOLDER [PORT]");

if (!existsSync(folder) || readdirSync(folder).length === 0) {
  await copyDemo(folder);
  console.log(`Copied the demo to ${folder}.`);
} else if (!existsSync(join(folder, "public/static/js/order.js"))) {
  fail(`${folder} holds other files. Name a new folder.`);
}

const server = await serveFolders({ "/": join(folder, "public") }, Number(port)).catch((error) =>
  fail(`Cannot listen on port ${port} (${error.code}). Give another port after the folder.`),
);
console.log(`Serving it at http://localhost:${server.address().port}/ until you press Ctrl-C.`);
