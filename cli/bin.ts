#!/usr/bin/env node
import module from "node:module";

// Several packages are ES modules, and are loaded with `require` when they are first needed.
if (!process.features.require_module) {
  console.error(
    `rejuice: error: Node ${process.versions.node} cannot require ES modules.\n  Use Node 20.19, or 22.12 or later.`,
  );
  process.exit(1);
}
// From Node 22.8 on, what is loaded after this is compiled only on its first run.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();
await import("./main.ts");
