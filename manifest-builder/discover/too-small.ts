import { resolve, sep } from "node:path";
import type { Catalogue, Entry } from "./catalogue.ts";
import type { Found } from "./finding.ts";
import { importsOf } from "./imports.ts";
import type { Trial } from "./match/trial.ts";
import { isInMinFolder } from "./names.ts";
import { type Profile, steadyWords } from "./profile/profile.ts";
import { Subject } from "./subject.ts";

/** With fewer words than this, a file's content cannot say what it is made of. */
const TOO_FEW_WORDS = 10;

export function isTooSmallToJudge(profile: Profile, trial: Trial | undefined): boolean {
  // A namesake that is all there, beside other code, is only one of the sources.
  const isOneOfSeveral = trial?.audit.gaps[0] && trial.parts.some(({ piece }) => piece.absent === 0);
  return steadyWords(profile) < TOO_FEW_WORDS && !isOneOfSeveral;
}

/** Pairs a small file with what its source map lists, or else with its namesake. */
export function pairByHints(subject: Subject, catalogue: Catalogue): Found | undefined {
  const mapped = byMap(subject, catalogue);
  const entries = mapped ?? (subject.isMinified ? byName(subject, catalogue) : undefined);
  if (!entries) return undefined;
  // The browser follows @import itself, and would load those twice.
  const imported = entries.flatMap((entry) => importsOf(entry, catalogue));
  if (entries.every((entry) => imported.includes(entry))) return undefined;
  const [own, theirs] = [[subject], entries].map((all) =>
    all.flatMap(({ content }) => [...(content.profile?.words ?? [])]).sort(),
  );
  // An empty bundle is one that has not been built yet.
  return {
    status: "found",
    sources: entries.filter((entry) => !imported.includes(entry)).map(({ file }) => file),
    difference: own?.length === 0 || own?.join() === theirs?.join() ? undefined : "it differs from its source",
    pairedBy: mapped ? "source map" : "name",
  };
}

function isLoadable({ content: { kind, profile } }: Entry, subject: Subject): boolean {
  const isModule = Boolean(profile?.script?.isModule);
  return (
    Boolean(profile) && kind === subject.content.kind && isModule === Boolean(subject.content.profile?.script?.isModule)
  );
}

function byMap(subject: Subject, catalogue: Catalogue): Entry[] | undefined {
  const { paths, folder } = subject.map;
  const listed = paths.map((path) => {
    // A path from the site's root starts with a prefix that the disk does not have.
    const fromRoot = catalogue
      .namesakesOf(path)
      .filter((entry) => path.endsWith(`/${entry.path.replaceAll(sep, "/")}`));
    return catalogue.entryAt(resolve(folder, path)) ?? (path.startsWith("/") ? fromRoot[0] : undefined);
  });
  const entries = listed.flatMap((entry) =>
    entry && entry !== subject.entry && isLoadable(entry, subject) ? entry : [],
  );
  const words = entries.reduce((sum, { content }) => sum + (content.profile?.words.length ?? 0), 0);
  const isBorneOut = entries.length > 0 && entries.length === listed.length && words < TOO_FEW_WORDS * 2;
  return isBorneOut ? [...new Set(entries)] : undefined;
}

function byName(subject: Subject, catalogue: Catalogue): Entry[] | undefined {
  // A folder of minified files may draw on anywhere in the tree, so there a unique name is enough.
  const anywhere = isInMinFolder(subject.file)
    ? catalogue.namesakesOf(subject.file).filter((entry) => !Subject.isMinified(entry))
    : [];
  const entry = subject.namesakes[0] ?? (anywhere.length === 1 ? anywhere[0] : undefined);
  return entry && isLoadable(entry, subject) ? [entry] : undefined;
}
