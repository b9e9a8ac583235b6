// Sass and Less entry files as candidates: each stands for the CSS that it compiles to.

import { basename } from "node:path";
import { addTo } from "../../common/collections.ts";
import { tryStat } from "../../common/node/paths.ts";
import type { Problem } from "../../common/node/problems.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import type { Checkout, Version } from "../checkout/checkout.ts";
import { stemOf } from "../checkout/names.ts";
import { CURRENT, type Revision } from "../checkout/revision.ts";
import { foreignFunction, isOfOlderMath } from "../compilers/dialects.ts";
import type { CompiledSheet } from "../compilers/sheet.ts";
import { compiledFrom, compiledSheet, latestSheet } from "../compilers/sheets.ts";
import type { Subject } from "./subject.ts";

// Each may take a second or more.
const MOST_ENTRIES = 12;
const FEW_ENTRIES = 4;

/** What a file imports, as far as names tell. */
interface Imports {
  files: Version[];
  /** One of the imports is in no file of the checkout, and so is probably a library's. */
  hasOthers: boolean;
}

export class CompiledSheets {
  #checkout: Checkout;
  #graph: { own: Version[]; entries: Map<Version, Imports> } | undefined;
  /** By entry file: what it has compiled to, from each set of versions. One that failed has no content. */
  #outputs = new Map<string, { inputs: Version[]; output?: Version }[]>();
  /** The Less files whose arithmetic has been chosen for each subject. */
  #chosen = new WeakMap<Subject, Set<string>>();

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** Whether a stylesheet that is not minified may be a compiler's output. */
  mayHaveMade(subject: Subject, sketched: Map<Version, number>): boolean {
    if (subject.content.kind !== "css" || subject.version?.isPackage) return false;
    const isHeld = ([{ file, content }, share]: [Version, number]): boolean =>
      isCompiledSheet(file) && share >= 0.9 && content.sketch.length >= 6;
    return [...this.#entries.keys()].some((entry) => isNamesake(entry, subject)) || [...sketched].some(isHeld);
  }

  /** The entry files that may have made a part of the subject, the likeliest first. Nothing is compiled yet. */
  entriesFor(subject: Subject, sketched: Map<Version, number>): Version[] {
    if (subject.listed) return subject.listed.filter(({ file }) => isCompiledSheet(file));
    const scoreOf = ([entry, { files, hasOthers }]: [Version, Imports]): number => {
      const held = files.filter((file) => (sketched.get(file) ?? 0) >= 0.6).length / files.length;
      // Nesting and mixins can hide every word of a small entry, and a theme has hardly any of its library's.
      const mayBeHidden = hasOthers || this.#entries.size <= FEW_ENTRIES;
      return Number(isNamesake(entry, subject)) + (held >= 0.3 ? held : 0) + (mayBeHidden ? 0.1 + held : 0);
    };
    const entries = subject.content.kind === "css" ? [...this.#entries] : [];
    const likely = entries.map((one) => ({ entry: one[0], score: scoreOf(one) })).filter(({ score }) => score > 0);
    return likely
      .sort((a, b) => b.score - a.score)
      .slice(0, MOST_ENTRIES)
      .map(({ entry }) => entry);
  }

  /** What an entry file compiles to at a revision, as the compiler that made `subject` would have it. */
  outputOf({ file, path, isPackage }: Version, revision: Revision, subject?: Subject): Version | undefined {
    const { history } = this.#checkout;
    if (subject && !subject.listed && this.#fitTo(subject, file)) return undefined;
    const { options } = compiledSheet(file);
    const key = `${options.lessMath} ${file}`;
    let known = this.#outputs.get(key)?.find(({ inputs }) => inputs.every((one) => history.has(revision, one)));
    if (!known || (!known.output && revision === CURRENT)) {
      const textAt = (name: string): string | undefined => history.versionAt(name, revision)?.content.text;
      const sheet = revision === CURRENT ? compiledSheet(file) : compiledFrom(file, options, textAt);
      const inputs = this.#versionsIn(sheet, revision);
      const content = sheet.css && !sheet.error && this.#checkout.contentOf(Buffer.from(sheet.css), "css");
      known = { inputs, output: content ? { file, path, content, inputs, isPackage, isCurrent: false } : undefined };
      addTo(this.#outputs, key, known);
    }
    if (known.output) known.output.isCurrent = known.inputs.every(({ isCurrent }) => isCurrent);
    return known.output;
  }

  /** The files that an entry file reads as it compiles now, or up to its error. */
  inputsOf({ file }: Version): Version[] {
    return this.#versionsIn(compiledSheet(file), CURRENT);
  }

  /** Whether the entry file has the subject's name, or reads a file that holds some of its code. */
  isMeantFor(entry: Version, subject: Subject, holder: Version | undefined): boolean {
    return isNamesake(entry, subject) || Boolean(holder && this.#entries.get(entry)?.files.includes(holder));
  }

  errorOf({ file }: Version, subject: Subject): Problem | undefined {
    return (!subject.listed && this.#fitTo(subject, file)) || compiledSheet(file).error;
  }

  /** Chooses Less's arithmetic by the subject. Gives an error if the subject's compiler had a function that ours lacks. */
  #fitTo(subject: Subject, file: string): Problem | undefined {
    const { text } = subject.content;
    const chosen = this.#chosen.get(subject) ?? new Set<string>();
    if (/\.less$/i.test(file) && !chosen.has(file)) {
      const { options } = latestSheet(file);
      const [older, usual] = (["always", undefined] as const).map((lessMath) =>
        compiledSheet(file, { ...options, lessMath }),
      );
      if (older && usual && isOfOlderMath(text, usual, older)) compiledSheet(file, older.options);
      this.#chosen.set(subject, chosen.add(file));
    }
    const name = foreignFunction(compiledSheet(file).css ?? "", text);
    const cause = `It calls ${name}(), which only the site's own build has.`;
    return name
      ? { severity: "error", cause, fix: "To run an edit, pass that build's folder as --build DIR.", place: { file } }
      : undefined;
  }

  #versionsIn({ inputs }: CompiledSheet, revision: Revision): Version[] {
    this.#checkout.add([...inputs.keys()].filter((file) => tryStat(file)?.isFile()));
    return [...inputs.keys()].flatMap((file) => this.#checkout.history.versionAt(file, revision) ?? []);
  }

  /** The files that no other imports, each with itself and all that it imports. */
  get #entries(): Map<Version, Imports> {
    const { own } = this.#checkout;
    if (this.#graph?.own !== own)
      this.#graph = { own, entries: entriesAmong(own.filter(({ file }) => isCompiledSheet(file))) };
    return this.#graph.entries;
  }
}

function nameOf(path: string): string {
  return stemOf(path).replace(/^_|\.(s[ac]|le|c)ss$/gi, "");
}

function isNamesake({ file }: Version, subject: Subject): boolean {
  return nameOf(file) === nameOf(subject.file);
}

function entriesAmong(sheets: Version[]): Map<Version, Imports> {
  const byName = new Map<string, Version[]>();
  for (const sheet of sheets)
    addTo(byName, nameOf(sheet.file).replace(/^index$/, basename(sheet.file.replace(/[/\\][^/\\]*$/, ""))), sheet);
  const direct = new Map(
    sheets.map((sheet) => {
      const rules = sheet.content.text.match(/@(import|use|forward)\b[^;{\n]*(,\s*[^;{\n]*)*/g) ?? [];
      const written = rules.flatMap((rule) => rule.match(/(?<=["' ])(?!sass:|url\()[^"'\s,()]+(?=["']|$)/g) ?? []);
      // A library's file may have the name of the entry that imports it.
      return [sheet, written.map((path) => (byName.get(nameOf(path)) ?? []).filter((other) => other !== sheet))];
    }),
  );
  const imported = new Set([...direct.values()].flat(2));
  // Files are told by name alone, so one that imports others may be an entry though its name is imported somewhere.
  const isEntry = (sheet: Version): boolean =>
    !basename(sheet.file).startsWith("_") &&
    !sheet.isPackage &&
    (!imported.has(sheet) || (direct.get(sheet)?.length ?? 0) > 1);
  return new Map(
    sheets.filter(isEntry).map((entry) => {
      const reached = new Set([entry]);
      for (const sheet of reached) for (const other of direct.get(sheet)?.flat() ?? []) reached.add(other);
      const hasOthers = [...reached].some((sheet) => direct.get(sheet)?.some((found) => found.length === 0));
      return [entry, { files: [...reached], hasOthers }];
    }),
  );
}
