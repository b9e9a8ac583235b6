// `npm run bench` runs every group; `npm run bench -- rewrite pages` runs those named.
import { aptInstall, ensureBrowser, installAndBuild, run, WORDPRESS } from "./setup.mjs";

installAndBuild();
const browser = await ensureBrowser();
aptInstall(["python3-lxml", "yui-compressor", "time", ...WORDPRESS]);
// It imports the worker's TypeScript, which is bundled and minified here as it is for the browser.
const { buildSync } = await import("esbuild");
buildSync({
  entryPoints: ["test/bench/index.js"],
  outfile: ".cache/bench.mjs",
  bundle: true,
  minify: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
run(process.execPath, ["--expose-gc", ".cache/bench.mjs", ...process.argv.slice(2)], { REJUICE_BROWSER: browser });
