import { beforeEach, expect, test, vi } from "vitest";
import { Discovery } from "../../analysis/analysis.ts";
import { sourcesOf } from "../../analysis/outcome/outcome.ts";
import { recallOrIdentify } from "../../cli/live/discover/remembered.ts";
import { feature, minified } from "../support/checkout.js";
import { scratch } from "../support/scratch.js";

const [menu, tabs, chat] = ["menu", "tabs", "chat"].map((name) => feature(name));
const FILES = { "menu.js": menu, "tabs.js": tabs, "chat.js": chat };

beforeEach(() => void vi.stubGlobal("VERSION", "1.0.0"));

/** One run of a command, which meets a bundle of these texts. */
function run(folder, texts = [menu, tabs]) {
  const discovery = new Discovery({ folder: folder.dir });
  const identify = vi.spyOn(discovery, "identify");
  const content = Buffer.from(minified("js", ...texts).body);
  const { finding } = recallOrIdentify(discovery, { url: "http://site.test/all.js", kind: "js", content, pageUrl: "" });
  discovery.checkout.cache.save();
  const sources = sourcesOf(finding).map((file) => file.slice(folder.dir.length + 1));
  return { sources, isRecalled: identify.mock.calls.length === 0 };
}

test("the next run recalls a bundle's sources, though another file was edited", () => {
  const folder = scratch({ ...FILES, "other.js": "report('sales');" });
  expect(run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: false });
  folder.write({ "other.js": "report('returns');" });
  expect(run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: true });
});

test.each([
  ["a source is edited", (folder) => folder.write({ "tabs.js": `${tabs}\n// more` }), ["menu.js", "tabs.js"]],
  ["two files change places", (folder) => folder.write({ "tabs.js": chat, "chat.js": tabs }), ["menu.js", "chat.js"]],
  ["a file comes", (folder) => folder.write({ "new.js": "window.fresh = 1;" }), ["menu.js", "tabs.js"]],
  ["a source goes", (folder) => folder.remove("tabs.js"), ["menu.js"]],
  ["rejuice is upgraded", () => vi.stubGlobal("VERSION", "1.0.1"), ["menu.js", "tabs.js"]],
])("a bundle is identified again when %s", (_, change, sources) => {
  const folder = scratch(FILES);
  run(folder);
  change(folder);
  expect(run(folder)).toEqual({ sources, isRecalled: false });
});

test("so is a bundle that has changed, and one that was switched in doubt", () => {
  const folder = scratch(FILES);
  run(folder);
  expect(run(folder, [tabs, menu])).toEqual({ sources: ["tabs.js", "menu.js"], isRecalled: false });
  folder.write({ "tabs.js": `${tabs}\nwindow.edited = true;` });
  run(folder);
  expect(run(folder)).toEqual({ sources: ["menu.js", "tabs.js"], isRecalled: false });
});
