import fc from "fast-check";
import { expect, test } from "vitest";
import { newPage } from "../support/browser.js";
import { CELL, MINIFIERS, pageOf, realRules, sheetOf } from "../support/real-styles.js";
import { scratch, TREE } from "../support/scratch.js";
import { seeded } from "../support/seed.js";
import { startSite } from "../support/server.js";

const asSheet = (body) => ({ headers: { "content-type": "text/css" }, body });
const rulesOf = (blocks) => blocks.map((block) => block.split(/;\s+/).map((text) => text.split(/:\s*(.*)/s, 2)));

/** Verifies a page for each of `bundles`, whose source is `source`. Something else has built them. */
async function verify(rules, source, bundles, extra = "") {
  const names = Object.keys(bundles);
  const folder = scratch({
    "rejuice.ini": `${TREE}switch_only = *\n${names.map((name) => `${name}.min.css = all.css`).join("\n")}`,
    "s/all.css": source,
  });
  const routes = names.flatMap((name) => [
    [`/${name}`, pageOf(rules, `/static/${name}.min.css`) + extra],
    [`/static/${name}.min.css`, asSheet(bundles[name])],
  ]);
  const site = await startSite({ routes: Object.fromEntries(routes) });
  const { stdout, stderr } = await folder.run(
    "verify",
    "--json",
    "--url",
    ...names.map((name) => `${site.origin}/${name}`),
  );
  const { pages } = JSON.parse(stdout);
  expect(
    pages.map(({ switched }) => switched.length),
    stderr,
  ).toEqual(names.map(() => 1));
  return pages;
}

