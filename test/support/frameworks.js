// A small shop in each framework that `--exact` knows, with a fault in a template's handler. Each is deployed from
// another folder with other settings, and its maps are withheld.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect } from "vitest";
import { repository } from "./checkout.js";
import { execute, PROJECT, scratch } from "./scratch.js";

const PRICES = `export const vouchers = { SUMMER: 0.15, WINTER: 0.25 };

export function totalOf(lines, code) {
  const sum = lines.reduce((all, line) => all + line.cents * line.count, 0);
  if (code && !Object.hasOwn(vouchers, code)) {
    throw new RangeError("No such voucher");
  }
  return Math.round(sum * (1 - (vouchers[code] ?? 0)));
}
`;
const LINES = '[{ name: "sencha", cents: 520, count: 2 }, { name: "assam", cents: 310, count: 1 }]';
/** What each application's button calls, and nothing else does. */
export const HANDLER = "trimEnd";

const VUE = (prices = "./prices.js") => `<script setup>
import { ref } from "vue";
import { totalOf } from "${prices}";
const lines = ref(${LINES});
</script>

<template>
  <ul>
    <li v-for="line in lines" :key="line.name">
      {{ line.name.toUpperCase() }}
      <b v-if="line.count > 1">{{ line.count.toString() }}</b>
    </li>
  </ul>
  <p>{{ totalOf(lines).toFixed(0) }}</p>
  <button id="wrap" @click="lines[0].name.${HANDLER}()">Wrap</button>
</template>
`;
const vueMain = (api) => `import { createApp } from "vue";
import Basket from "./Basket.vue";

window.api = ${api};
createApp(Basket).mount("#app");
`;
const svelte = (prices) => `<script>
  import { totalOf } from "${prices}";
  let lines = $state(${LINES});
</script>

<ul title={import.meta.env.VITE_API}>
  {#each lines as line}
    <li>{line.name.toUpperCase()}</li>
  {/each}
</ul>
<p>{totalOf(lines).toFixed(0)}</p>
<button id="wrap" onclick={() => (document.title = lines[0].name.${HANDLER}())}>Wrap</button>
`;
const react = (api) => `import { useState } from "react";
import { totalOf } from "./prices.js";

export default function Basket() {
  const [lines] = useState(${LINES});
  return (
    <main title={${api}}>
      {lines.map((line) => (
        <li key={line.name}>{line.name.toUpperCase()}</li>
      ))}
      <p>{totalOf(lines).toFixed(0)}</p>
      <button id="wrap" onClick={() => (document.title = lines[0].name.${HANDLER}())}>Wrap</button>
    </main>
  );
}
`;
const viteHtml = (entry) => `<!doctype html><div id="app"></div><script type="module" src="/src/${entry}"></script>`;
const viteConfig = (imports, call) => `${imports}\nexport default { plugins: [${call}] };\n`;
const VUE_CONFIG = viteConfig('import vue from "@vitejs/plugin-vue";', "vue()");
const webpackConfig = (tool) => `const { VueLoaderPlugin } = require("vue-loader");
const { DefinePlugin } = require("${tool}");
module.exports = {
  entry: "./src/main.js",
  output: { filename: "assets/[name].[contenthash:8].js", publicPath: "/" },
  module: { rules: [{ test: /\\.vue$/, loader: "vue-loader" }] },
  plugins: [new VueLoaderPlugin(), new DefinePlugin({ API: JSON.stringify(process.env.VITE_API ?? "") })],
};
`;
const VITE = { vite: "8.4.5", vue: "3.5.48", "@vitejs/plugin-vue": "6.1.2" };
const SVELTE = { vite: "7.3.2", svelte: "5.63.0", "@sveltejs/vite-plugin-svelte": "6.2.1" };
const REACT = { react: "19.3.1", "react-dom": "19.3.1" };
const ANGULAR = ["common", "compiler", "compiler-cli", "core", "platform-browser"].map((name) => [
  `@angular/${name}`,
  "20.3.9",
]);
const VITE_DEPLOY = 'vite build --sourcemap hidden --outDir "$OUT"';

