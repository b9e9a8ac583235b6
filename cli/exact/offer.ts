import type { Outcome } from "../../analysis/index.ts";
import { findProjects } from "./projects.ts";

/** A sentence that offers `--exact`, if that would place more of these bundles, and knows the project's build. */
export function offerOfExact(outcomes: Outcome[], folder = process.cwd()): string | undefined {
  const mappings = outcomes.flatMap(({ mapping }) => mapping ?? []);
  const isBuilt = mappings.some(({ exact }) => exact?.origin === "build");
  // After a build, a stylesheet's estimate stands because the tool writes no map for it.
  const isEstimated = mappings.some(({ exact, files }) =>
    exact ? exact.estimated.length > 0 : !isBuilt || files.some((file) => /\.[cm]?[jt]sx?$/.test(file)),
  );
  const isUnplaced = outcomes.some(({ whyUnmapped }) => whyUnmapped?.code === "unplaced code");
  if (!isEstimated && !(isUnplaced && mappings.length === 0)) return undefined;
  const [project] = findProjects(folder, folder);
  return (
    project && `For exact maps, templates included, pass --exact. That runs the project's ${project.tool.name} build.`
  );
}
