import { basename } from "node:path";
import { RejuiceError } from "../../common/node/problems.ts";
import { loadComposition } from "../../manifest-builder/composition.ts";
import { iniText } from "./ini-text.ts";
import type { DraftBundle, DraftFile, DraftTree } from "./model.ts";

/** Why the `@depends` lines in a bundle's sources would make it load other files than were found, if they would. */
export function whyDependsDisagree(bundle: DraftBundle, ini: string): string | undefined {
  // In an ini of its own, where every section is new.
  const trees = new Map<DraftTree, DraftTree>();
  const copy = <T extends DraftFile>(file: T): T => {
    const section = trees.size === 0 ? "rejuice" : `tree-${trees.size}`;
    const tree = trees.get(file.tree) ?? { ...file.tree, section, exists: false };
    trees.set(file.tree, tree);
    return { ...file, tree };
  };
  const bundles = [{ ...copy(bundle), sources: bundle.sources.map(copy) }];
  try {
    const text = iniText({ trees: [...trees.values()], bundles, baseUrls: [] }, ini);
    const loaded = loadComposition({ ini, text }).bundles[0]?.sources ?? [];
    const other = loaded.find(({ file }, index) => file !== bundle.sources[index]?.file);
    return other && `an @depends line would load ${basename(other.file)} where the bundle does not have it`;
  } catch (error) {
    if (!(error instanceof RejuiceError)) throw error;
    const cause = error.problems.find(({ severity }) => severity === "error")?.cause ?? "";
    return `an @depends line is wrong: ${cause.replace(/\.$/, "")}`;
  }
}
