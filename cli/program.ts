import { Command, Option } from "commander";
import { CACHE_BUSTERS } from "../manifest-builder/model.ts";
import { parseEgg, parseFolderPath, parseHttpUrl, parseHttpUrls, parsePort, parsePrefix } from "./arguments.ts";

declare const VERSION: string;

/** Each command is imported when it runs, so that none pays for another's dependencies. */
type Loader = () => Promise<{ run(options: never): unknown }>;

export function createProgram(): Command {
  const program = new Command("rejuice")
    .description("Switch one browser from a site's minified bundles to their sources, and rebuild the bundles.")
    .version(VERSION)
    .showHelpAfterError('Run "rejuice --help" or "rejuice COMMAND --help" for usage.')
    .exitOverride();

  function command(name: string, description: string, load: Loader): Command {
    return program
      .command(name)
      .description(description)
      .action(async function (this: Command) {
        const { egg: eggs, ...options } = this.opts();
        const named = this.registeredArguments.map((argument, index) => [argument.name(), this.processedArgs[index]]);
        await (await load()).run({ ...options, eggs, ...Object.fromEntries(named) } as never);
      });
  }

  function iniCommand(name: string, description: string, load: Loader): Command {
    return command(name, description, load)
      .argument("[ini]", "the ini file", "rejuice.ini")
      .argument("[section]", "its section (default: the marked one, [rejuice], [main], or the only one with bundles)")
      .option("--python <exe>", "the Python that resolves egg: paths")
      .option("--egg <package=dir>", "where a Python package is, without asking Python (repeatable)", parseEgg);
  }

  const insecure = new Option("--insecure", "accept a certificate that is not trusted");
  const storageState = new Option("--storage-state <file>", "a login, as Playwright saves it");
  const browser = new Option(
    "--browser <path>",
    "Chrome, Chromium or Edge (default: REJUICE_BROWSER, else the one installed)",
  );

  command("init", "write a rejuice.ini from what a static tree holds", () => import("./commands/init.ts"))
    .argument("<dir>", "the static tree")
    .option("--url-prefix <path>", "where the site publishes it", parsePrefix, "/static")
    .option("-o, --output <file>", "the file to write", "rejuice.ini");

  iniCommand("dev", "serve a site locally, switched, with live reload", () => import("./commands/dev.ts"))
    .addOption(
      new Option("--proxy <url>", "the application to stand in front of").argParser(parseHttpUrl).conflicts("root"),
    )
    .option("--root <dir>", "the folder to serve instead")
    .option("--port <n>", "the port; 0 takes a free one", parsePort, 8420)
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .addOption(insecure)
    .hook("preAction", (dev) => {
      if (!dev.opts().proxy && !dev.opts().root) dev.error("error: give --proxy <url> or --root <dir>");
    });

  iniCommand("open", "launch a browser on the real site, switched", () => import("./commands/open.ts"))
    .requiredOption("--url <url>", "the page to open", parseHttpUrl)
    .addOption(browser)
    .option("--profile <dir>", "the browser profile (default: one for each site, in your data folder)")
    .option("--headless", "show no window")
    .addOption(insecure);

  iniCommand("install", "put the worker, switch page and manifest in a web root", () => import("./commands/install.ts"))
    .requiredOption("--root <dir>", "the folder that the server publishes")
    .option("--scope <path>", "a wider scope, for a server that sends Service-Worker-Allowed", parseFolderPath);

  command("uninstall", "remove what install wrote", () => import("./commands/uninstall.ts")).requiredOption(
    "--root <dir>",
    "the folder that install was given",
  );

  command(
    "bookmarklet",
    "print the javascript: URL that toggles a site",
    () => import("./commands/bookmarklet.ts"),
  ).option("--path <path>", "where rejuice is published, if not in a folder above the page", parseFolderPath);

  iniCommand(
    "manifest",
    "print or write the map from bundles to sources",
    () => import("./commands/manifest.ts"),
  ).option("-o, --output <file>", "write it to a file");

  iniCommand("build", "rebuild the bundles", () => import("./commands/build.ts"))
    .addOption(new Option("--check", "write nothing; fail if a bundle is out of date").conflicts("watch"))
    .option("--watch", "build again at each change")
    .option("--sourcemap", "write a .map beside each bundle")
    .option("--no-minify", "only join the sources")
    .addOption(new Option("--cache-buster <kind>", "for url()s, in place of the ini's").choices(CACHE_BUSTERS))
    .option("--json", "print the result as JSON");

  iniCommand(
    "explain",
    "say why each source is in a bundle, or why a tag is not matched",
    () => import("./commands/explain.ts"),
  )
    .option("--url <url>", "list this page's asset tags instead", parseHttpUrl)
    .addOption(storageState)
    .option("--json", "print the result as JSON")
    .addOption(insecure);

  iniCommand("verify", "prove in a browser that bundles and sources behave alike", () => import("./commands/verify.ts"))
    .requiredOption("--url <url...>", "the pages to compare", parseHttpUrls)
    .option("--report <file>", "write an HTML report with screenshots")
    .addOption(storageState)
    .addOption(browser)
    .addOption(insecure);

  return program;
}
