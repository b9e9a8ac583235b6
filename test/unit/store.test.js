import { expect, test } from "vitest";
import { Store } from "../../cli/live/outcomes/store.ts";

/** A store whose thread only notes its jobs. A bundle is the project's own if its URL says so. */
function storeWithJobs() {
  const jobs = [];
  const outcome = { status: "left", segments: [] };
  async function run(name, { url }, rank) {
    if (name === "ownShareOf") return url.includes("own") ? 0.2 : 0;
    jobs.push({ job: `${name} ${new URL(url).pathname}`, rank });
    return name === "analyse" ? { outcome, named: [], sheets: [] } : outcome;
  }
  const store = new Store({ run });
  const load = (path) =>
    store.get({ url: `https://shop.test${path}`, kind: "js", content: Buffer.from(";".repeat(9000)) }, "digest").ready;
  return { jobs, load };
}

test("one bundle under many queries is analysed once", async () => {
  const { jobs, load } = storeWithJobs();
  await Promise.all([1, 2, 3].map((n) => load(`/own.js?v=${n}`)));
  await load("/own.js?v=4");
  expect(jobs.map(({ job }) => job)).toEqual(["analyse /own.js", "map /own.js"]);
});

test("the project's own code is analysed and mapped before a library that was asked for first", async () => {
  const { jobs, load } = storeWithJobs();
  await Promise.all(["/vendor.js", "/own.js"].map(load));
  expect(jobs.sort((a, b) => a.rank - b.rank).map(({ job }) => job)).toEqual([
    "analyse /own.js",
    "map /own.js",
    "analyse /vendor.js",
    "map /vendor.js",
  ]);
});
