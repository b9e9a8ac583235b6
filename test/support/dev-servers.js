// A shop with a form, a component, a stylesheet and an image, for each dev server. `deploy` builds it into `$OUT`.
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect } from "vitest";
import { repository } from "./checkout.js";
import { APPLICATIONS, filesOf, installed, shell } from "./frameworks.js";
import { scratch, startProcess } from "./scratch.js";

const STYLES = `.till { color: rgb(1, 2, 3); background: url("./leaf.svg"); }\n.till-note { margin: 0; }\n`;
// Too large for a bundler to write it into the code.
const LEAF = `<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"><!--${" ".repeat(5000)}--></svg>`;
const VUE_MAIN = `import { createApp } from "vue";
import Shop from "./Shop.vue";
import "./shop.css";

createApp(Shop).mount("#app");
`;
const vue = (folder, main) => ({
  [`${folder}/${main}`]: VUE_MAIN,
  [`${folder}/Shop.vue`]: `<script setup>
import { ref } from "vue";
import Heading from "./Heading.vue";
const voucher = ref("");
</script>

<template>
  <form class="till"><Heading /><input v-model="voucher" placeholder="Voucher code" /><output>{{ voucher }}</output></form>
</template>
`,
  [`${folder}/Heading.vue`]: "<template>\n  <h1>Deployed basket</h1>\n</template>\n",
  [`${folder}/shop.css`]: STYLES,
  [`${folder}/leaf.svg`]: LEAF,
});
const REACT = {
  "src/main.jsx": `import { createRoot } from "react-dom/client";
import Shop from "./Shop.jsx";
import "./shop.css";

createRoot(document.querySelector("#app")).render(<Shop />);
`,
  "src/Shop.jsx": `import { useState } from "react";

export default function Shop() {
  const [voucher, setVoucher] = useState("");
  return (
    <form className="till">
      <h1>Deployed basket</h1>
      <input value={voucher} placeholder="Voucher code" onChange={(event) => setVoucher(event.target.value)} />
      <output>{voucher}</output>
    </form>
  );
}
`,
  "src/shop.css": STYLES,
  "src/leaf.svg": LEAF,
};
const SVELTE = {
  "src/main.js": `import { mount } from "svelte";
import Shop from "./Shop.svelte";
import "./shop.css";

mount(Shop, { target: document.querySelector("#app") });
`,
  "src/Shop.svelte": `<script>
  import Heading from "./Heading.svelte";
  let voucher = $state("");
</script>

<form class="till"><Heading /><input bind:value={voucher} placeholder="Voucher code" /><output>{voucher}</output></form>
`,
  "src/Heading.svelte": "<h1>Deployed basket</h1>\n",
  "src/shop.css": STYLES,
  "src/leaf.svg": LEAF,
};

function vite(name, files, component) {
  const { packages, files: usual } = APPLICATIONS[name];
  const { "index.html": html, "vite.config.js": config } = usual;
  return {
    packages,
    component,
    files: { ...(html && { "index.html": html }), "vite.config.js": config, ...files },
    deploy: 'vite build --outDir "$OUT"',
    serve: "vite --strictPort",
  };
}

const { webpack, Rspack } = APPLICATIONS;
export const WEBPACK = {
  ...webpack.packages,
  ...{ "webpack-dev-server": "5.2.7", "css-loader": "7.1.5", "style-loader": "4.0.0" },
  ...{ "mini-css-extract-plugin": "2.10.2", "html-webpack-plugin": "5.6.8" },
};
const webpackWith = (loader, plugins) => ({
  packages: WEBPACK,
  component: "src/Heading.vue",
  deploy: 'webpack --mode production -o "$OUT"',
  serve: "webpack serve --mode development",
  files: {
    ...vue("src", "main.js"),
    "webpack.config.cjs": `const { VueLoaderPlugin } = require("vue-loader");
const [Extract, Html] = [require("mini-css-extract-plugin"), require("html-webpack-plugin")];
module.exports = (_, { mode }) => {
  const name = mode === "production" ? "assets/[name].[contenthash:8]" : "[name]";
  return {
    entry: "./src/main.js",
    devtool: mode === "production" ? false : "source-map",
    output: { filename: name + ".js", publicPath: "/" },
    module: { rules: [{ test: /\\.vue$/, loader: "vue-loader" }, { test: /\\.css$/, use: [${loader}, "css-loader"] }] },
    plugins: [new VueLoaderPlugin(), new Extract({ filename: name + ".css" }), ${plugins}],
  };
};
`,
  },
});
const HTML = `new Html({ templateContent: '<!doctype html><div id="app"></div>' })`;

