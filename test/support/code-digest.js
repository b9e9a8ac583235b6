// The build sets this for the command. Tests that import the source share no cache with other runs.
globalThis.CODE_DIGEST = crypto.randomUUID();
