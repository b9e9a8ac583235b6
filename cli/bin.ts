#!/usr/bin/env node
import module from "node:module";

// From Node 22.8 on, what is loaded after this is compiled only on its first run.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();
await import("./main.ts");
