// A small shop in TypeScript and Sass, with a package and a lazy chunk, and its real builds by webpack and by Vite.
import { createRequire } from "node:module";
import { expect } from "vitest";
import { execute, scratch, startProcess } from "./scratch.js";

const require = createRequire(import.meta.url);

export const SHOP = {
  ".gitignore": "/node_modules/\n/dist/\n",
  "package.json": '{ "name": "shop", "private": true }\n',
  "src/main.ts": `import { Basket } from "./basket";
import type { Line } from "./prices";
import "./styles/shop.scss";

const catalogue: Line[] = [
  { sku: "tea-500", centsEach: 1250, quantity: 2 },
  { sku: "mug-blue", centsEach: 900, quantity: 1 },
];

const basket = new Basket(document.querySelector<HTMLElement>(".basket")!);
for (const line of catalogue) basket.add(line);

async function showReviews(sku: string): Promise<string> {
  const { starsOf } = await import("./reviews");
  const heading = document.createElement("h2");
  heading.textContent = starsOf(sku);
  document.body.append(heading);
  return heading.textContent;
}

Object.assign(window, {
  redeem(code: string) {
    return basket.checkOut(code.trim().toUpperCase());
  },
  showReviews,
});
`,
  "src/basket.ts": `import { formatMoney } from "money-words";
import { type Line, totalOf } from "./prices";

export class Basket {
  private lines: Line[] = [];

  constructor(private readonly element: HTMLElement) {
    element.setAttribute("aria-live", "polite");
  }

  add(line: Line): void {
    const known = this.lines.find((other) => other.sku === line.sku);
    if (known) {
      known.quantity += line.quantity;
    } else {
      this.lines.push({ ...line });
    }
    this.element.dataset.count = String(this.lines.length);
    this.element.title = formatMoney(totalOf(this.lines, "NONE"));
  }

  checkOut(voucher: string): string {
    const cents = totalOf(this.lines, voucher);
    const label = formatMoney(cents);
    this.element.classList.toggle("basket-large", cents > 5000);
    this.element.textContent = label;
    return label;
  }
}
`,
  "src/prices.ts": `export interface Line {
  sku: string;
  centsEach: number;
  quantity: number;
}

const vouchers: Record<string, number> = { NONE: 0, SUMMER: 0.15, WINTER: 0.25 };

export function totalOf(lines: Line[], code: string): number {
  let subtotal = 0;
  for (const line of lines) {
    subtotal += line.centsEach * line.quantity;
  }
  if (!Object.hasOwn(vouchers, code)) {
    throw new RangeError(\`No such voucher: \${code}\`);
  }
  const discount = Math.round(subtotal * vouchers[code]);
  console.debug("discount", discount, "of", subtotal);
  return subtotal - discount + 450;
}
`,
  "src/reviews.ts": `const ratings = new Map<string, number[]>([["tea-500", [5, 4, 3]]]);

export function starsOf(sku: string): string {
  const given = ratings.get(sku);
  if (!given) throw new TypeError("Nobody has reviewed that");
  const mean = given.reduce((sum, stars) => sum + stars, 0) / given.length;
  return \`\${sku.toUpperCase()} has \${mean.toFixed(1)} stars\`;
}
`,
  "src/styles/_colours.scss": "$ink: #a01020;\n$paper: #fffaf0;\n",
  "src/styles/shop.scss": `@use "colours";

.basket {
  color: colours.$ink;
  padding: 4px 12px;

  &-large {
    font-weight: 600;
  }

  &:hover {
    background: colours.$paper;
  }

  .basket-note {
    font-size: 13px;
    letter-spacing: 0.02em;
  }
}
`,
  "node_modules/money-words/package.json": '{ "name": "money-words", "type": "module", "exports": "./index.js" }',
  "node_modules/money-words/index.js": `const SYMBOLS = { euro: "EUR", pound: "GBP" };

export function formatMoney(cents, currency = "euro") {
  if (!Number.isSafeInteger(cents)) throw new TypeError("An amount must be whole cents");
  const digits = Math.abs(cents).toString().padStart(3, "0");
  return [SYMBOLS[currency], digits.slice(0, -2).concat(".", digits.slice(-2))].join(" ");
}
`,
};

const BODY = '<p class="basket">Your basket <span class="basket-note">is ready</span></p>';

