// The build sets these for the command. Tests that import the source share no cache with other runs.
globalThis.CODE_DIGEST = crypto.randomUUID();
globalThis.COMPILER_THREAD = "../../.cache/compiler-thread.mjs";
