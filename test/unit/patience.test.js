import { expect, onTestFinished, test, vi } from "vitest";
import { Patience } from "../../cli/live/discover/patience.ts";

test("a page's bundles share one wait, whether they load side by side or one after another", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "performance"] });
  onTestFinished(() => vi.useRealTimers());
  const patience = new Patience();
  async function load(page, ...durations) {
    const identify = (duration) => new Promise((done) => setTimeout(done, duration, "found"));
    const results = Promise.all(durations.map((duration) => patience.wait(page, identify(duration))));
    await vi.runAllTimersAsync();
    return results;
  }
  expect(await load("one", 2000, 2000, 2000)).toEqual(["found", "found", "found"]);
  expect(await load("one", 3900, 4100)).toEqual(["found", undefined]);
  expect(await load("one", 900, 1100)).toEqual(["found", undefined]);
  expect(await load("two", 5900)).toEqual(["found"]);
});
