import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { benchBuild, benchManifest } from "./commands.js";
import { benchDiscover } from "./discover.js";
import { benchExact } from "./exact.js";
import { benchHot } from "./hot.js";
import { benchMaps } from "./maps.js";
import { benchPages } from "./pages.js";
import { benchParts } from "./parts.js";
import { benchRewrite } from "./rewrite.js";
import { benchSheets } from "./sheets.js";
import { benchStart } from "./start.js";
import { benchWordPress } from "./wordpress.js";

// Each folder and child process is cleaned up by a listener of its own.
process.setMaxListeners(100);

const groups = {
  rewrite: benchRewrite,
  pages: benchPages,
  wordpress: benchWordPress,
  start: benchStart,
  parts: benchParts,
  hot: benchHot,
  sheets: benchSheets,
  build: benchBuild,
  manifest: benchManifest,
  init: benchDiscover,
  maps: benchMaps,
  exact: benchExact,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups);
const unknown = names.find((name) => !groups[name]);
if (unknown) {
  console.error(`There is no group "${unknown}". The groups are ${Object.keys(groups).join(", ")}.`);
  process.exit(2);
}

// Each group has a process of its own, whose servers end with it and so do not slow the next group.
if (process.env.BENCH_GROUP) {
  await groups[process.env.BENCH_GROUP]();
  process.exit();
}
console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n`);
console.log("| work | result | beside | ratio |\n| --- | --- | --- | --- |");
for (const name of names) {
  const options = { env: { ...process.env, BENCH_GROUP: name }, stdio: "inherit" };
  execFileSync(process.execPath, [...process.execArgv, process.argv[1]], options);
}
