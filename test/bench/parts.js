// Warm pages with a bundle of 1 MB that keeps its tag: switched in part, or mapped.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { freeBrowser } from "./free-browser.js";
import { folderWith, race, row } from "./measure.js";
import { underControl } from "./pages.js";
import { pageOf, startDev, startSite } from "./site.js";

const FILES = 50;

const source = (n) =>
  `window.ran = (window.ran || 0) + 1;\n${Array.from(
    { length: 150 },
    (_, m) => `window.part${n}step${m} = function (element, fallback) {
  element.setAttribute("data-part${n}", "step${m} of part${n}");
  return element.querySelector(".part${n}-step${m}") || fallback;
};\n`,
  ).join("")}`;

const named = (extension, make) =>
  Object.fromEntries(Array.from({ length: FILES }, (_, n) => [`src/${n}.${extension}`, make(n)]));

export async function benchParts() {
  const joined = Object.values(named("js", source)).join("");
  const code = transformSync(joined, { minify: true }).code;
  const site = await startSite({
    "static/whole.js": code,
    "static/whole.3f2a9c1b.js": code,
    "static/part.js": `var SETTINGS={user:"guest",currency:"euro"};${code}`,
    ...Object.fromEntries(
      ["whole", "whole.3f2a9c1b", "part"].map((name) => [
        `${name}.html`,
        pageOf(`<script src="/static/${name}.js"></script>`),
      ]),
    ),
  });
  const [plain, typed] = [
    named("js", source),
    named("ts", (n) => source(n).replaceAll("fallback)", "fallback: Element)")),
  ].map(folderWith);
  const [merged, inPart, mapped, idle] = [
    await freeBrowser(await startDev({ ...site, dir: plain }), { flags: ["merged"] }),
    await freeBrowser(await startDev({ ...site, dir: plain }), { flags: ["on"] }),
    await freeBrowser(await startDev({ ...site, dir: typed }), { flags: ["on"] }),
    await underControl(site, "idle"),
  ];
  // Each source says that it is what ran. The mapped bundle must stay the server's.
  const loads = (ran) => ({
    merged: merged.load("/whole.html", ran),
    inPart: inPart.load("/part.html", ran),
    mapped: mapped.load("/whole.html", FILES),
    idle: idle.load("/whole.html", FILES),
    cached: mapped.load("/whole.3f2a9c1b.html", FILES),
    idleCached: idle.load("/whole.3f2a9c1b.html", FILES),
  });
  await race(loads(FILES), 1, 3);
  const [edited] = readdirSync(join(plain, "src"));
  await Promise.all(
    [merged, inPart].map((browser, index) =>
      browser.reloadBy(() => {
        if (index === 1) writeFileSync(join(plain, "src", edited), `${source(parseInt(edited, 10))}window.ran++;\n`);
        return FILES + 1;
      }),
    ),
  );
  const times = await race(loads(FILES + 1), 11);
  row(`a bundle of ${Math.round(code.length / 1000)} kB, switched in part`, times.inPart, {
    beside: "its sources merged",
    theirs: times.merged,
  });
  const beside = "under the idle worker";
  row("that bundle mapped, where the server lets it be cached", times.cached, { beside, theirs: times.idleCached });
  row("that bundle mapped, where it must be revalidated", times.mapped, { beside, theirs: times.idle });
  for (const browser of [merged, inPart, mapped, idle]) await browser.close();
}
