// The small site that most browser tests switch. Each script notes in `ran` that it ran.
import { scratch } from "./scratch.js";
import { startSite } from "./server.js";

export const logs = (name) => `(window.ran = window.ran || []).push(${JSON.stringify(name)});\n`;
export const INI =
  "[main]\nurl_prefix = /static\nfilepath = www/static\napp.min.js =\n  a.js\n  b.js\napp.min.css =\n  css/a.css\n  b.css\n";
export const SCRIPT = '<script src="/static/app.min.js"></script>';
export const STYLE = '<link rel="stylesheet" href="/static/app.min.css">';
export const pageWith = (head, body = "") =>
  `<!doctype html><html><head><title>page</title>${head}</head><body><p>text</p>${body}</body></html>`;
export const PAGE = pageWith(STYLE + SCRIPT);
export const [BUNDLE, SOURCES] = [["bundle"], ["a", "b"]];
export const [RED, GREEN, BLUE] = ["rgb(255, 0, 0)", "rgb(0, 128, 0)", "rgb(0, 0, 255)"];
export const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`;

const BUNDLES = { "www/static/app.min.js": logs("bundle"), "www/static/app.min.css": "p { color: red }" };
export const FILES = {
  ...BUNDLES,
  "rejuice.ini": INI,
  "www/index.html": PAGE,
  "www/static/a.js": logs("a"),
  "www/static/b.js": logs("b"),
  "www/static/css/a.css": '@import "inner.css"; body { background: url(dot.svg) }',
  "www/static/css/inner.css": "p { color: green }",
  "www/static/css/dot.svg": svg(1),
  "www/static/b.css": "p { margin-top: 7px }",
};

/** The site with rejuice installed in its web root. */
export async function installedSite({ files, routes, headers } = {}) {
  const folder = scratch({ ...FILES, ...files });
  await folder.ok("install", "--root", "www");
  const site = await startSite({ root: folder.path("www"), routes: { "/": PAGE, ...routes }, headers });
  return Object.assign(site, { folder });
}

/** The site as production has it: its server holds the bundles alone, and `folder` the sources. */
export async function productionSite({ files, routes, ...options } = {}) {
  const deployed = scratch(BUNDLES);
  const site = await startSite({ root: deployed.path("www"), routes: { "/": PAGE, ...routes }, ...options });
  return Object.assign(site, { deployed, folder: scratch({ ...FILES, ...files }) });
}
