// Sass and Less entry files as candidates: each stands for the CSS that it compiles to.
import { basename } from "node:path";
import { addTo } from "../../common/collections.ts";
import type { Problem } from "../../common/node/problems.ts";
import { isCompiledSheet } from "../../common/urls.ts";
import type { Checkout, Entry } from "../checkout/checkout.ts";
import { isPackaged, stemOf } from "../checkout/names.ts";
import { type CompiledSheet, compile, compiledSheet } from "../languages/sheets.ts";
import type { Subject } from "./subject.ts";

// Each may take a second or more.
const MOST_ENTRIES = 12;
const FEW_ENTRIES = 4;
const MOST_STATES = 8;

/** What a file imports, as far as names tell. */
interface Imports {
  files: Entry[];
  /** One of the imports is in no file of the checkout, and so is probably a library's. */
  hasOthers: boolean;
}

export class CompiledSheets {
  #checkout: Checkout;
  #graph: { own: Entry[]; entries: Map<Entry, Imports> } | undefined;
  /** By entry file: all that it has compiled to in this run. An edit must not lose what was found. */
  #outputs = new Map<string, Entry[]>();

  constructor(checkout: Checkout) {
    this.#checkout = checkout;
  }

  /** Whether a stylesheet that is not minified may be a compiler's output. */
  mayHaveMade(subject: Subject, sketched: Map<Entry, number>): boolean {
    if (subject.content.kind !== "css" || (subject.entry && isPackaged(subject.entry.path))) return false;
    const isHeld = ([{ file, content }, share]: [Entry, number]): boolean =>
      isCompiledSheet(file) && share >= 0.9 && content.sketch.length >= 6;
    return [...this.#entries.keys()].some((entry) => isNamesake(entry, subject)) || [...sketched].some(isHeld);
  }

  /** The entry files that may have made a part of the subject, the likeliest first. Nothing is compiled yet. */
  entriesFor(subject: Subject, sketched: Map<Entry, number>): Entry[] {
    const scoreOf = ([entry, { files, hasOthers }]: [Entry, Imports]): number => {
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

  /** What the file compiles to now, and what it did earlier in this run. */
  outputsOf(entry: Entry): Entry[] {
    const sheet = compiledSheet(entry.file);
    const now = this.#output(entry, sheet);
    for (const output of this.#outputs.get(entry.file) ?? []) output.isEarlier = output !== now;
    return this.#outputs.get(entry.file) ?? [];
  }

  /** What it compiled to before each of the latest changes to its files in git. */
  *earlierOutputsOf(entry: Entry): Iterable<Entry> {
    const inputs = [...compiledSheet(entry.file).inputs.keys()];
    for (const state of this.#checkout.earlierStatesOf(inputs).slice(0, MOST_STATES))
      yield* [this.#output(entry, compile(entry.file, [], state)) ?? []].flat();
  }

  errorOf({ file }: Entry): Problem | undefined {
    return compiledSheet(file).error;
  }

  #output({ file, path }: Entry, { css, error }: CompiledSheet): Entry | undefined {
    if (error || !css) return undefined;
    const content = this.#checkout.contentOf(Buffer.from(css), "css");
    const known = this.#outputs.get(file)?.find((output) => output.content.digest === content.digest);
    const output = known ?? { file, path, content, isOutput: true, isEarlier: true };
    if (!known) addTo(this.#outputs, file, output);
    return output;
  }

  /** The files that no other imports, each with itself and all that it imports. */
  get #entries(): Map<Entry, Imports> {
    const { own } = this.#checkout;
    if (this.#graph?.own !== own)
      this.#graph = { own, entries: entriesAmong(own.filter(({ file }) => isCompiledSheet(file))) };
    return this.#graph.entries;
  }
}

function nameOf(path: string): string {
  return stemOf(path).replace(/^_|\.(s[ac]|le|c)ss$/gi, "");
}

function isNamesake({ file }: Entry, subject: Subject): boolean {
  return nameOf(file) === nameOf(subject.file);
}

function entriesAmong(sheets: Entry[]): Map<Entry, Imports> {
  const byName = new Map<string, Entry[]>();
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
  const isEntry = (sheet: Entry): boolean =>
    !basename(sheet.file).startsWith("_") &&
    !isPackaged(sheet.path) &&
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
