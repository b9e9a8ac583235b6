// Each command is imported when it runs, so that none pays for another's dependencies.
import { Command, Option, type OptionValues } from "@commander-js/extra-typings";
import type { LoadOptions } from "../manifest-builder/composition.ts";
import { CACHE_BUSTERS } from "../manifest-builder/model.ts";
import { parseEgg, parseFolderPath, parseHttpUrl, parseHttpUrls, parsePort, parsePrefix } from "./arguments.ts";

declare const VERSION: string;

type PackageFlags = { python?: string; egg?: Record<string, string> };
type IniCommand = Command<[ini: string | undefined, section: string | undefined], PackageFlags>;

/** A command's arguments and flags as one object, under the names that the API gives them. */
function withIni<Flags extends OptionValues & PackageFlags>(
  ini: string | undefined,
  section: string | undefined,
  flags: Flags,
): Flags & LoadOptions {
  return { ...flags, ini, section, eggs: flags.egg };
}

const python = new Option("--python <exe>", "the Python that resolves egg: paths");
const egg = new Option(
  "--egg <package=dir>",
  "where a Python package is, without asking Python (repeatable)",
).argParser(parseEgg);
const insecure = new Option("--insecure", "accept a certificate that is not trusted");
const storageState = new Option("--storage-state <file>", "a login, as Playwright saves it");
const json = new Option("--json", "print the result as JSON");
const discover = new Option("--discover", "find the sources of bundles that the ini lacks (default, with no ini)");
const repeatable = (value: string, others: string[] = []): string[] => [...others, value];
const build = new Option(
  "--build <dir|url>",
  "run the build in this folder, or of this dev server, in place of the deployed one (repeatable)",
).argParser(repeatable);
const maps = new Option("--maps <dir>", "a folder of source maps, such as a release's (repeatable)").argParser(
  repeatable,
);
const exact = new Option("--exact", "run the project's build on the deployed commit, for exact source maps");
const buildCommand = new Option("--build-command <command>", "the build that --exact runs").implies({ exact: true });
const verbose = new Option("--verbose", "list every bundle, libraries too");
const rev = new Option("--rev <commit>", "the commit that the site was built from (default: the one that fits)");
const browser = new Option(
  "--browser <path>",
  "Chrome, Chromium or Edge (default: REJUICE_BROWSER, else the one installed)",
);

