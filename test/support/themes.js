// Bootstrap with a theme, in Sass and in Less, and what a site deploys of each.
import { cpSync } from "node:fs";
import { resolve } from "node:path";
import autoprefixer from "autoprefixer";
import CleanCSS from "clean-css";
import less from "less";
import postcss from "postcss";
import { compile } from "sass-embedded";

// Not by this file's URL, since the benchmark is bundled.
const fromProject = (path) => resolve("node_modules", path);

export const THEMES = {
  Sass: {
    library: ["bootstrap5/scss", "node_modules/bootstrap/scss"],
    entry: [
      "scss/site.scss",
      '@import "theme";\n@import "~bootstrap/scss/bootstrap";\n.shop-logo { color: $primary; }\n',
    ],
    theme: (colour) => ({ "scss/_theme.scss": `$primary: ${colour};\n$border-radius: 0;\n` }),
    async compile(dir, file) {
      const importers = [{ findFileUrl: (url) => new URL(`file://${dir}/node_modules/${url.slice(1)}`) }];
      return compile(file, { importers, sourceMap: true, sourceMapIncludeSources: true, logger: { warn() {} } }).css;
    },
  },
  Less: {
    library: ["bootstrap/less", "node_modules/bootstrap/less"],
    entry: [
      "less/site.less",
      '@import "bootstrap/less/bootstrap";\n@import "theme";\n.shop-logo { color: @brand-primary; }\n',
    ],
    theme: (colour) => ({ "less/theme.less": `@brand-primary: ${colour};\n@border-radius-base: 0;\n` }),
    async compile(dir, file) {
      return (
        await less.render(`@import "${file}";`, {
          paths: [`${dir}/node_modules`],
          sourceMap: { outputSourceFiles: true },
        })
      ).css;
    },
  },
};

export const THEMED_PAGE =
  '<!doctype html><link rel=stylesheet href="/css/app.min.css"><p class="text-primary">Tea</p><button class="btn btn-primary">Buy</button><div class="alert alert-info"><input class="form-control"></div>';

export const themedFiles = ({ entry, theme }) => ({
  ".gitignore": "node_modules",
  [entry[0]]: entry[1],
  ...theme("#a01020"),
});

/** Installs the library in a folder that has `themedFiles`, and gives the CSS as it is deployed. */
export async function deployTheme(dir, { library: [from, to], entry, compile }) {
  cpSync(fromProject(from), `${dir}/${to}`, { recursive: true });
  const prefixer = postcss([autoprefixer({ overrideBrowserslist: ["ie 11", "safari 9", "firefox 50"] })]);
  const { css } = await prefixer.process(await compile(dir, `${dir}/${entry[0]}`), { from: undefined });
  return new CleanCSS().minify(css).styles;
}
