// Code that no source explains is often in the checkout all the same, in a file that a browser cannot load.

import { isCompiledSheet } from "../../common/urls.ts";
import { isMinifiedFile } from "../checkout/checkout.ts";
import { isHashedName } from "../checkout/names.ts";
import { languageOf, TEMPLATE } from "../languages/extensions.ts";
import type { Reason } from "../outcome/reason.ts";
import type { Knowledge } from "./chooser.ts";
import type { Choice } from "./judge.ts";
import { buildFolderOf } from "./local-builds.ts";
import type { Subject } from "./subject.ts";

/** What each bundler leaves in its output. */
const BUNDLERS: [name: string, trace: RegExp][] = [
  [
    "webpack",
    /webpackChunk|webpackJsonp|__webpack_require__|\.call\(\w+\.exports,\w+,\w+\.exports,\w+\)|"ChunkLoadError"/,
  ],
  ["Vite", /__vite__|vite:preloadError|supports\(["'`]modulepreload/],
  ["Parcel", /parcelRequire/],
  ["Browserify", /"MODULE_NOT_FOUND"/],
];
const COMPILER_HELPERS =
  /Cannot call a class as a function|@babel\/helpers|Symbol\.iterator.{0,40}"symbol"|__(awaiter|extends)\b|^.{0,30}=\s*Object\.defineProperty[,;]/;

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
  // Among the project's own files that a tag could not load, the one that has most of the code.
  const holder = likely.find(
    (version) =>
      version !== subject.version &&
      !isMinifiedFile(version) &&
      !checkout.whyCopy(version) &&
      (languageOf(version.file) || version.content.fault || version.content.profile?.script?.isModule),
  );
  const because = (code: Reason["code"], data?: Partial<Reason>): Reason => ({ ...whyNotWhole, code, ...data });
  const built = { file: holder?.file, other: local };

  const [bundler] = BUNDLERS.find(([, trace]) => trace.test(text)) ?? [];
  // Among joined libraries, one may have been packed.
  if (bundler && parts.length > 1) return because("foreign code");
  if (bundler) return because("packed code", { ...built, detail: bundler });
  const [sheet] = holder && isCompiledSheet(holder.file) ? sheets.entriesFor(subject, sketched) : [];
  const error = sheet && sheets.errorOf(sheet);
  if (error && holder && sheets.reads(sheet, holder)) return because("uncompiled holder", { file: sheet.file, error });
  if (holder) {
    const [language, { fault }] = [languageOf(holder.file), holder.content];
    if (language)
      return because(language === TEMPLATE ? "template code" : "compiled code", { ...built, detail: language });
    return because(fault ? "unparsed holder" : "module code", { ...built, detail: fault });
  }
  if (local || (subject.content.profile?.script?.isModule && isHashedName(subject.file)))
    return because("chunk code", built);
  if (parts.length > 0 && COMPILER_HELPERS.test(text)) return because("helper code");
  return choice.isWrapped ? because("wrapper code") : whyNotWhole;
}
