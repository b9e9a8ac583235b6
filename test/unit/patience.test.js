import { expect, test, vi } from "vitest";
import { Patience } from "../../cli/live/discover/patience.ts";

const waits = vi.hoisted(() => []);
vi.mock("node:timers/promises", () => ({
  setTimeout(time) {
    waits.push(time);
    return new Promise(() => {});
  },
}));

test("a page's requests share one wait, and a lazy chunk or another page gets its own", async () => {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now);
  const patience = new Patience();
  /** So many requests at once, whose work takes that long. */
  async function ask(page, count, time) {
    const work = Promise.resolve().then(() => (now += time));
    await Promise.all(Array.from({ length: count }, () => patience.waitFor(work, page)));
    return waits.splice(0);
  }
  expect(await ask("first", 3, 1000)).toEqual([2000, 2000, 2000]);
  expect(await ask("first", 1, 1000)).toEqual([1000]);
  expect(await ask("first", 1, 0)).toEqual([0]);
  expect(await ask("second", 1, 2500)).toEqual([2000]);
  expect(await ask("first", 1, 0)).toEqual([2000]);
  vi.restoreAllMocks();
});