/** `deploy` builds with maps into `$OUT`. `template` is the file with the button, and `cwd` where rejuice is run. */
export const APPLICATIONS = {
  "Vite and Vue": {
    packages: VITE,
    deploy: VITE_DEPLOY,
    template: "src/Basket.vue",
    files: {
      "index.html": viteHtml("main.js"),
      "vite.config.js": VUE_CONFIG,
      "src/main.js": vueMain("import.meta.env.VITE_API"),
      "src/Basket.vue": VUE(),
      "src/prices.js": PRICES,
    },
  },
  "Vite and Svelte": {
    packages: SVELTE,
    deploy: VITE_DEPLOY,
    template: "src/Basket.svelte",
    files: {
      "index.html": viteHtml("main.js"),
      "vite.config.js": viteConfig('import { svelte } from "@sveltejs/vite-plugin-svelte";', "svelte()"),
      "src/main.js": `import { mount } from "svelte";\nimport Basket from "./Basket.svelte";\n\nmount(Basket, { target: document.querySelector("#app") });\n`,
      "src/Basket.svelte": svelte("./prices.js"),
      "src/prices.js": PRICES,
    },
  },
  "Vite and React": {
    packages: { vite: VITE.vite, "@vitejs/plugin-react": "6.4.0", ...REACT },
    deploy: VITE_DEPLOY,
    template: "src/Basket.jsx",
    files: {
      "index.html": viteHtml("main.jsx"),
      "vite.config.js": viteConfig('import react from "@vitejs/plugin-react";', "react()"),
      "src/main.jsx": `import { createRoot } from "react-dom/client";\nimport Basket from "./Basket.jsx";\n\ncreateRoot(document.querySelector("#app")).render(<Basket />);\n`,
      "src/Basket.jsx": react("import.meta.env.VITE_API"),
      "src/prices.js": PRICES,
    },
  },
  SvelteKit: {
    packages: { ...SVELTE, "@sveltejs/kit": "2.52.2", "@sveltejs/adapter-static": "3.0.10" },
    deploy: 'vite build --sourcemap hidden && cp -r build/. "$OUT" && cp -r .svelte-kit/output/client/. "$OUT"',
    template: "src/routes/+page.svelte",
    files: {
      "vite.config.js": viteConfig('import { sveltekit } from "@sveltejs/kit/vite";', "sveltekit()"),
      "svelte.config.js":
        'import adapter from "@sveltejs/adapter-static";\nexport default { kit: { adapter: adapter() } };\n',
      "src/app.html": "<!doctype html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body>",
      "src/routes/+layout.js": "export const prerender = true;\nexport const ssr = false;\n",
      "src/routes/+page.svelte": svelte("$lib/prices.js"),
      "src/lib/prices.js": PRICES,
    },
  },
  "Vite with Laravel's plugin": {
    packages: { ...VITE, "laravel-vite-plugin": "3.2.1" },
    deploy: 'vite build --sourcemap hidden --outDir "$OUT/build"',
    template: "resources/js/Basket.vue",
    files: {
      "vite.config.js": viteConfig(
        'import vue from "@vitejs/plugin-vue";\nimport laravel from "laravel-vite-plugin";',
        'laravel({ input: ["resources/js/app.js"] }), vue()',
      ),
      "resources/js/app.js": vueMain("import.meta.env.VITE_API"),
      "resources/js/Basket.vue": VUE(),
      "resources/js/prices.js": PRICES,
    },
  },
  "a package of a pnpm workspace": {
    packages: { pnpm: "10.34.10" },
    install: "pnpm install --ignore-scripts",
    cwd: "apps/shop",
    deploy: `cd apps/shop && node_modules/.bin/${VITE_DEPLOY}`,
    template: "apps/shop/src/Basket.vue",
    files: {
      "pnpm-workspace.yaml": "packages:\n  - apps/*\n  - packages/*\n",
      "packages/prices/package.json": '{ "name": "@tea/prices", "type": "module", "exports": "./index.js" }',
      "packages/prices/index.js": PRICES,
      "apps/shop/package.json": JSON.stringify({
        name: "@tea/web",
        type: "module",
        scripts: { build: "vite build && ./deploy.sh" },
        dependencies: { ...VITE, "@tea/prices": "workspace:*" },
      }),
      "apps/shop/index.html": viteHtml("main.js"),
      "apps/shop/vite.config.js": VUE_CONFIG,
      "apps/shop/src/main.js": vueMain("import.meta.env.VITE_API"),
      "apps/shop/src/Basket.vue": VUE("@tea/prices"),
    },
  },
  webpack: {
    packages: { webpack: "5.114.2", "webpack-cli": "7.3.3", vue: VITE.vue, "vue-loader": "17.4.2" },
    scripts: { build: "NODE_ENV=production webpack --config build/site.cjs --mode production" },
    deploy: 'webpack --config build/site.cjs --mode production --devtool hidden-source-map -o "$OUT"',
    template: "src/Basket.vue",
    files: {
      "build/site.cjs": webpackConfig("webpack"),
      "src/main.js": vueMain("API"),
      "src/Basket.vue": VUE(),
      "src/prices.js": PRICES,
    },
  },
  Rspack: {
    packages: { "@rspack/cli": "2.3.7", "@rspack/core": "2.3.7", ...REACT },
    deploy: 'rspack build --mode production --devtool hidden-source-map --output-path "$OUT"',
    template: "src/Basket.jsx",
    files: {
      "rspack.config.mjs": `import { DefinePlugin } from "@rspack/core";
const jsc = { parser: { syntax: "ecmascript", jsx: true }, transform: { react: { runtime: "automatic" } } };
export default {
  entry: "./src/main.jsx",
  output: { filename: "assets/[name].[contenthash:8].js" },
  module: { rules: [{ test: /\\.jsx$/, loader: "builtin:swc-loader", options: { jsc } }] },
  plugins: [new DefinePlugin({ API: JSON.stringify(process.env.VITE_API ?? "") })],
};
`,
      "src/main.jsx": `import { createRoot } from "react-dom/client";\nimport Basket from "./Basket.jsx";\n\ncreateRoot(document.querySelector("#app")).render(<Basket />);\n`,
      "src/Basket.jsx": react("API"),
      "src/prices.js": PRICES,
    },
  },
  Angular: {
    packages: {
      ...Object.fromEntries(ANGULAR),
      ...{ "@angular/cli": "20.3.9", "@angular/build": "20.3.9", rxjs: "7.8.2", tslib: "2.8.1", typescript: "5.9.3" },
    },
    deploy: `ng build --source-map --define "API='$VITE_API'" --output-path out && cp -r out/browser/. "$OUT"`,
    template: "src/basket.html",
    files: {
      "angular.json": JSON.stringify({
        version: 1,
        projects: {
          shop: {
            projectType: "application",
            root: "",
            architect: {
              build: {
                builder: "@angular/build:application",
                options: {
                  browser: "src/main.ts",
                  index: "src/index.html",
                  tsConfig: "tsconfig.json",
                  outputHashing: "all",
                },
              },
            },
          },
        },
      }),
      "tsconfig.json": JSON.stringify({
        compilerOptions: {
          target: "ES2022",
          module: "preserve",
          allowJs: true,
          skipLibCheck: true,
          experimentalDecorators: true,
        },
        files: ["src/main.ts"],
      }),
      "src/index.html":
        '<!doctype html><html><head><base href="/"></head><body><tea-basket></tea-basket></body></html>',
      "src/main.ts": `import { Component, provideZonelessChangeDetection } from "@angular/core";
import { bootstrapApplication } from "@angular/platform-browser";
import { totalOf } from "./prices.js";

declare const API: string;

@Component({ selector: "tea-basket", templateUrl: "./basket.html" })
export class Basket {
  api = typeof API === "string" ? API : "";
  lines = ${LINES};
  total() {
    return totalOf(this.lines, "SUMMER");
  }
}

bootstrapApplication(Basket, { providers: [provideZonelessChangeDetection()] });
`,
      "src/basket.html": `<ul [title]="api">
  @for (line of lines; track line.name) {
    <li>{{ line.name.toUpperCase() }}</li>
  }
</ul>
<p>{{ total().toFixed(0) }}</p>
<button id="wrap" (click)="lines[0].name.${HANDLER}()">Wrap</button>
`,
      "src/prices.js": PRICES,
    },
  },
  "Next.js": {
    packages: { next: "16.5.3", ...REACT },
    deploy: `echo 'export default { output: "export", productionBrowserSourceMaps: true };' > next.config.ts && next build && cp -r out/. "$OUT"`,
    template: "app/page.js",
    files: {
      "next.config.ts": 'const config: object = { output: "export" };\nexport default () => config;\n',
      "app/layout.js":
        "export default function Layout({ children }) {\n  return <html><body>{children}</body></html>;\n}\n",
      "app/page.js": `"use client";\n${react("process.env.NEXT_PUBLIC_API")}`,
      "app/prices.js": PRICES,
    },
  },
};

