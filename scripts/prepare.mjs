// npm runs this after it has installed the dependencies, and also when it links a clone in which it has not.
import { createRequire } from "node:module";
import { run } from "./setup.mjs";

try {
  createRequire(import.meta.url).resolve("commander");
} catch {
  console.error(
    `rejuice cannot be built: its dependencies are not installed.\nRun "npm install" in ${process.cwd()} first.`,
  );
  process.exit(1);
}
run(process.execPath, ["scripts/build.mjs", "--types"]);
