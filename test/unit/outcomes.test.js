// An outcome belongs to one text of a bundle, and lasts as long as it is true.
import { expect, test, vi } from "vitest";
import { carryOver, openCheckout } from "../../analysis/index.ts";
import { Store } from "../../cli/live/outcomes/store.ts";
import { assetAt } from "../support/analysis.js";
import { scratch } from "../support/scratch.js";
import { minify, widget } from "../support/widgets.js";

const [menu, tabs] = ["menu", "tabs"].map(widget);
const opened = () => openCheckout({ folder: scratch({ "menu.js": menu, "tabs.js": tabs }).dir });
const LEFT = { status: "left", segments: [] };

test("a map is carried over to a new text only if nothing has moved", async () => {
  const bundle = (first, last) => `var TOKEN="${first}";${minify(menu)}var USER="${last}";`;
  const before = bundle("abc", "xyz");
  const outcome = { ...(await opened()).analyse(assetAt("/app.js", before)), mapping: { placed: 1 } };
  expect(await carryOver(outcome, before, bundle("def", "uvw"), "js")).toMatchObject({ mapping: { placed: 1 } });
  const moved = await carryOver(outcome, before, bundle("abcde", "x"), "js");
  expect(moved).toMatchObject({ status: "in part", mapping: undefined });
});

test("a map is of the text that was asked about, though its URL has had another since", async () => {
  const analysis = await opened();
  const [first, second] = [menu, tabs].map((text) => assetAt("/app.js", minify(text)));
  for (const asset of [first, second]) await analysis.map(asset);
  expect((await analysis.map(first)).mapping.map.sources).toEqual(["menu.js"]);
});

test("the store sends each text with its map job", async () => {
  const run = vi.fn(async (name) => (name === "map" ? LEFT : { outcome: LEFT, named: [], sheets: [] }));
  const store = new Store({ run });
  await Promise.all(["one()", "two()"].map((text) => store.get(assetAt("/app.js", text), text).ready));
  const mapped = run.mock.calls.flatMap(([name, asset]) => (name === "map" ? String(asset.content) : []));
  expect(mapped).toEqual(["one()", "two()"]);
});

test("a look at the disk that fails does not prevent the next", async () => {
  const run = vi.fn().mockRejectedValueOnce(new Error("EMFILE")).mockResolvedValue({ took: 1, outdated: [] });
  const store = new Store({ run });
  await store.refresh();
  await store.refresh();
  expect(run.mock.calls).toEqual([["refresh"], ["refresh"]]);
});
