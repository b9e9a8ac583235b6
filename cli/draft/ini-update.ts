import { Problems } from "../../common/node/problems.ts";
import { type Option, parseIni } from "../../manifest-builder/ini/parse.ts";
import { withoutInvisibles } from "../../manifest-builder/ini/read.ts";
import type { Section, Setting } from "../../manifest-builder/section.ts";

/** More values for a key that takes a list. */
interface List {
  key: Setting;
  values: string[];
  comment?: string;
}

/** New lines for one section. */
export interface Addition {
  lists: List[];
  bundles: string[];
  comments: string[];
}

/** Puts lines into a section of an ini's text. Every line that is there stays as it is. */
export function addToSection(text: string, section: Section, { lists, bundles, comments }: Addition): string {
  const ini = parseIni("", withoutInvisibles(text), new Problems());
  const own = ini.sections.get(section.name);
  const options = [...(own?.options.values() ?? [])];
  const lines = text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+$/g) ?? [];
  const last = options.toSorted((a, b) => lastLineOf(a) - lastLineOf(b)).at(-1);
  const sectionEnd = last ? lastLineOf(last) : (own?.place.line ?? 0);
  const isAtEnd = lines.slice(sectionEnd).every((line) => /^\s*([#;]|$)/.test(line));

  // Each is put after a line, counted from 1.
  const insertions: [after: number, added: string[]][] = [];
  const appended = bundles.length > 0 ? ["", ...bundles] : [];
  for (const list of lists.filter(({ values }) => values.length > 0)) {
    const { key, values } = list;
    // This key takes one value.
    if (key === "less_math" && section.has(key)) continue;
    const option = own?.options.get(key);
    if (option) insertions.push([lastLineOf(option), values.map((value) => `${indentOf(option)}    ${value}`)]);
    else {
      // A key of the section's own hides the one that it inherits, so that one's values come along.
      const inherited = section.list(key)?.lines.map((line) => line.text.replaceAll("%", "%%")) ?? [];
      appended.push(...listLines({ ...list, values: [...inherited, ...values] }));
    }
  }
  const indent = last ? indentOf(last) : "";
  insertions.push([
    isAtEnd ? lines.length : sectionEnd,
    [...appended, ...comments].map((line) => line && indent + line),
  ]);

  const lineEnd = lineEndOf(text);
  for (const [after, added] of insertions.filter(([, added]) => added.length > 0)) {
    const line = lines[after - 1] ?? "";
    lines[after - 1] = line + (/[\r\n]$/.test(line) ? "" : lineEnd) + added.map((one) => one + lineEnd).join("");
  }
  return lines.join("");
}

export function listLines({ key, values, comment }: List): string[] {
  if (values.length === 0) return [];
  return [...(comment ? ["", comment] : []), `${key} =`, ...values.map((value) => `    ${value}`)];
}

export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? "\n";
}

function lastLineOf({ place, lines }: Option): number {
  return lines.at(-1)?.place.line ?? place.line ?? 0;
}

function indentOf({ place }: Option): string {
  return /^\s*/.exec(place.text ?? "")?.[0] ?? "";
}
