// Code that no source explains is often in the checkout all the same, in a file that a browser cannot load.
import { displayPath, formatPlace } from "../../common/node/problems.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import { isMinifiedEntry } from "../checkout/checkout.ts";
import { isHashedName, isPackaged } from "../checkout/names.ts";
import { languageOf } from "../languages/extensions.ts";
import { type Objection, TO_BUILD } from "../outcome/outcome.ts";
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
export function whyUnexplained(
  choice: Choice,
  subject: Subject,
  { checkout, sheets }: Knowledge,
): Objection | undefined {
  const { whyNotWhole, gaps, parts } = choice;
  if (!whyNotWhole || gaps.length === 0) return whyNotWhole;
  const text = subject.textOf(gaps);
  const share = parts.some(({ size }) => size > 0) ? "some of its code" : "its code";
  const sketched = checkout.candidatesFor(text, subject.content.kind);
  const likely = [...sketched]
    .flatMap(([entry, held]) => (held >= 0.7 && entry.content.sketch.length >= 3 && !entry.isEarlier ? entry : []))
    .filter(({ path }) => !isPackaged(path))
    .sort((a, b) => b.content.sketch.length - a.content.sketch.length);
  const local = likely.slice(0, 10).flatMap((entry) => buildFolderOf(entry, checkout) ?? [])[0];
  const toBuild = local ? `To run your own build of it, pass --build ${displayPath(local)}.` : TO_BUILD;
  // Among the project's own files that a tag could not load, the one that has most of the code.
  const holder = likely.find(
    (entry) =>
      entry !== subject.entry &&
      !isMinifiedEntry(entry) &&
      !checkout.whyCopy(entry) &&
      (languageOf(entry.file) || entry.content.fault || entry.content.profile?.script?.isModule),
  );
  const because = (cause: string, fix: string): Objection => ({ ...whyNotWhole, cause, fix });

  const [bundler] = BUNDLERS.find(([, trace]) => trace.test(text)) ?? [];
  if (bundler)
    return because(`${bundler} has packed it${holder ? ` from ${displayPath(holder.file)} and others` : ""}`, toBuild);
  const [sheet] = holder && isCompiledSheet(holder.file) ? sheets.entriesFor(subject, sketched) : [];
  const error = sheet && sheets.errorOf(sheet);
  if (sheet && error) {
    const place = error.place ? `${formatPlace(error.place)}: ` : "";
    return because(`${displayPath(sheet.file)} does not compile by itself (${place}${error.cause})`, error.fix);
  }
  if (holder) {
    const [name, language, { fault }] = [displayPath(holder.file), languageOf(holder.file), holder.content];
    if (language?.includes("template"))
      return because(`${share} is made from ${name}, ${language}`, "Edit it on the server.");
    if (language) return because(`${share} is compiled from ${name}, which is ${language}`, toBuild);
    if (fault)
      return because(
        `${name} has ${share}, but ${fault}`,
        "Mend that file, unless it is JSX, a template or a function's body. Only a build can run those.",
      );
    return because(`${name} has ${share}, but it is a module, which needs a bundler`, toBuild);
  }
  if (local || (subject.content.profile?.script?.isModule && isHashedName(subject.file)))
    return because("it is one chunk of a bundler's output", toBuild);
  if (parts.length > 0 && COMPILER_HELPERS.test(text))
    return because("some of its code is a compiler's helpers", "The sources need no helpers, so nothing need be done.");
  if (choice.isWrapped) return because("its sources are wrapped in code that is in no file", whyNotWhole.fix);
  return whyNotWhole;
}