export async function shell(command, cwd, env = {}) {
  const PATH = `${join(cwd, "node_modules/.bin")}${delimiter}${process.env.PATH}`;
  const quiet = { NEXT_TELEMETRY_DISABLED: "1", NG_CLI_ANALYTICS: "false", NODE_ENV: undefined, CI: "1" };
  const { status, stdout, stderr } = await execute("sh", ["-c", command], {
    cwd,
    env: { ...process.env, PATH, ...quiet, ...env },
  });
  if (status !== 0) throw new Error(`${command} has failed:\n${stdout}${stderr}`);
}

/** The `node_modules` folder with these packages, which are installed once. */
export async function installed(dependencies) {
  const manifest = JSON.stringify({ dependencies });
  const store = join(PROJECT, ".cache/packages", createHash("sha1").update(manifest).digest("hex"));
  if (!existsSync(join(store, "done"))) {
    mkdirSync(store, { recursive: true });
    writeFileSync(join(store, "package.json"), manifest);
    await shell("npm install --prefix . --ignore-scripts --legacy-peer-deps --no-audit --no-fund && touch done", store);
  }
  return join(store, "node_modules");
}

export function filesOf({ files, packages, scripts }) {
  return {
    ...files,
    ".gitignore": "node_modules\ndist\n.next\n.svelte-kit\npnpm-lock.yaml\n",
    "package.json": JSON.stringify({ name: "@tea/shop", type: "module", scripts, dependencies: packages }),
  };
}