export const SHOPS = {
  "Vite and Vue": vite("Vite and Vue", vue("src", "main.js"), "src/Heading.vue"),
  "Vite and React": vite("Vite and React", REACT, "src/Shop.jsx"),
  "Vite and Svelte": vite("Vite and Svelte", SVELTE, "src/Heading.svelte"),
  "Vite with Laravel's plugin": {
    ...vite("Vite with Laravel's plugin", vue("resources/js", "app.js"), "resources/js/Heading.vue"),
    deploy: 'vite build --outDir "$OUT/build"',
  },
  "webpack and style-loader": webpackWith('mode === "production" ? Extract.loader : "style-loader"', HTML),
  "webpack and extracted styles": webpackWith("Extract.loader", HTML),
  Rspack: {
    packages: { ...Rspack.packages, "@rspack/dev-server": "2.2.3" },
    component: "src/heading.js",
    deploy: 'rspack build --mode production --output-path "$OUT"',
    serve: "rspack serve --mode development",
    files: {
      "src/main.js": `import { heading } from "./heading.js";
import "./shop.css";

const app = document.querySelector("#app");
app.innerHTML = '<form class="till"><h1></h1><input placeholder="Voucher code"><output></output></form>';
app.addEventListener("input", ({ target }) => (app.querySelector("output").textContent = target.value));
const draw = () => (app.querySelector("h1").textContent = heading);
draw();
import.meta.webpackHot?.accept("./heading.js", draw);
`,
      "src/heading.js": 'export const heading = "Deployed basket";\n',
      "src/shop.css": STYLES,
      "src/leaf.svg": LEAF,
      "rspack.config.mjs": `import { HtmlRspackPlugin as Html } from "@rspack/core";
export default (_, { mode }) => ({
  entry: "./src/main.js",
  devtool: mode === "production" ? false : "source-map",
  output: mode === "production" ? { filename: "assets/[name].[contenthash:8].js" } : {},
  module: { rules: [{ test: /\\.css$/, type: "css" }] },
  plugins: [${HTML}],
});
`,
    },
  },
};

/** A checkout with its packages, and its build in another `folder`, as a server has it. */
export async function checkedOut(shop) {
  const [folder, deployed] = [repository(filesOf(shop)), scratch()];
  const packages = await installed(shop.packages);
  await shell(`cp -al "${packages}" . 2> /dev/null || cp -a "${packages}" .`, folder.dir);
  await shell(shop.deploy, folder.dir, { OUT: deployed.dir });
  return { folder, deployed };
}

export function edit(folder, name, from, to) {
  expect(folder.read(name)).toContain(from);
  folder.write({ [name]: folder.read(name).replace(from, to) });
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Runs a dev server until the test ends. `tools` is the folder whose packages have it. */
export async function startDevServer(folder, command, { port, tools = folder.dir } = {}) {
  const [tool, ...args] = command.split(" ");
  const origin = `http://127.0.0.1:${port ?? (await freePort())}`;
  const env = { ...process.env, NODE_ENV: undefined, VITEST: undefined, LARAVEL_BYPASS_ENV_CHECK: "1" };
  const address = ["--host", "127.0.0.1", "--port", new URL(origin).port];
  const server = startProcess(join(tools, "node_modules/.bin", tool), [...args, ...address], { cwd: folder.dir, env });
  const state = () =>
    fetch(origin).then(
      () => "running",
      () => server.output,
    );
  await expect.poll(state, { timeout: 60_000 }).toBe("running");
  return Object.assign(server, { origin, port: new URL(origin).port });
}
