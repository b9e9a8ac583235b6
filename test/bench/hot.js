// `--build URL` beside the dev server's own page.
import { execFileSync } from "node:child_process";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { byOpen, freeBrowser, REPORTER } from "./free-browser.js";
import { BIN, folderWith, race, row, startProcess } from "./measure.js";
import { serve, serveFolder } from "./site.js";

const MODULES = 500;
const PACKAGES = {
  ...{ vite: "8.4.5", vue: "3.5.48", "@vitejs/plugin-vue": "6.1.2" },
  ...{ webpack: "5.114.2", "webpack-cli": "7.3.3", "webpack-dev-server": "5.2.7", "vue-loader": "17.4.2" },
};
const TOOLS = {
  Vite: { serve: "vite/bin/vite.js --host 127.0.0.1", build: "vite/bin/vite.js build --outDir" },
  webpack: {
    serve: "webpack/bin/webpack.js serve --mode development --host 127.0.0.1",
    build: "webpack/bin/webpack.js --mode production -o",
  },
};

const heading = (n) => `<template><h1>${n}</h1></template>\n`;
const part = (n) => `<script setup>
import { ref } from "vue";
const cents = ref(${n});
</script>
<template><p class="part" @click="cents++">Tea number ${n} costs {{ cents.toFixed(2) }}</p></template>
`;
// Reports each change of the heading, with the time of day.
const page = (
  script,
) => `<!doctype html><div id="app"></div>${script}${REPORTER}<script>addEventListener("load", () => {
  const to = new URLSearchParams(location.search).get("to");
  const report = async () => location.replace(await (await fetch(to + "/" + Date.now() + "/" + document.querySelector("h1").textContent)).text());
  new MutationObserver(report).observe(document.querySelector("#app"), { subtree: true, childList: true, characterData: true });
})</script>`;

function project(packages, ran) {
  const numbers = Array.from({ length: MODULES - 2 }, (_, n) => n);
  const dir = folderWith({
    "package.json": '{ "type": "module" }',
    "index.html": page('<script type="module" src="/src/main.js"></script>'),
    "public/plain.html": REPORTER,
    "public/webpack.html": page('<script src="/main.js"></script>'),
    "vite.config.js":
      'import vue from "@vitejs/plugin-vue";\nexport default { cacheDir: ".vite", plugins: [vue()] };\n',
    "webpack.config.cjs": `module.exports = { entry: "./src/main.js", output: { publicPath: "/" },
      module: { rules: [{ test: /\\.vue$/, loader: "vue-loader" }] }, plugins: [new (require("vue-loader").VueLoaderPlugin)()] };`,
    "src/main.js": `import { createApp, h } from "vue";\nimport Heading from "./Heading.vue";\n${numbers.map((n) => `import Part${n} from "./Part${n}.vue";\n`).join("")}
createApp(() => [h(Heading), ${numbers.map((n) => `h(Part${n})`)}]).mount("#app");\nwindow.ran = ${ran};\n`,
    "src/Heading.vue": heading(0),
    ...Object.fromEntries(numbers.map((n) => [`src/Part${n}.vue`, part(n)])),
  });
  symlinkSync(join(packages, "node_modules"), join(dir, "node_modules"));
  return dir;
}

export async function benchHot() {
  const packages = folderWith({ "package.json": JSON.stringify({ dependencies: PACKAGES }) });
  execFileSync("npm", ["install", "--ignore-scripts", "--no-package-lock"], { cwd: packages, stdio: "ignore" });
  for (const [name, tool] of Object.entries(TOOLS)) {
    const command = (line) => `node_modules/${line}`.split(" ");
    const path = name === "Vite" ? "/index.html" : "/webpack.html";
    const deployed = folderWith({ "plain.html": REPORTER, "webpack.html": page('<script src="/main.js"></script>') });
    execFileSync(process.execPath, [...command(tool.build), deployed], { cwd: project(packages, 0), stdio: "ignore" });
    const site = await serveFolder(deployed);

    /** Each contender has a checkout, a dev server and a browser of its own. */
    async function contender(browse) {
      const dir = project(packages, 1);
      const options = { cwd: dir, env: { ...process.env, NO_COLOR: "1" } };
      const [server] = await startProcess(
        process.execPath,
        command(tool.serve),
        options,
        /http:\/\/127[\d.]+:\d+(?=\/)/,
      );
      const browser = await browse(dir, server);
      let saves = 0;
      async function save() {
        let saved;
        const shown = await browser.reloadBy(() => {
          saved = Date.now();
          writeFileSync(join(dir, "src/Heading.vue"), heading(++saves));
          return saves;
        });
        return shown - saved;
      }
      const load = browser.load(path, 1, 500);
      // A page's first update warms its client up.
      return { browser, load, save: () => load().then(save).then(save) };
    }
    const all = {
      own: await contender((_, server) => freeBrowser(server)),
      dev: await contender(async (dir, server) =>
        freeBrowser(await serve([BIN, "dev", "--proxy", site, "--port", "0", "--build", server], dir), {
          flags: ["on"],
        }),
      ),
      open: await contender((dir, server) => freeBrowser(site, { launch: byOpen(dir, "--build", server) })),
    };
    const works = {
      save: `from a save to the change on the page, ${name}`,
      load: `a page of ${MODULES} modules, ${name}`,
    };
    for (const [work, title] of Object.entries(works)) {
      const times = await race(Object.fromEntries(Object.entries(all).map(([way, one]) => [way, one[work]])), 11);
      for (const way of ["dev", "open"])
        row(`${title} under \`${way}\``, times[way], { beside: "the dev server's own page", theirs: times.own });
    }
    for (const { browser } of Object.values(all)) await browser.close();
  }
}
