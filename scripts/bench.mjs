// `npm run bench` runs every group; `npm run bench -- rewrite pages` runs those named.
import { aptInstall, ensureBrowser, installAndBuild, run } from "./setup.mjs";

installAndBuild();
const browser = await ensureBrowser();
aptInstall(["python3-lxml", "yui-compressor", "time"]);
// Bundled, because it imports the worker's TypeScript.
const { buildSync } = await import("esbuild");
buildSync({
  entryPoints: ["test/bench/index.js"],
  outfile: ".cache/bench.mjs",
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
run(process.execPath, ["--expose-gc", ".cache/bench.mjs", ...process.argv.slice(2)], { REJUICE_BROWSER: browser });
