// Serves the demo as a production server would, with bundles only, and puts `rejuice dev` in front of it.
import { spawn } from "node:child_process";
import { installAndBuild, run } from "./setup.mjs";

installAndBuild();
run(process.execPath, ["dist/bin.js", "build", "demo/rejuice.ini"]);

const { serveFolders } = await import("../demo/server.mjs");
const site = await serveFolders({ "/": "demo/public" });
const upstream = `http://127.0.0.1:${site.address().port}`;
console.log(
  '\nOpen "Site" and press "Use my voucher". Then do so at "Sources", and edit a file in demo/public/static.\n',
);
const dev = spawn(
  process.execPath,
  ["dist/bin.js", "dev", "demo/rejuice.ini", "--proxy", upstream, ...process.argv.slice(2)],
  { stdio: "inherit" },
);
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => dev.kill(signal));
dev.on("exit", (code) => process.exit(code ?? 0));
