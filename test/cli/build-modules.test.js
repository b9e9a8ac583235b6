import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { scriptProject } from "../support/build.js";
import { execute } from "../support/scratch.js";

const PACKAGE = { "package.json": '{ "type": "module" }' };

/** What Node prints when it imports the files in turn, and what they export. */
async function imported(folder, ...files) {
  const script = `const all = {}; for (const file of ${JSON.stringify(files)}) Object.assign(all, await import(file));
    console.log(Object.keys(all).sort(), all.default, all.shared)`;
  const result = await execute(process.execPath, ["--input-type=module", "-e", script], { cwd: folder.dir });
  expect(result.stderr).toBe("");
  return result.stdout;
}

test.each([[""], ["", "--no-minify"], ["mangle = false"], ["target = es2022"]])(
  "modules are built as one, and behave as they do apart: %j %s",
  async (settings, ...flags) => {
    const folder = scriptProject(
      [
        `import { n } from "./lib/dep.js"; import "./1.js"; import "./lib/dep.js?again"; import { sep } from "node:path";
         export * from "./lib/star.js"; export const shared = "first"; export default 1; const own = "a";
         const language = "de"; console.log(n, sep, own, new URL("./x.png", import.meta.url).href);
         console.log((await import("./lib/dep.js")).n, (await import(\`./lib/\${language}.js\`)).word);`,
        "const own = 'b'; console.log(own, this, typeof require, typeof module)",
        'export const shared = "last"; export default 2',
        "// nothing",
      ],
      settings,
      {
        ...PACKAGE,
        "s/lib/dep.js": 'console.log("dep"); export const n = 7;',
        "s/lib/star.js": 'export * from "node:querystring";',
        "s/lib/de.js": 'export const word = "Wort";',
      },
    );
    await folder.ok("build", ...flags);
    const expected = await imported(folder, "./s/0.js", "./s/1.js", "./s/2.js");
    folder.remove("s/lib/dep.js");
    expect(await imported(folder, "./s/min/x.js")).toBe(expected);
    expect(expected).toContain("7 Wort");
  },
);

test("other bundles and data stay imports, and a classic script's import() leads where it did", async () => {
  const folder = scriptProject(
    ['import "./lib.min.js"; import data from "./data.json" with { type: "json" }; export { data }'],
    "lib.min.js = lib.js\nmin/classic.js = classic.js",
    { "s/lib.js": "export {}", "s/data.json": "1", "s/classic.js": 'import("./lazy.js")' },
  );
  await folder.ok("build");
  expect(folder.read("s/min/x.js")).toMatch(/import"..\/lib.min.js".*from"..\/data.json"with/);
  expect(folder.read("s/min/classic.js")).toBe('import("../".concat("./lazy.js"));\n');
});

test("a module that registers with AngularJS keeps its parameters, and a map leads to imported files", async () => {
  const folder = scriptProject(['import "./dep.js"; export const $scope = 1;'], "", {
    "s/dep.js": '\napp.controller("C", function ($scope, users) { $scope.all = users })',
  });
  await folder.ok("build", "--sourcemap");
  const bundle = folder.read("s/min/x.js");
  expect(bundle).toContain("function($scope,users){$scope.all");
  const map = new TraceMap(folder.read("s/min/x.js.map"));
  expect(originalPositionFor(map, { line: 1, column: bundle.indexOf("$scope.all") })).toMatchObject({
    source: "../dep.js",
    line: 2,
    column: 47,
  });
});

test.each([
  [["var a;", "\nexport const b = 1"], /1.js:2: error: This is a module, but s\/0.js .* is a classic script/],
  [["await 1", "var a;"], /0.js:1: error: This is a module, but s\/1.js/],
  [['\nimport "./dep"'], /0.js:2: error: The import s\/dep does not exist.*Did you mean "dep.js"/s],
  [['import "../../out.js"'], /0.js:1: error: .*in no declared tree/],
  [['\nimport { none } from "./dep.js"; none()'], /0.js:2: error: No matching export in "\/static\/dep.js"/],
])("%j is an error with a place", async (sources, message) => {
  expect(await scriptProject(sources, "", { "s/dep.js": "export {}" }).run("build")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});
