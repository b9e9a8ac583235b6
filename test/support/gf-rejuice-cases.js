// One case for each kind of configuration that gf.rejuice documents, in the form of composition-cases.js.
const marker = "[filter:rejuice]\nuse = egg:gf.rejuice#develjuice\n";
const pair = "shop.min.js = shop.js\nmin/shop.min.css = skin/shop.css\n";
const tree = (prefix, filepath) => `url_prefix = ${prefix}\nfilepath = ${filepath}\n`;
const shop = {
  args: ["dev.ini", "--egg", "acme.shop=pkg"],
  empty: ["pkg/www/shop.js", "pkg/www/skin/shop.css", "pkg/www/a.js", "pkg/www/a.css"],
  bundles: { "/static/shop.min.js": ["/static/shop.js"], "/static/min/shop.min.css": ["/static/skin/shop.css"] },
};
const other = { "pkg/r.ini": `[assets]\n${tree("/static", "www")}${pair}` };
const libraries = {
  args: ["dev.ini", "main", "--egg", "acme.dom=dom", "--egg", "acme.ui=ui"],
  empty: [
    "www/shop.js",
    "dom/www/dom.js",
    "dom/www/dom-1.4.min.js",
    "ui/www/core.js",
    "ui/www/tabs.js",
    "ui/www/ui.min.js",
  ],
};
const site = (dom, ui) =>
  `[main]\n${tree("/static", "www")}shop.min.js =\n  dom-1.4.min.js  ${dom}\n  ui.min.js  ${ui}\n  shop.js\nextend_resources =\n  ${dom}\n  ${ui}\n`;
const domRule = "dom-1.4.min.js = dom.js\n";
const uiRule = "ui.min.js =\n  core.js   \n  tabs.js\n";
const expanded = {
  "/static/shop.min.js": ["/dom/dom.js", "/ui/core.js", "/ui/tabs.js", "/static/shop.js"],
  "/dom/dom-1.4.min.js": ["/dom/dom.js"],
  "/ui/ui.min.js": ["/ui/core.js", "/ui/tabs.js"],
};

export const manualCases = [
  {
    ...shop,
    name: "a filter with an egg: tree",
    files: {
      "dev.ini": `${marker}${tree("/static", "egg:acme.shop/www")}${pair}[pipeline:main]\npipeline =\n  rejuice\n  app`,
    },
  },
  ...["static", "/static/"].map((prefix) => ({
    ...shop,
    name: `url_prefix = ${prefix}`,
    files: { "dev.ini": marker + tree(prefix, "pkg/www") + pair },
  })),
  {
    ...shop,
    name: "an absolute filepath",
    files: (dir) => ({ "dev.ini": marker + tree("/static", `${dir}/pkg/www`) + pair }),
  },
  {
    ...shop,
    name: "lists of scripts and of stylesheets",
    files: {
      "dev.ini": `${marker}${tree("/static", "pkg/www")}shop.min.js = \n  a.js\n  shop.js\nshop.min.css = \n  a.css\n  skin/shop.css`,
    },
    bundles: {
      "/static/shop.min.js": ["/static/a.js", "/static/shop.js"],
      "/static/shop.min.css": ["/static/a.css", "/static/skin/shop.css"],
    },
  },
  {
    ...shop,
    name: "@depends expands, and @import is left to the browser",
    warning: ["shop.css:1"],
    files: {
      "dev.ini": marker + tree("/static", "pkg/www") + pair,
      "pkg/www/shop.js": "/* @depends a.js\n*/",
      "pkg/www/skin/shop.css": "@import ../a.css\n",
    },
    bundles: { ...shop.bundles, "/static/shop.min.js": ["/static/a.js", "/static/shop.js"] },
  },
  {
    ...shop,
    name: "several base_urls",
    fields: { baseUrls: ["http://127.0.0.1:6543", "http://shop.test/portal"], allowRequestUrl: true },
    files: {
      "dev.ini": `${marker}base_urls =\n  http://127.0.0.1:6543/\n  http://shop.test/portal\n${tree("/static", "pkg/www")}${pair}`,
    },
  },
  {
    ...shop,
    name: "allow_request_url = false alone is no error",
    fields: { allowRequestUrl: false },
    warning: ["base_urls"],
    files: { "dev.ini": `${marker}allow_request_url = false\n${tree("/static", "pkg/www")}${pair}` },
  },
  {
    ...shop,
    name: "extending a section",
    files: { "dev.ini": `${marker}extend_resources = assets\n[assets]\n${tree("/static", "pkg/www")}${pair}` },
  },
  {
    ...shop,
    name: "extending config:",
    files: { ...other, "dev.ini": `${marker}extend_resources = config:pkg/r.ini#assets` },
  },
  {
    ...shop,
    name: "extending an absolute config:",
    files: (dir) => ({ ...other, "dev.ini": `${marker}extend_resources = config:${dir}/pkg/r.ini#assets` }),
  },
  {
    ...shop,
    name: "extending egg:",
    files: { ...other, "dev.ini": `${marker}extend_resources = egg:acme.shop/r.ini#assets` },
  },
  { ...shop, name: "an extension section named directly", args: ["pkg/r.ini", "assets"], files: other },
  {
    ...shop,
    name: "sections that inherit or override DEFAULT",
    files: {
      "dev.ini": `${marker}extend_resources =\n  egg:acme.shop/r.ini#one\n  egg:acme.shop/r.ini#two`,
      "pkg/r.ini": `[DEFAULT]\n${tree("/static", "%(here)s/www")}[one]\n${pair}[two]\nurl_prefix = /%(__name__)s\na.min.js = a.js`,
    },
    bundles: { ...shop.bundles, "/two/a.min.js": ["/two/a.js"] },
  },
  {
    ...libraries,
    name: "plain files of other sections",
    files: {
      "dev.ini": `${site("dom", "ui")}[dom]\n${tree("/dom", "egg:acme.dom/www")}[ui]\n${tree("/ui", "egg:acme.ui/www")}`,
    },
    bundles: { "/static/shop.min.js": ["/dom/dom-1.4.min.js", "/ui/ui.min.js", "/static/shop.js"] },
  },
  {
    ...libraries,
    name: "bundles of other sections",
    bundles: expanded,
    files: {
      "dev.ini": `${site("dom", "ui")}[dom]\n${tree("/dom", "egg:acme.dom/www")}${domRule}[ui]\n${tree("/ui", "egg:acme.ui/www")}${uiRule}`,
    },
  },
  {
    ...libraries,
    name: "bundles of other packages' ini files",
    bundles: expanded,
    files: {
      "dev.ini": site("egg:acme.dom/j.ini#dom", "egg:acme.ui/j.ini#ui"),
      "dom/j.ini": `[dom]\n${tree("/dom", "www")}${domRule}`,
      "ui/j.ini": `[ui]\n${tree("/ui", "www")}${uiRule}`,
    },
  },
  {
    name: "a stylesheet of another section",
    empty: ["www/shop.css", "ui/ui.css"],
    files: {
      "rejuice.ini": `[main]\n${tree("/static", "www")}shop.min.css =\n  ui.css  ui\n  shop.css\nextend_resources = ui\n[ui]\n${tree("/ui", "ui")}`,
    },
    bundles: { "/static/shop.min.css": ["/ui/ui.css", "/static/shop.css"] },
  },
];
