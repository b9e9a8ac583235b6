import { resolve } from "node:path";
import { Problems, RejuiceError } from "../common/node/problems.ts";
import { readDeclarations } from "./declarations.ts";
import { expandBundles } from "./expand.ts";
import { Graph } from "./graph.ts";
import type { Composition } from "./model.ts";
import { type PackageOptions, Packages } from "./packages.ts";
import type { Section } from "./section.ts";
import { SectionLoader } from "./section-loader.ts";
import { readBuildSettings, readSiteSettings } from "./settings.ts";
import { readTree } from "./trees.ts";

export interface LoadOptions extends PackageOptions {
  /** Default: `rejuice.ini`. */
  ini?: string;
  /** The ini's text, to use in place of the file's. */
  text?: string;
  /** Default: the section marked with `use`, else `[rejuice]`, else `[main]`, else the only one with bundles. */
  section?: string;
  /** Called with each file or folder that the result depends on, even a missing one, before that path is read. */
  onInput?: (path: string) => void;
}

/** Reads an ini file and the sources it names. Throws a `RejuiceError` with every problem found. */
export function loadComposition(options: LoadOptions = {}): Composition {
  const { onInput = (): void => {} } = options;
  const ini = resolve(options.ini ?? "rejuice.ini");
  const problems = new Problems();
  const packages = new Packages(options, problems);
  const loader = new SectionLoader(packages, problems, onInput);
  const sections = loader.load(ini, options.section, options.text);
  const [entry] = sections;
  if (!entry) throw new RejuiceError(problems.list);

  const sectionTrees = new Map(sections.map((section) => [section, readTree(section, packages, problems, onInput)]));
  const declared = [...sectionTrees.values()].flatMap((tree) => tree ?? []);
  const site = readSiteSettings(sections, declared, problems);
  const declarations = readDeclarations({ loader, trees: sectionTrees, problems }, (section: Section) =>
    readBuildSettings(section, entry, packages, problems),
  );
  const trees = [...new Map(declared.map((tree) => [`${tree.prefix}\0${tree.folder}`, tree])).values()];

  const bundles = declarations.map(({ bundle }) => bundle);
  const graph = new Graph(bundles, trees, problems, onInput);
  for (const { bundle, entries } of declarations) {
    bundle.references = entries.flatMap((entry) => graph.referTo(entry) ?? []);
  }
  graph.readSources();
  expandBundles(bundles, problems);
  problems.throwIfErrors();
  if (bundles.length === 0) {
    problems.warn(`[${entry.name}] reaches no bundle.`, 'Declare one, as in "app.min.js = app.js".', entry.place);
  }
  return { ini, section: entry.name, ...site, trees, bundles, warnings: problems.list };
}