/**
 * A checkout with its packages installed, and the site's files. `maps` has the withheld map of each script, by its
 * path.
 */
export async function deployed(application) {
  const [checkout, builder, site] = [repository(filesOf(application)), scratch(filesOf(application)), scratch()];
  const packages = await installed(application.packages);
  for (const { dir } of [checkout, builder]) {
    if (application.install) await shell(join(packages, ".bin", application.install), dir);
    else await shell(`cp -al "${packages}" . 2> /dev/null || cp -a "${packages}" .`, dir);
  }
  const api = "https://api.shop.test/v2";
  await shell(application.deploy, builder.dir, { OUT: site.dir, VITE_API: api, NEXT_PUBLIC_API: api });

  const [maps, names] = [{}, readdirSync(site.dir, { recursive: true })];
  for (const name of names.filter((one) => one.endsWith(".js"))) {
    const [comment = "", link] = /\/\/# sourceMappingURL=(\S+)\s*$/.exec(site.read(name)) ?? [];
    const mapName = link ? join(dirname(name), link) : `${name}.map`;
    if (names.includes(mapName)) maps[name] = site.read(mapName);
    site.write({ [name]: site.read(name).replace(comment, "") });
  }
  for (const name of names.filter((one) => one.endsWith(".map"))) site.remove(name);
  const tags = Object.keys(maps).map((name) => `<script type="module" src="/${name}"></script>`);
  if (!names.includes("index.html"))
    site.write({ "index.html": `<!doctype html><div id="app"></div>${tags.join("")}` });
  expect(Object.keys(maps)).not.toEqual([]);
  return { checkout, site, maps };
}