const cellsIn = ({ differences }) =>
  new Set(differences.flatMap(({ name }) => /#r(\d+)/.exec(name)?.slice(1).map(Number) ?? []));

const icon = (fill, end) =>
  `url("data:image/svg+xml,%3csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3e%3cg%3e%3cpath fill='${fill}' d='M 2.00001 5 L 8 11 L ${end} 5 Z'/%3e%3ccircle cx='8' cy='3' r='2.5'/%3e%3c/g%3e%3c/svg%3e")`;

// What the libraries above are too old, or too tidy, to hold.
const SPELLINGS = rulesOf([
  "outline: none; border: none; background: none",
  "outline: medium none; border-top: none; column-rule: none; background: transparent",
  "background: url(none.png) left top; mask: none",
  "background-image: linear-gradient(to bottom, red 0%, green 50%, blue 100%)",
  "background-image: linear-gradient(to right, red 0, red 50%, blue 50%, blue 100%)",
  "background-image: linear-gradient(to top, red 0px, 50%, blue), linear-gradient(180deg, red 10px, blue 10px)",
  "background-image: linear-gradient(to top left, rgba(255, 255, 255, 0) 0%, red 25%, currentColor 100%)",
  "background-image: repeating-linear-gradient(0.25turn, red 0%, red 10%, blue 10%, blue 20%)",
  "background-image: radial-gradient(ellipse at center, red 0%, blue 100%)",
  "background-image: conic-gradient(red 0deg, green 180deg, blue 360deg)",
  "background-image: -webkit-linear-gradient(top, red 0%, blue 100%)",
  `background-image: ${icon("%23343a40", 14)}`,
  "background-position: right bottom, left center, center; background-image: linear-gradient(red, blue)",
  "color: hsl(210, 37%, 43%); background-color: hsla(33, 71%, 29%, 0.35)",
  "color: rgba(221, 221, 221, 0.5); background-color: rgba(238, 238, 238, 0.333); border: 1px solid rgba(0, 0, 0, 0)",
  "color: oklch(0.6 0.1 200); background-color: lab(50 20 -30 / 0.5); border: 1px solid; border-top-color: color(display-p3 1 0 0)",
  "color: hwb(120 20% 30%); background-color: color(srgb 0.2 0.4 0.6); box-shadow: 0px 0px 0px 1px #00000080",
  "--ink: #FF0000; --gap: 0.50em; --list: a , b; --none: 0px; color: var(--ink); margin: var(--gap) calc(var(--none) + 1px)",
  "--rgb: 13, 110, 253; --fade: rgba(0, 0, 0, 0.175); color: rgba(var(--rgb), 1.0); border: 1px solid var(--fade)",
  "--ease: cubic-bezier(0.25, 0.1, 0.25, 1); --bg: linear-gradient(180deg, #fff 0%, #000 100%); transition: top 500ms var(--ease); background: var(--bg)",
  'font-family: "Helvetica Neue", Arial, "arial", Arial, sans-serif; font-weight: bold',
  "transition: opacity 300ms cubic-bezier(0, 0, 1, 1), top 1000ms steps(1, start), left 1s steps(4, end)",
  "transform: translate3d(0, 0, 0) rotateZ(360deg) scale(1, 1)",
  "display: none; transform: translate(0%, 0px); width: calc(100% / 3); margin: 0%; top: calc(50% + 0px)",
  "width: calc(100% / 3 - 2 * 1px); padding: 12pt 0.25in; line-height: calc(10 / 7)",
  "flex: 1 1 0%; min-width: initial; clip-path: polygon(0% 0%, 100% 0px, 0em 100%); filter: blur(0px) hue-rotate(0deg)",
]);

test("real stylesheets are no different once esbuild, clean-css or cssnano has minified them", async () => {
  const rules = [...SPELLINGS, ...realRules()];
  const source = sheetOf(rules);
  const bundles = await Promise.all(
    Object.entries(MINIFIERS).map(async ([name, minify]) => [name, await minify(source)]),
  );
  const pages = await verify(rules, source, Object.fromEntries(bundles));
  expect(pages.map(({ differences }) => differences)).toEqual([[], [], []]);
}, 600_000);

test("what only looks like a respelling is a difference, in pseudo-elements, fonts and keyframes too", async () => {
  const pairs = [
    ["background-image: linear-gradient(red 10%, blue)", "background-image: linear-gradient(red, blue)"],
    ["background-image: linear-gradient(red, blue 100px)", "background-image: linear-gradient(red, blue)"],
    ["background-image: linear-gradient(red, 30%, blue)", "background-image: linear-gradient(red, blue)"],
    ["background-image: linear-gradient(to top, red, blue)", "background-image: linear-gradient(red, blue)"],
    [
      "background-image: linear-gradient(to top right, red, blue)",
      "background-image: linear-gradient(0deg, red, blue)",
    ],
    [`background-image: ${icon("%23333", 14)}`, `background-image: ${icon("%23444", 14)}`],
    [`background-image: ${icon("red", 14)}`, `background-image: ${icon("red", 13)}`],
    ["outline: 0", "outline: 1px solid"],
    ["outline: 0 auto", "outline: 0"],
    ["color: #333", "color: #353535"],
    ["color: color(display-p3 1 0 0)", "color: red"],
    ["opacity: 0.5", "opacity: 0.51"],
    ["--ink: red; color: var(--ink)", "--ink: blue; color: var(--ink)"],
    ["font-family: serif, monospace", "font-family: monospace, serif"],
    ["margin-inline-start: 1px", "margin-inline-start: 2px"],
    ["counter-reset: item 1", "counter-reset: item 2"],
  ];
  const rules = rulesOf(pairs.map(([source]) => source));
  const others = (
    colour,
    font,
  ) => `li::marker, input::placeholder, h1::first-letter, h2::first-line, b::after { content: "."; color: ${colour} }
    @font-face { font-family: own; src: local("${font}") } i { font-family: own }
    @keyframes glow { 50% { color: ${colour} } } u { animation: glow 1s infinite }`;
  const [page] = await verify(
    rules,
    sheetOf(rules) + others("red", "DejaVu Sans Mono"),
    { changed: sheetOf(rulesOf(pairs.map(([, bundle]) => bundle))) + others("blue", "No such font") },
    '<li>a</li><input placeholder="a"><h1>a</h1><h2>a</h2><b>a</b><i>iiii</i><u>a</u>',
  );
  const found = cellsIn(page);
  expect(pairs.filter((_, index) => !found.has(index))).toEqual([]);
  const pseudos = ["li::marker", "input::placeholder", "h1::first-letter", "h2::first-line", "b::after", "u"];
  expect(page.differences.map(({ name }) => name)).toEqual(
    expect.arrayContaining([...pseudos.map((name) => `${name} { color }`), "i { width of its text }"]),
  );
}, 600_000);

const KEYWORDS = [
  ["left", "right"],
  ["top", "bottom"],
  ["solid", "dashed"],
  ["block", "none"],
  ["bold", "normal"],
  ["center", "right"],
  ["absolute", "static"],
  ["transparent", "teal"],
  ["underline", "overline"],
  ["hidden", "visible"],
].flatMap(([one, other]) => [
  [one, other],
  [other, one],
]);
const OPPOSITES = new Map(KEYWORDS);

/** The value with one of its colours, numbers or keywords changed a little. Undefined if it has none. */
function changed(value, choice) {
  const words = [...value.matchAll(/url\(.*?\)|#[\da-f]{3,6}\b|\d*\.?\d+|[a-z-]+/gi)].filter(
    ([word]) => /^[#.\d]/.test(word) || OPPOSITES.has(word),
  );
  if (words.length === 0) return undefined;
  const { 0: word, index } = words[choice % words.length];
  const step = (number) => (number < 1 && number > 0 ? number / 2 : number + (number > 250 ? -5 : 5));
  const replacement = word.startsWith("#")
    ? `#${(Number.parseInt(word[1], 16) ^ 1).toString(16)}${word.slice(2)}`
    : (OPPOSITES.get(word) ?? step(Number(word)));
  return value.slice(0, index) + replacement + value.slice(index + word.length);
}

/** The cells whose pixels differ between two sheets: what a person could see, judged with none of verify's code. */
async function visiblyDifferent(rules, sheets) {
  const routes = sheets.flatMap((sheet, index) => [
    [`/${index}`, pageOf(rules, `/${index}.css`)],
    [`/${index}.css`, asSheet(sheet)],
  ]);
  const [site, page] = await Promise.all([startSite({ routes: Object.fromEntries(routes) }), newPage()]);
  const shots = [];
  for (const index of sheets.keys()) {
    await page.goto(`${site.origin}/${index}`);
    shots.push((await page.screenshot({ fullPage: true, animations: "disabled" })).toString("base64"));
  }
  return page.evaluate(
    async ([images, { width, height, across }, cells]) => {
      const contexts = await Promise.all(
        images.map(async (image) => {
          const bitmap = await createImageBitmap(await (await fetch(`data:image/png;base64,${image}`)).blob());
          const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d", {
            willReadFrequently: true,
          });
          context.drawImage(bitmap, 0, 0);
          return context;
        }),
      );
      return [...Array(cells).keys()].filter((cell) => {
        const [x, y] = [(cell % across) * width, Math.floor(cell / across) * height];
        const [one, other] = contexts.map((context) => context.getImageData(x, y, width, height).data);
        // A gradient's dithering differs by a step or two.
        return one.some((value, index) => Math.abs(value - other[index]) > 2);
      });
    },
    [shots, CELL, rules.length],
  );
}

test("every visible change to one declaration of a real stylesheet is found, and nothing else", async () => {
  const picks = fc.sample(fc.tuple(fc.constantFrom(...realRules()), fc.nat(), fc.nat()), {
    ...seeded(240),
    unbiased: true,
  });
  const rules = picks.map(([rule]) => rule);
  // Every fourth rule stays as it is.
  const edited = picks.map(([rule, which, choice], cell) =>
    rule.map(([property, value], index) => [
      property,
      (cell % 4 && index === which % rule.length && changed(value, choice)) || value,
    ]),
  );
  const visible = await visiblyDifferent(rules, [sheetOf(rules), sheetOf(edited)]);
  expect(visible.length).toBeGreaterThan(rules.length / 5);

  const [page] = await verify(rules, sheetOf(edited), { cssnano: await MINIFIERS.cssnano(sheetOf(rules)) });
  const found = cellsIn(page);
  const change = (cell) => `${rules[cell]} => ${edited[cell]}`;
  expect(visible.filter((cell) => !found.has(cell)).map(change)).toEqual([]);
  expect([...found].filter((cell) => String(rules[cell]) === String(edited[cell])).map(change)).toEqual([]);
}, 600_000);
