import { createRequire } from "node:module";

/** A package that is loaded when it is first used. Loading a package takes longer than most commands' own work. */
export function lazy<Package>(name: string): () => Package {
  let loaded: Package | undefined;
  return () => (loaded ??= createRequire(import.meta.url)(name) as Package);
}
