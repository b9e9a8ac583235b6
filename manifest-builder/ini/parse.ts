import type { Place, Problems } from "../../common/node/problems.ts";
import { assetKind } from "../../common/urls.ts";

export interface Line {
  text: string;
  place: Place;
}

export interface Option {
  /** As written. */
  name: string;
  place: Place;
  /** The value's lines, trimmed, without blank ones. */
  lines: Line[];
}

export interface IniSection {
  name: string;
  place: Place;
  options: Map<string, Option>;
  /** Each option that replaced an earlier one. A repeat gets a warning only if its section is read. */
  repeats: { earlier: Option; later: Option }[];
}

export interface Ini {
  file: string;
  sections: Map<string, IniSection>;
  defaults: IniSection;
}

export function unquote(text: string): string {
  return /^(["“”]).*["“”]$|^(['‘’]).*['‘’]$/.test(text) ? text.slice(1, -1) : text;
}

export function isBundleName(name: string): boolean {
  return assetKind(unquote(name)) !== undefined;
}

/** Option names ignore letter case, but a bundle's name is a file name. */
export function optionKey(name: string): string {
  return isBundleName(name) ? name : name.toLowerCase();
}

/** Reads ConfigParser's syntax, without interpolation. */
export function parseIni(file: string, content: string, problems: Problems): Ini {
  const ini: Ini = { file, sections: new Map(), defaults: newSection("DEFAULT", { file }) };
  let section: IniSection | undefined;
  let option: Option | undefined;
  let optionIndent = 0;

  for (const [index, raw] of content.split(/\r\n?|\n/).entries()) {
    const comment = raw.search(/(?<!\S)[#;]/);
    const text = (comment < 0 ? raw : raw.slice(0, comment)).trim();
    if (!text) continue;
    const place: Place = { file, line: index + 1, text: raw };
    const indent = raw.search(/\S/);
    if (option && indent > optionIndent) {
      option.lines.push({ text, place });
      continue;
    }
    optionIndent = indent;

    const header = /^\[(.+)\]/.exec(text)?.[1]?.trim();
    const delimiter = text.search(/[=:]/);
    if (header) {
      section = header === "DEFAULT" ? ini.defaults : (ini.sections.get(header) ?? newSection(header, place));
      if (section !== ini.defaults) ini.sections.set(header, section);
      option = undefined;
    } else if (!section) {
      problems.error("This line comes before any [section].", "Put [rejuice] above it, or start it with #.", place);
      section = newSection("", place);
    } else if (delimiter <= 0) {
      const fix = text.startsWith("[")
        ? 'Close the section\'s name with "]".'
        : 'Write "key = value". If the line continues the value above it, indent it.';
      problems.error("This line is neither a [section] nor a key with a value.", fix, place);
    } else {
      const value = text.slice(delimiter + 1).trim();
      option = { name: text.slice(0, delimiter).trim(), place, lines: value ? [{ text: value, place }] : [] };
      const key = optionKey(option.name);
      const earlier = section.options.get(key);
      if (earlier) section.repeats.push({ earlier, later: option });
      section.options.set(key, option);
    }
  }
  return ini;
}

function newSection(name: string, place: Place): IniSection {
  return { name, place, options: new Map(), repeats: [] };
}
