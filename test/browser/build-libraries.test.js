// Real libraries that a careless build breaks: each is built from npm, used in a browser, and verified.
import { join } from "node:path";
import { expect, test } from "vitest";
import { newPage } from "../support/browser.js";
import { PROJECT, scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";

const LIBRARIES = {
  Rickshaw: {
    js: ["rickshaw/vendor/d3.v3.js", "rickshaw/rickshaw.js"],
    css: ["rickshaw/rickshaw.css"],
    html: "<div id=chart></div>",
    app: `var series = [{ color: "teal", data: [{ x: 0, y: 1 }, { x: 1, y: 3 }, { x: 2, y: 2 }] }];
      new Rickshaw.Graph({ element: chart, width: 200, height: 100, renderer: "bar", series: series }).render();`,
    look: () => document.querySelectorAll("#chart rect").length,
    expected: 3,
  },
  Prototype: {
    js: ["prototype-js-core/prototype.js"],
    html: "<p id=said></p>",
    app: `var Animal = Class.create({ speak: function (word) { return word } });
      var Dog = Class.create(Animal, { speak: function ($super, word) { return $super(word) + "!" } });
      $("said").update(new Dog().speak("woof"));`,
    look: () => document.querySelector("#said").textContent,
    expected: "woof!",
  },
  AngularJS: {
    js: ["angular/angular.js"],
    html: "<p ng-app=shop ng-controller=Cart>{{total}}</p>",
    app: `angular.module("shop", []).value("price", 21).controller("Cart", function ($scope, price) {
      $scope.total = price * 2;
    });`,
    look: () => document.querySelector("p").textContent,
    expected: "42",
  },
  Leaflet: {
    js: ["leaflet/dist/leaflet-src.js"],
    css: ["leaflet/dist/leaflet.css"],
    html: "<div id=map style='height: 200px'></div>",
    app: 'L.marker([0, 0]).addTo(L.map("map").setView([0, 0], 3));',
    look: () => [...document.images].map(({ naturalWidth }) => naturalWidth),
    expected: [41, 25],
  },
  DataTables: {
    js: ["jquery/dist/jquery.js", "datatables.net/js/dataTables.js"],
    css: ["datatables.net-dt/css/dataTables.dataTables.css"],
    html: "<table><thead><tr><th>Fruit<tbody><tr><td>pear<tr><td>fig<tr><td>apple</table>",
    app: 'new DataTable("table").search("p").draw();',
    look: () => [...document.querySelectorAll("tbody td")].map((cell) => cell.textContent),
    expected: ["apple", "pear"],
  },
  "Bootstrap 3's theme": {
    js: ["jquery/dist/jquery.js", "bootstrap/dist/js/bootstrap.js"],
    css: ["bootstrap/dist/css/bootstrap.css", "bootstrap/dist/css/bootstrap-theme.css"],
    html: `<nav class="navbar navbar-inverse"></nav><p class="alert alert-info"><i class="glyphicon glyphicon-ok"></i></p>
      <div class=progress><div class="progress-bar progress-bar-striped" style="width: 50%"></div></div>
      <button class="btn btn-primary">Go</button>`,
    app: '$("button").button("toggle");',
    look: () => [
      getComputedStyle(document.querySelector("p")).backgroundImage.startsWith("linear-gradient"),
      document.querySelector("button").classList.contains("active"),
      [...document.fonts].map(({ status }) => status),
    ],
    expected: [true, true, ["loaded"]],
  },
};

function iniFor({ js, css = [] }) {
  const packages = [...new Set([...js, ...css].map((path) => path.split("/")[0]))];
  const lines = (paths) => paths.map((path) => `\n  ${path.replace(/^([^/]+)\/(.*)/, "$2 $1")}`).join("");
  return [
    `[main]\nurl_prefix = /static\nfilepath = static\nextend_resources = ${packages.join("\n  ")}`,
    `min/all.js =${lines(js)}\n  app.js\nmin/all.css =${lines(css)}\n  app.css`,
    ...packages.map((name) => `[${name}]\nurl_prefix = /npm/${name}\nfilepath = npm:${name}`),
  ].join("\n");
}

test.each(Object.entries(LIBRARIES))(
  "%s works when built, with only the one tree published, and passes verify",
  async (_, library) => {
    const folder = scratch({
      "rejuice.ini": iniFor(library),
      "static/app.js": library.app,
      "static/app.css": "body { margin: 4px }",
      "page.html": `<!doctype html><link rel=stylesheet href=/static/min/all.css>${library.html}<script src=/static/min/all.js></script>`,
    });
    folder.link("node_modules", join(PROJECT, "node_modules"));
    await folder.ok("build");
    const url = `${(await startSite({ root: folder.dir })).origin}/page.html`;
    const page = await newPage();
    await page.goto(url);
    await expect.poll(() => page.evaluate(library.look)).toEqual(library.expected);
    expect(page.messages).toEqual([]);
    expect((await folder.ok("verify", "--url", url)).stdout).toContain("No difference with 2 switched");
  },
  300_000,
);
