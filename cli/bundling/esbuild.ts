import { createRequire } from "node:module";

// Imported, esbuild's large CommonJS file would be scanned for its exports before it is run.
export const { build, transform }: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