export function createProgram(): Command {
  const program = new Command("rejuice")
    .description("Switch one browser from a site's minified bundles to their sources, and rebuild the bundles.")
    .version(VERSION)
    .showHelpAfterError('Run "rejuice --help" or "rejuice COMMAND --help" for usage.')
    .exitOverride();

  function iniCommand(name: string, description: string): IniCommand {
    return program
      .command(name)
      .description(description)
      .argument("[ini]", "the ini file (default: rejuice.ini)")
      .argument("[section]", "its section (default: the marked one, [rejuice], [main], or the only one with bundles)")
      .addOption(python)
      .addOption(egg);
  }

  iniCommand("open", "launch a browser on the real site, switched")
    .requiredOption("--url <url>", "the page to open", parseHttpUrl)
    .addOption(discover)
    .addOption(rev)
    .addOption(exact)
    .addOption(buildCommand)
    .addOption(maps)
    .addOption(build)
    .addOption(verbose)
    .addOption(browser)
    .option("--profile <dir>", "the browser profile (default: one for each site, in your data folder)")
    .option("--headless", "show no window")
    .option("--hide-automation", "hide navigator.webdriver, for a sign-in page that refuses a driven browser")
    .addOption(insecure)
    .action(async (ini, section, flags) => (await import("./commands/open.ts")).run(withIni(ini, section, flags)));

  iniCommand("dev", "serve a site locally, switched, with live reload")
    .addOption(
      new Option("--proxy <url>", "the application to stand in front of").argParser(parseHttpUrl).conflicts("root"),
    )
    .option("--root <dir>", "the folder to serve instead")
    .addOption(discover)
    .addOption(rev)
    .addOption(exact)
    .addOption(buildCommand)
    .addOption(maps)
    .addOption(build)
    .addOption(verbose)
    .option("--port <n>", "the port; 0 takes a free one", parsePort, 8420)
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .option("--no-map-links", "leave the site's own address as it is in pages, JSON and forms")
    .addOption(insecure)
    .action(async (ini, section, flags, command) => {
      if (!flags.proxy && !flags.root) command.error("error: give --proxy <url> or --root <dir>");
      await (await import("./commands/dev.ts")).run(withIni(ini, section, flags));
    });

  program
    .command("init")
    .description("work out each bundle's sources, and write rejuice.ini")
    .argument("[dir]", "the folder that holds the sources (default: this one)")
    .option("--url <url...>", "pages of the running site, which show what it serves and where", parseHttpUrls)
    .option(
      "--url-prefix <path>",
      "where the site publishes the folder (default: as --url shows, else /static)",
      parsePrefix,
    )
    .option("-o, --output <file>", "the file to write", "rejuice.ini")
    .option("--update", "add what it lacks to an ini that exists")
    .option("--section <name>", "with --update, the section to start at")
    .addOption(rev)
    .addOption(python)
    .addOption(egg)
    .addOption(storageState)
    .addOption(insecure)
    .addOption(json)
    .action(async (dir, flags) => (await import("./commands/init.ts")).run({ ...flags, dir, eggs: flags.egg }));

  iniCommand("install", "put the worker, switch page and manifest in a web root")
    .requiredOption("--root <dir>", "the folder that the server publishes")
    .option("--scope <path>", "a wider scope, for a server that sends Service-Worker-Allowed", parseFolderPath)
    .action(async (ini, section, flags) => (await import("./commands/install.ts")).run(withIni(ini, section, flags)));

  program
    .command("uninstall")
    .description("remove what install wrote")
    .requiredOption("--root <dir>", "the folder that install was given")
    .action(async (flags) => (await import("./commands/uninstall.ts")).run(flags));

  program
    .command("bookmarklet")
    .description("print the javascript: URL that toggles a site")
    .option("--path <path>", "where rejuice is published, if not in a folder above the page", parseFolderPath)
    .action(async (flags) => (await import("./commands/bookmarklet.ts")).run(flags));

  iniCommand("manifest", "print or write the map from bundles to sources")
    .option("-o, --output <file>", "write it to a file")
    .action(async (ini, section, flags) => (await import("./commands/manifest.ts")).run(withIni(ini, section, flags)));

  iniCommand("build", "rebuild the bundles")
    .addOption(new Option("--check", "write nothing; fail if a bundle is out of date").conflicts("watch"))
    .option("--watch", "build again at each change")
    .option("--sourcemap", "write a .map beside each bundle")
    .option("--no-minify", "only join the sources")
    .addOption(new Option("--cache-buster <kind>", "for url()s, in place of the ini's").choices(CACHE_BUSTERS))
    .addOption(json)
    .action(async (ini, section, flags) => (await import("./commands/build.ts")).run(withIni(ini, section, flags)));

  iniCommand("explain", "say why each source is in a bundle, or why a tag is not matched")
    .option("--url <url>", "list this page's asset tags instead", parseHttpUrl)
    .addOption(storageState)
    .addOption(json)
    .addOption(insecure)
    .action(async (ini, section, flags) => (await import("./commands/explain.ts")).run(withIni(ini, section, flags)));

  iniCommand("verify", "prove in a browser that bundles and sources behave alike")
    .requiredOption("--url <url...>", "the pages to compare", parseHttpUrls)
    .option("--report <file>", "write an HTML report with screenshots")
    .addOption(json)
    .addOption(storageState)
    .addOption(browser)
    .addOption(insecure)
    .action(async (ini, section, flags) => (await import("./commands/verify.ts")).run(withIni(ini, section, flags)));

  program
    .command("sourcemap")
    .description("make a source map for a bundle that has none, from the sources in this folder")
    .argument("<bundle>", "a script or stylesheet: its file or its URL")
    .option("-o, --output <file>", "write it to a file")
    .addOption(rev)
    .addOption(exact)
    .addOption(buildCommand)
    .addOption(maps)
    .addOption(storageState)
    .addOption(insecure)
    .action(async (bundle, flags) => (await import("./commands/sourcemap.ts")).run(bundle, flags));

  program
    .command("trace")
    .description("translate a minified stack trace to this folder's files and lines")
    .argument("[file]", "the stack trace (default: standard input)")
    .option("--url <url>", "the page that threw, for frames that have only a path or a file name", parseHttpUrl)
    .addOption(rev)
    .addOption(exact)
    .addOption(buildCommand)
    .addOption(maps)
    .addOption(json)
    .addOption(storageState)
    .addOption(insecure)
    .action(async (file, flags) => (await import("./commands/trace.ts")).run(file, flags));

  return program;
}
