import { defineConfig } from "vitest/config";

const folders = ["unit", "cli", "browser", ...(process.env.REJUICE_TEST_ALL ? ["debian"] : [])];

export default defineConfig({
  test: {
    include: folders.map((folder) => `test/${folder}/**/*.test.js`),
    // These only end a hang. No test depends on how long something takes.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 25 }, requireAssertions: true },
    maxWorkers: 2,
  },
});
