import { watch } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { Inputs, Watcher } from "../../cli/support/watch.ts";
import { scratch } from "../support/scratch.js";

vi.mock("node:fs", async (original) => {
  const fs = await original();
  return { ...fs, watch: vi.fn(fs.watch) };
});

/** Follows `file` as a project does, and gives the number of changes so far. Its poll runs only when a test says so. */
function follow(file) {
  vi.useFakeTimers({ toFake: ["setInterval"] });
  let changes = 0;
  function read() {
    const inputs = new Inputs();
    inputs.add(file);
    watcher.follow(inputs);
  }
  const watcher = new Watcher(() => read(changes++));
  onTestFinished(() => watcher.close().then(() => vi.useRealTimers()));
  read();
  return () => changes;
}

test("a folder that is deleted and made again is still watched", async () => {
  const folder = scratch({ "out/a.js": "1" });
  const changes = follow(folder.path("out/a.js"));
  folder.remove("out");
  folder.write({ "out/a.js": "22" });
  await expect.poll(changes).toBe(1);
  folder.write({ "out/a.js": "333" });
  await expect.poll(changes).toBe(2);
});

test("running out of watches is said once, and the poll still finds a save", async () => {
  const written = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  watch.mockImplementation(() => {
    throw Object.assign(new Error("no space"), { code: "ENOSPC" });
  });
  onTestFinished(() => [written.mockRestore(), watch.mockReset()]);
  const folder = scratch({ "a.js": "1" });
  const changes = follow(folder.path("a.js"));
  folder.write({ "a.js": "22" });
  vi.runOnlyPendingTimers();
  expect([changes(), written.mock.calls]).toEqual([1, [[expect.stringMatching(/no more folders.*raise/s)]]]);
});
