// Code that no source explains is often in the checkout all the same, in a file that a browser cannot load.
import { displayPath } from "../../common/node/problems.ts";
import { type Checkout, type Entry, isMinifiedEntry } from "./checkout/checkout.ts";
import { languageOf } from "./checkout/languages.ts";
import type { Objection } from "./finding.ts";
import type { Choice } from "./match/judge.ts";
import { isPackaged } from "./names.ts";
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

const TO_BUILD = "To run an edit, run your build in watch mode, and pass its output folder as --build DIR.";

/** The truest reason for the code that `choice` leaves over. */
export function whyUnexplained(choice: Choice, subject: Subject, checkout: Checkout): Objection | undefined {
  const { whyNotWhole, gaps, parts } = choice;
  if (!whyNotWhole || gaps.length === 0) return whyNotWhole;
  const text = subject.textOf(gaps);
  const share = parts.some(({ size }) => size > 0) ? "some of its code" : "its code";
  const [bundler] = BUNDLERS.find(([, trace]) => trace.test(text)) ?? [];
  const holder = holderOf(text, subject, checkout);
  const because = (cause: string, fix: string): Objection => ({ ...whyNotWhole, cause, fix });

  if (bundler)
    return because(
      `${bundler} has packed ${holder ? `it from ${displayPath(holder.file)} and others` : "it"}`,
      TO_BUILD,
    );
  if (holder) {
    const [name, language, { fault }] = [displayPath(holder.file), languageOf(holder.file), holder.content];
    if (language) return because(`${share} is compiled from ${name}, which is ${language}`, TO_BUILD);
    if (fault)
      return because(`${name} has ${share}, but ${fault}`, "Mend that file, or build it: it may be JSX or a template.");
    return because(`${name} has ${share}, but it is a module, which needs a bundler`, TO_BUILD);
  }
  if (parts.length > 0 && COMPILER_HELPERS.test(text))
    return because("some of its code is a compiler's helpers", "The sources need no helpers, so nothing need be done.");
  if (choice.isWrapped) return because("its sources are wrapped in code that is in no file", whyNotWhole.fix);
  return whyNotWhole;
}

/** The file of the project's own that has most of `text`, among those that a tag could not load. */
function holderOf(text: string, subject: Subject, checkout: Checkout): Entry | undefined {
  const likely = [...checkout.candidatesFor(text, subject.content.kind)]
    .filter(([entry, share]) => share >= 0.7 && entry.content.sketch.length >= 3 && entry !== subject.entry)
    .map(([entry]) => entry)
    .filter((entry) => !entry.isEarlier && !isMinifiedEntry(entry) && !isPackaged(entry.path))
    .sort((a, b) => b.content.sketch.length - a.content.sketch.length);
  return likely.find(({ file, content }) => languageOf(file) || content.fault || content.profile?.script?.isModule);
}
