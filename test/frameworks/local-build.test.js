// `--build DIR`: the real builds of each framework and bundler on the deployed site.
import { describe, expect, test } from "vitest";
import { eventually } from "../support/browser.js";
import { checkedOut, edit, SHOPS, startDevServer, WEBPACK } from "../support/dev-servers.js";
import { APPLICATIONS, deployed, shell } from "../support/frameworks.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

const BUTTON = 'document.querySelector("#wrap")?.textContent';

async function serve(folder, site, html = site.read("index.html")) {
  return { ...(await startSite({ root: site.dir, routes: { "/": html } })), folder };
}

test.for([
  ["SvelteKit", "vite build", ".svelte-kit/output/client"],
  ["Rspack", "rspack build --mode development", "dist"],
  ["Angular", "ng build --optimization false --output-path dist", "dist/browser"],
  ["Next.js", "next build", ".next"],
])("%s's own build runs", async ([name, command, out]) => {
  const { checkout, site } = await deployed(APPLICATIONS[name]);
  // A prerendered page has the deployed text, so the edit is in a handler.
  edit(
    checkout,
    APPLICATIONS[name].template,
    name === "Next.js" ? "trimEnd" : ">Wrap<",
    name === "Next.js" ? "toUpperCase" : ">Gift<",
  );
  await shell(command, checkout.dir);
  const { page, command: dev } = await WAYS.dev(await serve(checkout, site), "/", "--build", out);
  if (name === "Next.js")
    await eventually(page, 'document.querySelector("#wrap").click(), document.title').toBe("SENCHA");
  else await eventually(page, BUTTON).toBe("Gift");
  expect(dev.output).not.toContain("warning");

  if (name !== "SvelteKit") return;
  // The server's page names its components by number.
  checkout.write({ "src/routes/(a)/+layout.svelte": "<slot />", "src/routes/(a)/about/+page.svelte": "About" });
  await shell(command, checkout.dir);
  await dev.waitFor(/it has other routes/);
  await eventually(page, BUTTON).toBe("Wrap");
});

const GREETING = `window.version = "deployed";
document.title = "Welcome to the tea shop";
document.documentElement.classList.add("till-open", "shelves-stocked");
`;
const webpackShop = (config, files) => ({
  packages: WEBPACK,
  deploy: 'webpack --mode production -o "$OUT"',
  files: {
    ...files,
    "webpack.config.cjs": `const Extract = require("mini-css-extract-plugin");\nmodule.exports = ${config};\n`,
  },
});

test("webpack's build runs with a chunk that is only CSS, a prefetched one, a worker and its own name for the list", async () => {
  const shop = webpackShop(
    `{
  entry: "./src/main.js",
  output: { filename: "assets/[name].js", publicPath: "/", chunkLoadingGlobal: "teaChunks" },
  module: { rules: [{ test: /\\.css$/, use: [Extract.loader, "css-loader"] }] },
  plugins: [new Extract({ filename: "assets/[name].css" })],
  optimization: { splitChunks: { cacheGroups: {
    styles: { type: "css/mini-extract", name: "styles", chunks: "all", enforce: true },
    vendor: { test: /money/, name: "vendor", chunks: "all", enforce: true },
  } } },
}`,
    {
      "src/main.js": `import "./till.css";\nimport { money } from "./money.js";\n${GREETING}
window.lazy = async (name) => money((await import(/* webpackPrefetch: true */ "./reviews.js")).from + (await import(\`./words/\${name}.js\`)).from);
window.work = () => new Promise((done) => (new Worker(new URL("./work.js", import.meta.url)).onmessage = ({ data }) => done(data)));`,
      "src/money.js": "export const money = (text) => text.toUpperCase().padStart(window.moneyWidth ?? 0);",
      "src/reviews.js": 'export const from = "deployed";',
      "src/words/de.js": 'export const from = " deployed";',
      "src/work.js": 'postMessage("deployed");',
      "src/till.css": ".till-open { color: rgb(1, 2, 3); }",
    },
  );
  const { folder, deployed: site } = await checkedOut(shop);
  for (const name of ["main", "reviews", "words/de", "work"]) edit(folder, `src/${name}.js`, "deployed", "local");
  await shell(shop.deploy, folder.dir, { OUT: "dist" });
  folder.write({ "dist/assets/config.js": 'window.version = "made-up-secret";' });
  const tags =
    '<link rel="stylesheet" href="/assets/styles.css"><script src="/assets/vendor.js"></script><script src="/assets/main.js"></script>';
  const { page, command } = await WAYS.dev(await serve(folder, site, `<!doctype html>${tags}`), "/", "--build", "dist");
  await eventually(page, "window.version").toBe("local");
  expect(await page.evaluate('Promise.all([lazy("de"), work()])')).toEqual(["LOCAL LOCAL", "local"]);
  await expect(page.addScriptTag({ url: "/assets/config.js" })).rejects.toThrow();
  await command.waitFor("/assets/config.js is not served");
});

