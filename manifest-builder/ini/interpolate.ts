import { dirname } from "node:path";
import type { Place, Problems } from "../../common/node/problems.ts";
import { didYouMean } from "../../common/node/suggest.ts";
import { type Ini, type IniSection, type Line, type Option, optionKey } from "./parse.ts";

const MAX_DEPTH = 10;
const MAX_LENGTH = 1_000_000;
const REFERENCE = /%(?:%|\(([^)]+)\)s)?/g;

/** The names that a section's values refer to. Such a key is a variable, not a misspelt setting. */
export function referencedNames(ini: Ini, section: IniSection): Set<string> {
  const names = new Set<string>();
  for (const { lines } of [...section.options.values(), ...ini.defaults.options.values()]) {
    for (const { text } of lines) {
      if (!text.includes("%")) continue;
      for (const [, name] of text.matchAll(REFERENCE)) if (name) names.add(optionKey(name));
    }
  }
  return names;
}

class Refusal {
  readonly details: [cause: string, fix: string, place?: Place];

  constructor(cause: string, fix: string, place?: Place) {
    this.details = [cause, fix, place];
  }
}

/** Expands one option as `section` sees it. After reporting a problem it returns undefined. */
export function interpolate(ini: Ini, section: IniSection, option: Option, problems: Problems): Line[] | undefined {
  const builtIns = new Map([
    ["here", dirname(ini.file)],
    ["__file__", ini.file],
    ["__name__", section.name],
  ]);
  // Each variable is expanded once per depth, so a doubling chain costs linear time.
  const known = new Map<string, string>();
  const path = [option.name];

  function refuseLength(length: number): void {
    if (length <= MAX_LENGTH) return;
    throw new Refusal(`The value of "${option.name}" expands to over 1 MB.`, "Shorten it or the values it refers to.");
  }

  function expand({ text, place }: Line): string {
    if (!text.includes("%")) return text;
    if (path.length > MAX_DEPTH) {
      const chain = path.join(" -> ");
      throw new Refusal(
        `Interpolation loops, or goes over ${MAX_DEPTH} levels deep: ${chain}.`,
        "Write one of these values out.",
      );
    }
    let length = 0;
    return text.replace(REFERENCE, (match, name: string | undefined) => {
      if (match === "%%") return "%";
      if (name === undefined) {
        throw new Refusal('A "%" here starts no reference.', 'Write "%(name)s" for a value, or "%%" for "%".', place);
      }
      const value = lookUp(name, place);
      length += value.length;
      refuseLength(length);
      return value;
    });
  }

  function expandLines(lines: Line[]): Line[] {
    let length = 0;
    return lines.map((line) => {
      const text = expand(line);
      if (text !== line.text) length += text.length;
      refuseLength(length);
      return { text, place: line.place };
    });
  }

  function lookUp(name: string, place: Place): string {
    const key = optionKey(name);
    const variable = section.options.get(key) ?? ini.defaults.options.get(key);
    if (!variable) {
      const builtIn = builtIns.get(key);
      if (builtIn !== undefined) return builtIn;
      const names = [...section.options.keys(), ...ini.defaults.options.keys(), ...builtIns.keys()];
      const fix = didYouMean(key, names) ?? `Define it in [${section.name}] or [DEFAULT].`;
      throw new Refusal(`"%(${name})s" refers to no key.`, fix, place);
    }
    const memo = `${path.length} ${key}`;
    let value = known.get(memo);
    if (value === undefined) {
      path.push(name);
      value = expandLines(variable.lines)
        .map((line) => line.text)
        .join("\n");
      path.pop();
      known.set(memo, value);
    }
    return value;
  }

  try {
    return expandLines(option.lines).flatMap(({ text, place }) =>
      text
        .split("\n")
        .map((part) => ({ text: part.trim(), place }))
        .filter((line) => line.text),
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const [cause, fix, place = option.place] = error.details;
    return problems.error(cause, fix, place);
  }
}
