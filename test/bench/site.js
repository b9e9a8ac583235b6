// The site whose pages are timed.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { REPORTER } from "./free-browser.js";
import { BIN, folderWith, startProcess } from "./measure.js";

const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
export const source = (n) =>
  `window.ran = (window.ran || 0) + 1;\n${range(40, (k) => `function f${n}_${k}(value) { return value + ${k}; }\n`).join("")}`;
const scripts = (names) => names.map((name) => `<script src="/static/${name}.js"></script>`).join("");
export const pageOf = (head) =>
  `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">${head}<body>${range(10, (n) => `<img src="/static/${n}.svg">`).join("")}${"<p>Some <b>text</b></p>".repeat(500)}${REPORTER}</body>`;

const registering = (name) => `<script>navigator.serviceWorker.register("/control-sw.js?${name}");
navigator.serviceWorker.ready.then(() => location.replace("plain.html" + location.search))</script>`;

const FILES = {
  "rejuice.ini": `[main]\nurl_prefix = /static\nfilepath = static\napp.min.js = ${range(100, (n) => `${n}.js`).join(" ")}\napp.min.css = app.css`,
  ...Object.fromEntries(range(100, (n) => [`static/${n}.js`, source(n)])),
  ...Object.fromEntries(
    range(10, (n) => [`static/${n}.svg`, '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>']),
  ),
  "static/app.css": "p { top: 0px }",
  "tags.html": pageOf(scripts(range(100, String))),
  "bundle.html": pageOf(scripts(["app.min"])),
  "plain.html": pageOf(scripts(range(5, (n) => `plain${n}`))),
  ...Object.fromEntries(range(5, (n) => [`static/plain${n}.js`, source(n)])),
  "control-sw.js": readFileSync("test/bench/control-sw.js"),
  ...Object.fromEntries(["idle", "relay", "check"].map((name) => [`${name}.html`, registering(name)])),
  "styled.html": pageOf('<link rel="stylesheet" href="/static/app.min.css">'),
};

// The demo's server, in a process of its own. It sends ETags and max-age=0, so every file is revalidated.
const SERVER =
  'import("./demo/server.mjs").then(async ({ serveFolders }) => console.log("http://127.0.0.1:" + (await serveFolders({ "/": process.argv[1] })).address().port))';

export const serve = async (args, cwd) =>
  (await startProcess(process.execPath, args, { cwd }, /http:\/\/[\d.]+:\d+/))[0];

/** Serves a folder as it is, and gives the origin. */
export const serveFolder = (dir) => serve(["-e", SERVER, dir]);

/** A copy of the site in `dir`, built, with rejuice installed, and served at `origin`. */
export async function startSite(files) {
  const dir = folderWith({ ...FILES, ...files });
  for (const args of [["build"], ["install", "--root", "."]])
    execFileSync(process.execPath, [BIN, ...args], { cwd: dir });
  return { dir, origin: await serveFolder(dir) };
}

/** Gives the origin of `dev` in front of a site. */
export const startDev = ({ dir, origin }) => serve([BIN, "dev", "--proxy", origin, "--port", "0"], dir);
