import { Problems } from "../../common/node/problems.ts";
import { type LoadOptions, loadComposition } from "../../manifest-builder/composition.ts";
import type { Composition } from "../../manifest-builder/model.ts";
import { Packages } from "../../manifest-builder/packages.ts";
import type { Section } from "../../manifest-builder/section.ts";
import { SectionLoader } from "../../manifest-builder/section-loader.ts";
import { isUnpublished, readTree } from "../../manifest-builder/trees.ts";
import type { DraftTree } from "./model.ts";

/** An ini that is being added to. */
export interface Existing {
  composition: Composition;
  /** The sections that commands read, the entry first. */
  sections: Section[];
  /** The trees of those that stand in this file. */
  trees: DraftTree[];
}

/** Throws if the ini is broken. */
export function readExisting(options: LoadOptions & { ini: string; text: string }): Existing {
  const composition = loadComposition(options);
  const problems = new Problems();
  const packages = new Packages(options, problems);
  const ignore = (): void => {};
  const sections = new SectionLoader(packages, problems, ignore).load(composition.ini, options.section, options.text);
  const trees = sections.flatMap((section): DraftTree[] => {
    const tree = section.place.file === composition.ini && readTree(section, packages, problems, ignore);
    if (!tree) return [];
    const role = isUnpublished(tree.prefix) ? "unpublished" : "published";
    return [{ section: section.name, prefix: tree.prefix, folder: tree.folder, role, exists: true }];
  });
  return { composition, sections, trees };
}
