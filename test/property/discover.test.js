import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { outcomeFor } from "../support/analysis.js";
import { PROJECT } from "../support/scratch.js";
import { seeded } from "../support/seed.js";
import { SCRIPT_TOOLS, STYLE_TOOLS } from "../support/widgets.js";

const under = (folder, extension, names) => names.split(" ").map((name) => `${folder}/${name}.${extension}`);
const read = (paths) =>
  Object.fromEntries(paths.map((path) => [path, readFileSync(`${PROJECT}/node_modules/${path}`, "utf8")]));

// Each library's files share boilerplate, and some are only a few lines.
const SCRIPTS = read([
  ...under("bootstrap/js", "js", "affix alert button collapse dropdown modal popover tab transition"),
  ...under("jquery-ui/ui", "js", "data focusable keycode labels unique-id version widgets/mouse widgets/progressbar"),
  ...under(
    "rickshaw/src/js",
    "js",
    "Rickshaw.Class Rickshaw.Graph.JSONP Rickshaw.Fixtures.Time Rickshaw.Fixtures.Time.Local",
  ),
  "jquery-pjax/jquery.pjax.js",
]);
const SHEETS = read([
  ...under("jquery-ui/themes/base", "css", "accordion button core datepicker dialog menu slider tabs theme tooltip"),
  ...under("rickshaw/src/css", "css", "detail graph legend"),
  "leaflet/dist/leaflet.css",
]);

const cases = [
  ...Object.entries(SCRIPT_TOOLS).map(([name, tool]) => ["js", name, tool, SCRIPTS]),
  ...Object.entries(STYLE_TOOLS).map(([name, tool]) => ["css", name, tool, SHEETS]),
];

test.each(cases)(
  "%s through %s: any set and order is recovered, and none with a source gone",
  async (kind, _, tool, files) => {
    const lists = fc.shuffledSubarray(Object.keys(files), { minLength: 2, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(lists, fc.nat(), async (sources, pick) => {
        const bundle = tool(sources.map((path) => files[path]));
        expect(await outcomeFor(bundle, files, kind)).toMatchObject({ status: "switched", sources });
        const { [sources[pick % sources.length]]: _gone, ...rest } = files;
        expect((await outcomeFor(bundle, rest, kind)).status).not.toBe("switched");
      }),
      { ...seeded(8), endOnFailure: true },
    );
  },
);
