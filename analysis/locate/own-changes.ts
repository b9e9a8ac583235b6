// A bundle that holds another version of a file may be switched to today's only if the change is the person's own, and
// can run there.
import { type Checkout, isMinifiedFile, type Version } from "../checkout/checkout.ts";
import { isLikelyCopy } from "../checkout/names.ts";
import type { Revision } from "../checkout/revision.ts";
import type { Reason } from "../outcome/reason.ts";
import { hashOf } from "../syntax/hashes.ts";
import { placeholdersIn } from "../syntax/placeholders.ts";
import { withoutComments } from "../syntax/traits.ts";
import type { JudgedPart } from "./edit-or-build.ts";
import type { Choice } from "./judge.ts";

/** A part whose file has changed since `revision`. */
interface Changed {
  part: JudgedPart;
  revision: Revision;
  now: Version | undefined;
}

/** The choice with today's names, and with a reason for each changed file that must be kept. */
export function withOwnChanges(choice: Choice, bundle: string, checkout: Checkout): Choice {
  const { history, asFound } = checkout;
  const parts = choice.parts.map((part) => ({ ...part }));
  const changed = parts.flatMap((part): Changed | [] => {
    const { version, whyKept } = part;
    // What was found holds however the file is then edited.
    if (version.isCurrent || whyKept || (history.has(asFound, version) && checkout.versionAt(version.file))) return [];
    const revision = revisionOf(version, choice, checkout) ?? asFound;
    const now = checkout.versionAt(revision.currentNameOf(version.file));
    part.currentFile = now?.file;
    return { part, revision, now };
  });
  const newer = new Map(
    [...new Set(changed.map(({ revision }) => revision))].map((one) => [one, changedBeyondHead(one)]),
  );
  for (const one of changed) one.part.whyKept = whyNotOwn(one, newer.get(one.revision) ?? new Set(), checkout);
  // Keeping one file takes its new functions from the others.
  for (let isSettled = false; !isSettled; ) {
    const lacking = changed
      .filter(({ part }) => !part.whyKept)
      .map((one) => [one.part, whatItNeeds(one, changed, parts, bundle, checkout)] as const);
    for (const [part, why] of lacking) part.whyKept = why;
    isSettled = lacking.every(([, why]) => !why);
  }
  for (const { part, revision, now } of changed) {
    const files = part.version.inputs?.map(({ file }) => file) ?? [part.version.file];
    const quotes = part.whyKept ? [] : (revision.commit?.repository.commitsSince(revision.commit.id, files) ?? []);
    if (quotes.length > 0)
      part.note ??= {
        code: "committed source",
        file: now?.file,
        detail: String(quotes.length),
        quotes: quotes.slice(0, 3),
      };
  }
  return { ...choice, parts, whyNotWhole: choice.whyNotWhole ?? parts.find(({ whyKept }) => whyKept)?.whyKept };
}

/** The revision that a chosen version comes from: a commit, if one has it. */
export function revisionOf(version: Version, { revisions = [] }: Choice, { history }: Checkout): Revision | undefined {
  const holders = revisions.filter((revision) => history.has(revision, version));
  return holders.find(({ commit }) => commit) ?? holders[0];
}

function changedBeyondHead({ commit }: Revision): Set<string> {
  return new Set(
    commit && commit.id !== commit.repository.head ? commit.repository.changedBeyondHead(commit.id).keys() : [],
  );
}

function whyNotOwn(
  { part: { version }, revision, now }: Changed,
  newer: Set<string>,
  checkout: Checkout,
): Reason | undefined {
  const { commit } = revision;
  const others = (version.inputs ?? [version]).filter(({ isCurrent }) => !isCurrent);
  const file = others.find((one) => newer.has(one.file))?.file;
  const detail = (): string | undefined => commit?.repository.describe(commit.id).id;
  if (file) return { code: "newer version", file, detail: detail() };
  if (!now) return { code: "deleted version", file: version.file, detail: detail() };
  for (const before of others) {
    const after = version.inputs ? checkout.versionAt(before.file) : now;
    const placeholder = after && newPlaceholder(before, after);
    if (placeholder) return { code: "placeholder", file: after.file, detail: placeholder };
  }
  return undefined;
}

/** One that took the place of a value, in a notation that the file did not use for templates of its own. */
function newPlaceholder({ content: before }: Version, { content: after }: Version): string | undefined {
  const [old = [], now = []] = [before, after].map(({ text }) => placeholdersIn(withoutComments(text)));
  const words = new Set(after.words);
  if (before.words.every((word) => words.has(word))) return undefined;
  const isNew = (one: string): boolean =>
    !old.some((other) => (/^[_%@]/.test(one) ? other === one : other[0] === one[0]));
  return now.find((one) => !/^\[\[|^__proto__/.test(one) && isNew(one));
}

/** A name that the file has come to use, and that only a file defines which the page would not get. */
function whatItNeeds(
  { revision, now }: Changed,
  changed: Changed[],
  parts: JudgedPart[],
  bundle: string,
  checkout: Checkout,
): Reason | undefined {
  const words = new Set(now?.content.kind === "js" ? now.content.profile?.words : []);
  if (!now || words.size === 0) return undefined;
  const isNew = ({ file }: Version): boolean =>
    revision.blobs.get(file) === "" || checkout.history.standingOf(file) === "untracked";
  const switched = parts.flatMap(({ version, whyKept, currentFile = version.file }) =>
    whyKept ? [] : (checkout.versionAt(currentFile) ?? []),
  );
  const supplied = new Set(switched.flatMap(namesDefinedBy));
  const absent = [
    ...checkout.own.filter(
      (one) => one.content.kind === "js" && !isMinifiedFile(one) && !isLikelyCopy(one.path) && isNew(one),
    ),
    ...changed.flatMap((other) => (other.part.whyKept && other.now) || []),
  ];
  for (const other of absent) {
    const isMissing = (name: string): boolean =>
      words.has(hashOf(name)) && !supplied.has(name) && !bundle.includes(name);
    const detail = namesDefinedBy(other).find(isMissing);
    if (detail) return { code: "needs new file", file: now.file, other: other.file, detail };
  }
  return undefined;
}

/** Its globals, and what it adds to the window, to a namespace or to jQuery. */
function namesDefinedBy({ content: { profile, text } }: Version): string[] {
  const added = text.matchAll(/\b(?:window|self|globalThis|fn|[A-Z][\w$]*)\.([\w$]+)\s*=[^=]/g);
  return profile?.script?.isModule === false
    ? [...profile.script.declared, ...Array.from(added, ([, name = ""]) => name)]
    : [];
}