describe("a federation", () => {
  const federated = (name, options, files) =>
    webpackShop(
      `{
  entry: ${files["src/index.js"] ? '"./src/index.js"' : "{}"},
  output: { uniqueName: "${name}", filename: "main.[contenthash:8].js", chunkFilename: "[id].[contenthash].js" },
  plugins: [new (require("webpack").container.ModuleFederationPlugin)({ name: "${name}", ${options} })],
}`,
      files,
    );
  const REMOTE = federated("prices", 'filename: "remoteEntry.js", exposes: { "./tag": "./src/tag.js" }', {
    "src/tag.js": `${GREETING}export {};`,
  });
  const SHELL = federated("shell", 'remotes: { prices: "prices@/prices/remoteEntry.js" }', {
    "src/index.js": 'import("./start.js");',
    "src/start.js": 'window.shell = "deployed";\nimport("prices/tag");',
  });

  test.for([
    ["remote", ["deployed", "local"]],
    ["shell", ["local", "deployed"]],
  ])("runs a local %s with the rest deployed", async ([part, versions]) => {
    const [remote, host] = await Promise.all([REMOTE, SHELL].map(checkedOut));
    host.deployed
      .inside("prices")
      .write(Object.fromEntries(remote.deployed.list(".").map((name) => [name, remote.deployed.read(name)])));
    const { folder } = part === "remote" ? remote : host;
    edit(folder, part === "remote" ? "src/tag.js" : "src/start.js", "deployed", "local");
    await shell(REMOTE.deploy, folder.dir, { OUT: "dist" });
    const main = host.deployed.list(".").find((name) => name.startsWith("main."));
    const { page } = await WAYS.dev(
      await serve(folder, host.deployed, `<!doctype html><script src="/${main}"></script>`),
      "/",
      "--build",
      "dist",
    );
    await eventually(page, "[window.shell, window.version]").toEqual(versions);
  });
});

test("of webpack's dev server the page gets its own entry's files, and no other entry's or static file", async () => {
  const shop = SHOPS["webpack and style-loader"];
  const { folder, deployed: site } = await checkedOut(shop);
  edit(folder, "webpack.config.cjs", '"./src/main.js"', '{ main: "./src/main.js", admin: "./src/admin.js" }');
  edit(folder, "webpack.config.cjs", "new Html({", 'new Html({ chunks: ["main"],');
  edit(folder, shop.component, "Deployed", "Local");
  folder.write({ "src/admin.js": 'window.key = "made-up-secret";', "public/keys.json": '["made-up-secret"]' });
  const server = await startDevServer(folder, shop.serve);
  const { page } = await WAYS.dev(await serve(folder, site), "/", "--build", server.origin);
  await eventually(page, 'document.querySelector("h1")?.textContent').toBe("Local basket");
  const paths = ["/admin.js", "/admin.js.map", "/keys.json"];
  const read = (urls) => Promise.all(urls.map((url) => fetch(url).then((answer) => answer.text(), String)));
  const direct = paths.map((path) => server.origin + path);
  expect((await read(direct)).filter((text) => text.includes("made-up-secret"))).toHaveLength(3);
  expect((await page.evaluate(read, [...paths, ...direct])).join()).not.toContain("made-up-secret");
});
