// A checkout with no ini, and a site that serves bundles made from it under names of its own.
import { execFileSync } from "node:child_process";
import { transformSync } from "esbuild";
import { logs } from "./fixture.js";
import { scratch } from "./scratch.js";
import { startSite } from "./server.js";

/** A script with enough words of its own to be known by. It notes in `ran` that it ran. */
export const feature = (name) => `// Shows and hides the ${name}.
window.${name}Toggle = function (container, isWanted) {
  var panel = container.querySelector("[data-part=${name}]");
  panel.classList.toggle("${name}-visible", isWanted);
  panel.setAttribute("aria-label", isWanted ? "Close the ${name}" : "Show the ${name}");
  container.dispatchEvent(new CustomEvent("${name}:changed", { detail: { ${name}State: isWanted } }));
};
${logs(name)}`;

const SHEET = `.banner { background: url(../img/dot.svg); padding: 2px }
.banner .banner-title, .banner-note { font-weight: bold; margin: 0; border: 0 }
p { color: green; line-height: 2 }
`;

export const minified = (loader, ...texts) => ({
  headers: { "content-type": loader === "js" ? "text/javascript" : "text/css" },
  body: transformSync(texts.join("\n"), { minify: true, loader }).code,
});
export const bundleOf = (...names) => minified("js", ...names.map(feature));

/** `/` has the menu, the tabs and a stylesheet, and `/cart` the cart. */
export async function undeclaredSite({ files, routes, make = scratch } = {}) {
  const folder = make({
    ...Object.fromEntries(["menu", "tabs", "cart", "chat"].map((name) => [`assets/js/${name}.js`, feature(name)])),
    "assets/css/site.css": SHEET,
    "assets/img/dot.svg": "<svg/>",
    "assets/img/private.svg": "<svg/>",
    ...files,
  });
  const site = await startSite({
    routes: {
      "/": '<link rel=stylesheet href="/cache/look.css"><script src="/cache/home.js?v=1"></script><p><input>',
      "/cart": '<script src="/cache/cart.js"></script><p><input>',
      "/cache/look.css": minified("css", SHEET),
      "/cache/home.js": bundleOf("tabs", "menu"),
      "/cache/cart.js": bundleOf("cart"),
      ...routes,
    },
  });
  return Object.assign(site, { folder });
}

/** Runs git in a scratch folder. */
export function git(folder, ...args) {
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.test"];
  return execFileSync("git", [...identity, ...args], { cwd: folder.dir, stdio: "pipe" });
}

export function commit(folder, files = {}) {
  folder.write(files);
  git(folder, "add", "--all");
  git(folder, "commit", "--message", "Change");
  return folder;
}

/** A scratch folder whose files are committed. */
export function repository(files) {
  const folder = scratch();
  git(folder, "init");
  return commit(folder, files);
}
