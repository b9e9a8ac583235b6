import { resolve, sep } from "node:path";
import { type Checkout, isMinifiedFile, type Version } from "../checkout/checkout.ts";
import { isInMinFolder } from "../checkout/names.ts";
import { languageOf } from "../languages/extensions.ts";
import type { Outcome } from "../outcome/outcome.ts";
import { MAY_COME, MAY_GO, type Profile, steadyWords } from "../profile/profile.ts";
import { importsOf } from "./inlined-imports.ts";
import type { Choice } from "./judge.ts";
import type { Subject } from "./subject.ts";

/** With fewer words than this, a file's content cannot say what it is made of. */
const TOO_FEW_WORDS = 10;
/** Room for a licence and a few comments. */
const MOST_EXTRA_TEXT = 3000;

export function isTooSmallToJudge(profile: Profile, choice: Choice | undefined): boolean {
  // A namesake that is all there, beside other code, is only one of the sources.
  const isOneOfSeveral = choice?.gaps[0] && choice.parts.some(({ difference }) => !difference);
  return steadyWords(profile) < TOO_FEW_WORDS && !isOneOfSeveral;
}

/** Pairs a small file with what its source map lists, or else with its namesake, if they are alike. */
export function pairByHints(subject: Subject, checkout: Checkout): Outcome | undefined {
  const mapped = byMap(subject, checkout);
  const versions = mapped ?? (subject.isMinified ? byName(subject, checkout) : undefined);
  if (!versions) return undefined;
  // The browser follows @import itself, and would load those twice.
  const imported = versions.flatMap((version) => importsOf(version, checkout));
  const sources = versions.filter((version) => !imported.includes(version));
  const all = [...new Set([...versions, ...imported])];
  const [own = [], theirs = []] = [[subject], all].map((files) =>
    files.flatMap(({ content }) => wordsOf(content.profile)),
  );
  const unlike = Math.max(
    ...[
      [own, theirs],
      [theirs, own],
    ].map(([a = [], b = []]) => a.filter((word) => !b.includes(word)).length),
  );
  // A site's word is not enough for a file with other code in it, and history would have shown an edit.
  const mayDiffer =
    subject.version &&
    own.length > 2 &&
    all.every(
      ({ file }) => !checkout.history.repositoryOf(file)?.failure && checkout.history.standingOf(file) === "unknown",
    );
  const length = all.reduce((sum, { content }) => sum + content.text.length, 0);
  if (sources.length === 0 || unlike > (mayDiffer ? 1 : 0) || length > subject.text.length + MOST_EXTRA_TEXT)
    return undefined;
  return {
    status: "switched",
    segments: sources.map(({ file }) => ({ start: 0, end: subject.text.length, file })),
    ...(unlike > 0 && {
      whyNotBuilt: { code: "differing build", file: sources[0]?.file },
      notes: sources.map(({ file }) => ({ code: "doubtful source", file })),
    }),
    pairedBy: mapped ? "source map" : "name",
  };
}

/** Less those that a minifier may both drop and add, such as an inlined import's. */
function wordsOf(profile: Profile | undefined): number[] {
  const loose = MAY_GO | MAY_COME;
  return [...(profile?.words ?? [])].filter((_, at) => ((profile?.flags[at] ?? 0) & loose) !== loose);
}

function isLoadable({ file, content }: Version, subject: Subject): boolean {
  if (languageOf(file) || content.kind !== subject.content.kind || !content.profile) return false;
  return Boolean(content.profile.script?.isModule) === Boolean(subject.content.profile?.script?.isModule);
}

function byMap(subject: Subject, checkout: Checkout): Version[] | undefined {
  const { paths, folder } = subject.map;
  const listed = paths.map((path) => {
    // A path from the site's root starts with a prefix that the disk does not have.
    const fromRoot = checkout
      .namesakesOf(path)
      .filter((version) => path.endsWith(`/${version.path.replaceAll(sep, "/")}`));
    return checkout.versionAt(resolve(folder, path)) ?? (path.startsWith("/") ? fromRoot[0] : undefined);
  });
  const versions = listed.flatMap((version) =>
    version && version !== subject.version && isLoadable(version, subject) ? version : [],
  );
  return versions.length > 0 && versions.length === listed.length ? [...new Set(versions)] : undefined;
}

function byName(subject: Subject, checkout: Checkout): Version[] | undefined {
  // A folder of minified files may draw on anywhere in the tree, so there a unique name is enough.
  const anywhere = isInMinFolder(subject.file)
    ? checkout.namesakesOf(subject.file).filter((version) => !isMinifiedFile(version))
    : [];
  const version = subject.namesakes[0] ?? (anywhere.length === 1 ? anywhere[0] : undefined);
  return version && isLoadable(version, subject) ? [version] : undefined;
}
