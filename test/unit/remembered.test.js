import { expect, onTestFinished, test, vi } from "vitest";
import { Identifier } from "../../analysis/identifier.ts";
import { openCheckout } from "../../analysis/index.ts";
import * as mapper from "../../analysis/mapper.ts";
import { assetAt, inWords } from "../support/analysis.js";
import { commit, feature, git, minified, repository } from "../support/checkout.js";
import { scratch } from "../support/scratch.js";

const [menu, tabs, chat] = ["menu", "tabs", "chat"].map((name) => feature(name));
const FILES = { "menu.js": menu, "tabs.js": tabs, "chat.js": chat };

/** One run of a command, which meets a bundle of these texts. */
async function run(folder, texts = [menu, tabs]) {
  const analysis = await openCheckout({ folder: folder.dir });
  const identify = vi.spyOn(Identifier.prototype, "identify");
  const { sources } = inWords(folder.dir, analysis.analyse(assetAt("/all.js", minified("js", ...texts).body)));
  const isRecalled = identify.mock.calls.length === 0;
  identify.mockRestore();
  analysis.save();
  return { sources, isRecalled };
}

function changeCode() {
  vi.stubGlobal("CODE_DIGEST", "other code");
  onTestFinished(() => vi.unstubAllGlobals());
}

test("the next run recalls a bundle's sources, though another file was edited", async () => {
  const folder = scratch({ ...FILES, "other.js": "report('sales');" });
  expect(await run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: false });
  folder.write({ "other.js": "report('returns');" });
  expect(await run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: true });
});

test.each([
  ["a source is edited", (folder) => folder.write({ "tabs.js": `${tabs}\n// more` }), ["menu.js", "tabs.js"]],
  ["two files change places", (folder) => folder.write({ "tabs.js": chat, "chat.js": tabs }), ["menu.js", "chat.js"]],
  ["a file comes", (folder) => folder.write({ "new.js": "window.fresh = 1;" }), ["menu.js", "tabs.js"]],
  ["a source goes", (folder) => folder.remove("tabs.js"), ["menu.js"]],
  ["rejuice's code changes, whatever its version says", changeCode, ["menu.js", "tabs.js"]],
])("a bundle is identified again when %s", async (_, change, sources) => {
  const folder = scratch(FILES);
  await run(folder);
  change(folder);
  expect(await run(folder)).toEqual({ sources, isRecalled: false });
});

test("so is a bundle that has changed, and one that was switched in doubt", async () => {
  const folder = scratch(FILES);
  await run(folder);
  expect(await run(folder, [tabs, menu])).toEqual({ sources: ["tabs.js", "menu.js"], isRecalled: false });
  folder.write({ "tabs.js": `${tabs}\nwindow.edited = true;` });
  await run(folder);
  expect(await run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: false });
});

/** One run of a command, which maps a bundle of the menu and the tabs. */
async function mapOnce(folder) {
  const analysis = await openCheckout({ folder: folder.dir });
  const mapAsset = vi.spyOn(mapper, "mapAsset");
  const { mapping } = await analysis.map(assetAt("/all.js", minified("js", menu, tabs).body));
  const isRecalled = mapAsset.mock.calls.length === 0;
  mapAsset.mockRestore();
  return { ...mapping, isRecalled };
}

test("the next run recalls a bundle's estimated map, though another file was edited", async () => {
  const folder = repository({ ...FILES, "other.js": "report('sales');" });
  const first = await mapOnce(folder);
  expect(first).toMatchObject({ map: { sourcesContent: [menu, tabs] }, isRecalled: false });
  folder.write({ "other.js": "report('returns');" });
  expect(await mapOnce(folder)).toEqual({ ...first, isRecalled: true });
});

test.each([
  ["its lines move", (folder) => folder.write({ "tabs.js": `\n\n${tabs}` })],
  ["its lines move in a commit", (folder) => commit(folder, { "tabs.js": `\n\n${tabs}` })],
  ["its code changes", (folder) => folder.write({ "tabs.js": tabs.replace("Close the", "Dismiss the") })],
  ["it is renamed", (folder) => git(folder, "mv", "tabs.js", "panes.js")],
])("a file's map is what a first run would make, after %s", async (_, change) => {
  const folder = repository(FILES);
  const first = await mapOnce(folder);
  change(folder);
  const later = await mapOnce(folder);
  changeCode();
  const fresh = await mapOnce(folder);
  expect(fresh).toMatchObject({ isRecalled: false });
  expect(fresh).not.toEqual(first);
  expect(later).toEqual(fresh);
});
