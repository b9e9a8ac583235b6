import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const all = Boolean(process.env.REJUICE_TEST_ALL);
const folders = ["unit", "property", "cli", "browser", ...(all ? ["debian", "frameworks"] : [])];

/** The long files start first, so that none is left to run alone. One does little but wait, on a worker of its own. */
class LongFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) =>
      [/verify|package|guide/, /debian|frameworks/, /long-waits/].findLastIndex((one) => one.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

export default defineConfig({
  test: {
    include: folders.map((folder) => `test/${folder}/**/*.test.js`),
    // Discovery's cache of the scratch folders stays out of the person's own.
    env: { XDG_CACHE_HOME: fileURLToPath(new URL(".cache/user", import.meta.url)) },
    globalSetup: ["test/support/compiler-thread.js"],
    setupFiles: ["test/support/constants.js"],
    // These only end a hang. No test depends on how long something takes.
    testTimeout: 300_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 80 }, requireAssertions: true },
    maxWorkers: all ? 3 : 2,
    sequence: { sequencer: LongFirst },
  },
});
