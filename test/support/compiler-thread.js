// A thread cannot run TypeScript, so tests that import the source get this one file bundled.
import { build } from "esbuild";

export default async function bundleThread() {
  const options = { bundle: true, format: "esm", platform: "node", packages: "external" };
  await build({ ...options, entryPoints: ["analysis/compilers/thread.ts"], outfile: ".cache/compiler-thread.mjs" });
}
