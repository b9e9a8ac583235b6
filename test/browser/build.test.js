import { expect, test } from "vitest";
import { newPage } from "../support/browser.js";
import { svg } from "../support/fixture.js";
import { scratch, TREE } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const latin1 = (text) => Buffer.from(text, "latin1");
const FILES = {
  "rejuice.ini": `${TREE.replace("= s", "= static")}cache_buster = none\nmin/x.css = a.css b.css c.css\nmin/x.js = x.js`,
  "static/a.css": `@layer low, high;
    @import "in/high.css" layer(high); @import url(in/low.css) layer(low);
    @import "in/print.css" print; @import "in/screen.css" screen and (min-width: 1px);
    @import "in/no.css" supports(display: nonsense); @import "in/yes.css" supports(display: grid);
    @import "in/twice.css"; @import "in/between.css"; @import "/static/in/twice.css?again"; @import "in/cycle.css";
    #own { color: red } @import "in/late.css";`,
  "static/in/high.css": "#layer { color: green }",
  "static/in/low.css": "#layer#layer { color: red }",
  "static/in/print.css": "#media#media { color: red }",
  "static/in/screen.css": "#media { color: green; background: url(../dot.svg) }",
  "static/in/no.css": "#supports#supports { color: red }",
  "static/in/yes.css": "#supports { color: green }",
  "static/in/twice.css": "#twice { color: green }",
  "static/in/between.css": "#twice { color: red }",
  "static/in/cycle.css": '@import "../a.css"; #cycle { color: green }',
  "static/in/late.css": "#own#own { color: red }",
  "static/b.css": latin1(
    '@charset "windows-1251"; @import "in/heir.css"; #own { color: green; font-family: "\xff" } #hack { color: green; *color: red; color: red\\9 } #open { color: green',
  ),
  "static/in/heir.css": latin1('#heir { color: green; font-family: "\xfe" }'),
  "static/c.css": '\ufeff#bom { color: green; font-family: "é"; & b { top: 1px } }',
  "static/x.js": 'window.matches = /^é$/.test("\\u00e9") && "é" === "\\u00e9";',
  "static/dot.svg": svg(1),
};
const IDS = ["layer", "media", "supports", "twice", "cycle", "own", "hack", "open", "heir", "bom"];

test("a bundle gives the computed styles of its sources, and is right in a page of another charset", async () => {
  const folder = scratch(FILES);
  await folder.ok("build");
  const pageOf = (...sheets) => ({
    headers: { "content-type": "text/html; charset=shift_jis" },
    body: `<!doctype html>${sheets.map((name) => `<link rel=stylesheet href=/static/${name}>`).join("")}<script src=/static/min/x.js></script>${IDS.map((id) => `<p id=${id}><b>x</b>`).join("")}`,
  });
  const site = await startSite({
    root: folder.dir,
    routes: { "/sources": pageOf("a.css", "b.css", "c.css"), "/bundle": pageOf("min/x.css") },
  });
  const page = await newPage();
  const styles = async (path) => {
    await page.goto(site.origin + path);
    return page.$$eval("p, b", (all) =>
      all.map((element) =>
        Object.fromEntries(
          [...getComputedStyle(element)].map((name) => [name, getComputedStyle(element).getPropertyValue(name)]),
        ),
      ),
    );
  };
  const [expected, actual] = [await styles("/sources"), await styles("/bundle")];
  expect(actual).toEqual(expected);
  expect([...new Set(actual.map(({ color }) => color))]).toEqual(["rgb(0, 128, 0)"]);
  expect(actual.map((style) => style["font-family"])).toEqual(expect.arrayContaining(["я", "ю", "é"]));
  expect(await page.evaluate("matches")).toBe(true);
});

test("a sheet that is cut off anywhere styles what it does alone, and leaves the next sheet whole", async () => {
  const whole = `/* c */ @media (min-width: 1px) { p[id="a"] { font-family: "x\\"y"; background: url(#z); top: calc(1px + 2px) } } } ;`;
  const cuts = [...whole].map((_, index) => index + 1);
  const folder = scratch({
    "rejuice.ini": TREE + cuts.map((cut) => `${cut}.min.css = ${cut}.css next.css\n`).join(""),
    "s/next.css": "p { left: 7px }",
    ...Object.fromEntries(cuts.map((cut) => [`s/${cut}.css`, whole.slice(0, cut)])),
  });
  await folder.ok("build");
  const page = await newPage();
  await page.setContent("<!doctype html><style></style><style></style><p id=a>");
  const stylesWith = (...names) =>
    page.evaluate(
      (texts) => {
        for (const [index, style] of document.querySelectorAll("style").entries())
          style.textContent = texts[index] ?? "";
        const { fontFamily, backgroundImage, top, left } = getComputedStyle(document.querySelector("p"));
        return { fontFamily, backgroundImage, top, left };
      },
      names.map((name) => folder.read(`s/${name}`)),
    );
  for (const cut of cuts) {
    expect(await stylesWith(`${cut}.min.css`), whole.slice(0, cut)).toEqual(await stylesWith(`${cut}.css`, "next.css"));
  }
});
