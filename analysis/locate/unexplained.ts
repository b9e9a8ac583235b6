// Code that no source explains is often in the checkout all the same, in a file that a browser cannot load.

import { isMinifiedFile, type Version } from "../checkout/checkout.ts";
import { isHashedName } from "../checkout/names.ts";
import { languageOf, TEMPLATE } from "../languages/extensions.ts";
import type { Reason } from "../outcome/reason.ts";
import { HELPER_CODE } from "../syntax/helpers.ts";
import { isPlatformWord, Traits } from "../syntax/traits.ts";
import type { Knowledge } from "./chooser.ts";
import type { Choice } from "./judge.ts";
import { buildFolderOf } from "./local-builds.ts";
import type { Subject } from "./subject.ts";

/** What each bundler leaves in its output. */
const BUNDLERS: [name: string, trace: RegExp][] = [
  // First, since it has most of webpack's traces too.
  ["Rspack", /rspackChunk/],
  [
    "webpack",
    /webpackChunk|webpackJsonp|__webpack_require__|\.call\(\w+\.exports,\w+,\w+\.exports,\w+\)|"ChunkLoadError"/,
  ],
  ["Turbopack", /\.TURBOPACK\b/],
  ["Vite", /__vite__|vite:preloadError|supports\(["'`]modulepreload/],
  ["Parcel", /parcelRequire/],
  ["Browserify", /"MODULE_NOT_FOUND"/],
];
/** In characters. */
const LARGE = 20_000;

export function bundlerOf(text: string): string | undefined {
  return BUNDLERS.find(([, trace]) => trace.test(text))?.[0];
}

/** The truest reason for the code that `choice` leaves over. */
export function whyUnexplained(choice: Choice, subject: Subject, { checkout, sheets }: Knowledge): Reason | undefined {
  const { whyNotWhole, gaps, parts } = choice;
  if (!whyNotWhole || gaps.length === 0) return whyNotWhole;
  const text = subject.textOf(gaps);
  const sketched = checkout.candidatesFor(text, subject.content.kind);
  const likely = [...sketched]
    .flatMap(([version, held]) =>
      held >= 0.7 && version.content.sketch.length >= 3 && version.isCurrent ? version : [],
    )
    .filter(({ isPackage }) => !isPackage)
    .sort((a, b) => b.content.sketch.length - a.content.sketch.length);
  const local = likely.slice(0, 10).flatMap((version) => buildFolderOf(version, checkout) ?? [])[0];
  const traits = new Traits(text, subject.content.kind);
  // A large library has most of any small file's words. It lacks those that only that file has, or their neighbours.
  function hasOwnWords({ content: { sketch, words } }: Version): boolean {
    const own = new Set(sketch.filter((word) => checkout.countHolders(word) <= 2 && !isPlatformWord(word)));
    const paired = new Set([...traits.sharedWith(words).traits.values()].flat().filter((word) => own.has(word)));
    return paired.size >= Math.max(text.length > LARGE ? 5 : 2, 0.5 * own.size);
  }
  // Among the project's own files that a tag could not load, the one that has most of the code.
  const holder = likely.find(
    (version) =>
      version !== subject.version &&
      !isMinifiedFile(version) &&
      !checkout.whyCopy(version) &&
      hasOwnWords(version) &&
      (languageOf(version.file) || version.content.fault || version.content.profile?.script?.isModule),
  );
  const because = (code: Reason["code"], data?: Partial<Reason>): Reason => ({ ...whyNotWhole, code, ...data });
  const built = { file: holder?.file, other: local };

  const bundler = bundlerOf(text);
  // Among joined libraries, one may have been packed.
  if (bundler && (parts.length < 2 || choice.isWrapped)) return because("packed code", { ...built, detail: bundler });
  const [sheet] = sheets.entriesFor(subject, sketched);
  const error = sheet && sheets.isMeantFor(sheet, subject, holder) && sheets.errorOf(sheet, subject);
  if (error) return because("uncompiled holder", { file: sheet.file, error });
  if (holder) {
    const [language, { fault }] = [languageOf(holder.file), holder.content];
    if (language)
      return because(language === TEMPLATE ? "template code" : "compiled code", { ...built, detail: language });
    return because(fault ? "unparsed holder" : "module code", { ...built, detail: fault });
  }
  if (local || (subject.content.profile?.script?.isModule && isHashedName(subject.file)))
    return because("chunk code", built);
  if (parts.length > 0 && HELPER_CODE.test(text)) return because("helper code");
  return choice.isWrapped ? because("wrapper code") : whyNotWhole;
}
