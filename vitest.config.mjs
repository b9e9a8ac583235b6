import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const all = Boolean(process.env.REJUICE_TEST_ALL);
const folders = ["unit", "cli", "browser", ...(all ? ["debian"] : [])];

/** One file does little but wait for six minutes. It starts first, and has a worker of its own. */
class WaitsFirst extends BaseSequencer {
  async sort(files) {
    const waits = ({ moduleId }) => Number(moduleId.endsWith("long-waits.test.js"));
    return (await super.sort(files)).sort((a, b) => waits(b) - waits(a));
  }
}

export default defineConfig({
  test: {
    include: folders.map((folder) => `test/${folder}/**/*.test.js`),
    // Discovery's cache of the scratch folders stays out of the person's own.
    env: { XDG_CACHE_HOME: fileURLToPath(new URL(".cache/user", import.meta.url)) },
    // These only end a hang. No test depends on how long something takes.
    testTimeout: 300_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 25 }, requireAssertions: true },
    maxWorkers: all ? 3 : 2,
    sequence: { sequencer: WaitsFirst },
  },
});