// Each reads its options from BUILD, and writes index.html beside assets/.
const TOOLS = {
  "index.html": `<!doctype html>${BODY}<script type="module" src="/src/main.ts"></script>`,
  "build/vite.mjs": `const { out, development, watch, sourcemap, publicPath, split } = JSON.parse(process.env.BUILD);
const { build } = await import(${JSON.stringify(require.resolve("vite"))});
const manualChunks = (id) => (id.includes("node_modules") ? "vendor" : undefined);
const result = await build({
  configFile: false,
  logLevel: "error",
  base: publicPath,
  mode: development ? "development" : "production",
  build: {
    outDir: out,
    emptyOutDir: true,
    manifest: true,
    minify: !development,
    sourcemap,
    watch: watch ? {} : null,
    rollupOptions: { output: split ? { manualChunks } : {} },
  },
});
if (watch) result.on("event", ({ code }) => code === "END" && console.log("built"));
`,
  "build/sass-loader.cjs": `module.exports = function () {
  const { css, loadedUrls } = require(${JSON.stringify(require.resolve("sass-embedded"))}).compile(this.resourcePath, { style: "compressed" });
  for (const url of loadedUrls) this.addDependency(url.pathname);
  return css;
};
`,
  "build/webpack.cjs": `const { writeFileSync } = require("node:fs");
const { resolve } = require("node:path");
const { out, development, watch, sourcemap, publicPath, split } = JSON.parse(process.env.BUILD);
const config = {
  mode: development ? "development" : "production",
  devtool: sourcemap && (sourcemap === "hidden" ? "hidden-source-map" : "source-map"),
  watch,
  entry: { main: "./src/main.ts" },
  resolve: { extensions: [".ts", ".js"] },
  experiments: { css: true },
  module: {
    rules: [
      { test: /\\.ts$/, loader: ${JSON.stringify(require.resolve("esbuild-loader"))}, options: { target: "es2022" } },
      { test: /\\.scss$/, loader: resolve("build/sass-loader.cjs"), type: "css" },
    ],
  },
  optimization: {
    splitChunks: split && { cacheGroups: { vendor: { test: /node_modules/, name: "vendor", chunks: "all", enforce: true } } },
  },
  output: {
    path: resolve(out),
    publicPath,
    clean: true,
    filename: "assets/[name].[contenthash:8].js",
    cssFilename: "assets/[name].[contenthash:8].css",
  },
};
require(${JSON.stringify(require.resolve("webpack"))})(config, (error, stats) => {
  if (error || stats.hasErrors()) throw error ?? new Error(stats.toString("errors-only"));
  const tags = stats.compilation.entrypoints.get("main").getFiles().filter((file) => !file.endsWith(".map"))
    .map((file) => (file.endsWith(".css") ? \`<link rel="stylesheet" href="\${publicPath + file}">\` : \`<script defer src="\${publicPath + file}"></script>\`));
  writeFileSync(resolve(out, "index.html"), "<!doctype html>" + tags.join("") + ${JSON.stringify(BODY)});
  console.log("built");
});
`,
};

export const BUNDLERS = ["webpack", "vite"];

/** A checkout of the shop, with `files` added or replaced. */
export const shopCheckout = (files) => scratch({ ...SHOP, ...TOOLS, ...files });

function commandFor(bundler, folder, options) {
  const defaults = { out: "dist", development: false, sourcemap: false, watch: false, publicPath: "/", split: true };
  const env = { ...process.env, NODE_ENV: undefined, BUILD: JSON.stringify({ ...defaults, ...options }) };
  return [process.execPath, [`build/${bundler}.${bundler === "vite" ? "mjs" : "cjs"}`], { cwd: folder.dir, env }];
}

/**
 * Builds the checkout into `out`, by default its `dist`: index.html, and hashed files in assets/.
 * `development` leaves them unminified. `sourcemap` is true, or "hidden" for maps that no comment names.
 * Without `split`, there is no vendor chunk.
 */
export async function buildShop(bundler, folder, options = {}) {
  const { status, stderr } = await execute(...commandFor(bundler, folder, options));
  expect(status, stderr).toBe(0);
}

/** The same in watch mode, until the test ends. It prints "built" after each build, and resolves after the first. */
export async function watchShop(bundler, folder, options = {}) {
  const watcher = startProcess(...commandFor(bundler, folder, { ...options, watch: true }));
  await watcher.waitFor(/built/);
  return watcher;
}

/** A production build in a folder outside the checkout, as a server has it. */
export async function deployShop(bundler, folder, options) {
  const deployed = scratch();
  await buildShop(bundler, folder, { ...options, out: deployed.dir });
  return deployed;
}
