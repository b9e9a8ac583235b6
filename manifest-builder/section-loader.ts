import { asOnDisk, realPath } from "../common/node/paths.ts";
import { displayPath, type Place, type Problems } from "../common/node/problems.ts";
import { didYouMean } from "../common/node/suggest.ts";
import { type Ini, type IniSection, isBundleName, type Line, parseIni, unquote } from "./ini/parse.ts";
import { readIniText, withoutInvisibles } from "./ini/read.ts";
import { splitWords } from "./ini/words.ts";
import type { Packages } from "./packages.ts";
import { type Layer, Section } from "./section.ts";

const MARKER = /^egg:gf\.rejuice(\s*#develjuice)?$/i;
const OTHER_FILE = /^(config|egg|npm):/i;

/** Finds the sections that a run reads, across ini files. */
export class SectionLoader {
  #inis = new Map<string, Ini | undefined>();
  #reached = new Map<IniSection, Section>();
  #packages: Packages;
  #problems: Problems;
  #onInput: (path: string) => void;

  constructor(packages: Packages, problems: Problems, onInput: (path: string) => void) {
    this.#packages = packages;
    this.#problems = problems;
    this.#onInput = onInput;
  }

  /** The entry section, then every section reachable from it through `extend_resources`. */
  load(file: string, name: string | undefined, text?: string): Section[] {
    const ini = this.#read(file, undefined, text);
    const entry = ini && (name === undefined ? this.#defaultSection(ini) : this.#named(ini, name, { file }));
    const pending: Line[] = [];
    const reach = (layer: Layer | undefined): void => {
      if (!layer || this.#reached.has(layer.own)) return;
      const section = new Section(this.#inherit(layer), this.#problems);
      section.checkKeys();
      this.#reached.set(layer.own, section);
      for (const line of section.list("extend_resources")?.lines ?? []) pending.push(...this.#references(line));
    };
    reach(entry);
    while (pending.length > 0) {
      // `egg:` comes last, so that Python is asked once every other file has named its packages.
      const next = pending.findIndex(({ text }) => !text.startsWith("egg:"));
      reach(this.#follow(pending.splice(Math.max(0, next), 1)[0] as Line));
    }
    return [...this.#reached.values()];
  }

  /** Whether a word on a line of sources is a section reference. */
  namesSection({ text, place }: Line): boolean {
    return OTHER_FILE.test(text) || findSection(this.#iniAt(place), text) !== undefined;
  }

  /** The section that a source is taken from. */
  reachable(reference: Line): Section | undefined {
    const layer = this.#follow(reference);
    if (!layer) return undefined;
    const cause = `The section "${reference.text}" is not reachable through extend_resources.`;
    const fix = `Add "${reference.text}" to this section's extend_resources.`;
    return this.#reached.get(layer.own) ?? this.#problems.error(cause, fix, reference.place);
  }

  #iniAt(place: Place): Ini {
    return this.#read(place.file) as Ini;
  }

  #read(file: string, namedAt?: Place, given?: string): Ini | undefined {
    // Through a link, one file has endless names, and a cycle of references would never close.
    const key = this.#inis.has(file) ? file : realPath(file);
    if (!this.#inis.has(key)) {
      this.#onInput(file);
      const text = given ?? readIniText(file, this.#problems, namedAt);
      this.#packages.mention(text ?? "");
      const ini = text === undefined ? undefined : parseIni(file, withoutInvisibles(text), this.#problems);
      this.#inis.set(key, ini).set(file, ini);
    }
    return this.#inis.get(key);
  }

  /** A line holds one reference, which may have spaces in it, or several. */
  #references({ text, place }: Line): Line[] {
    const isOne = /^(config|egg|npm):[^#]*#\S+$/i.test(text) || findSection(this.#iniAt(place), text);
    return (isOne ? [text] : splitWords(text)).map((word) => ({ text: word, place }));
  }

  #follow({ text, place }: Line): Layer | undefined {
    if (!OTHER_FILE.test(text)) return this.#named(this.#iniAt(place), text, place);
    const [, path = "", name] = /^(?:config:\s*)?(.*?)(?:#([^#/\\]*))?$/i.exec(text) ?? [];
    const file = this.#packages.resolve(unquote(path), place);
    const ini = file === undefined ? undefined : this.#read(asOnDisk(file), place);
    if (!ini) return undefined;
    if (name) return this.#named(ini, name, place);
    const main = findSection(ini, "main");
    return main ? { ini, own: main } : this.#defaultSection(ini);
  }

  #named(ini: Ini, name: string, place: Place): Layer | undefined {
    const own = findSection(ini, name);
    if (own) return { ini, own };
    const fix = didYouMean(name, ini.sections.keys()) ?? `Its sections are: ${listNames([...ini.sections.values()])}.`;
    return this.#problems.error(`${displayPath(ini.file)} has no section [${name}].`, fix, place);
  }

  #defaultSection(ini: Ini): Layer | undefined {
    const all = [...ini.sections.values()];
    const candidates =
      [
        all.filter(({ options }) => MARKER.test(unquote(options.get("use")?.lines[0]?.text ?? ""))),
        all.filter(({ name }) => name === "rejuice"),
        all.filter(({ name }) => name === "main"),
        all.filter(({ options }) => [...options.keys()].some(isBundleName)),
      ].find((sections) => sections.length > 0) ?? [];
    const [own, second] = candidates;
    if (own && !second) return { ini, own };
    if (second) {
      const fix = `Name one after the ini file: ${listNames(candidates)}.`;
      return this.#problems.error("More than one section could be meant.", fix, second.place);
    }
    const fix = [...ini.defaults.options.keys()].some(isBundleName)
      ? "Bundles in [DEFAULT] do not count. Move them to a [rejuice] section."
      : `Add a [rejuice] section, or name one after the ini file. Its sections are: ${listNames(all)}.`;
    return this.#problems.error("No section declares a bundle.", fix, { file: ini.file });
  }

  #inherit(first: Layer): [Layer, ...Layer[]] {
    const layers: [Layer, ...Layer[]] = [first];
    for (let layer: Layer | undefined = first; layer?.own.options.has("use"); ) {
      const use: Line | undefined = new Section([layer], this.#problems).single("use");
      const text: string = unquote(use?.text ?? "");
      if (!use || MARKER.test(text)) break;
      if (/^(call:|egg:[^/]*$)/i.test(text)) {
        const fix = 'Name the section that has "use = egg:gf.rejuice#develjuice".';
        this.#problems.error(`[${layer.own.name}] configures "${text}", not rejuice.`, fix, use.place);
        break;
      }
      const parent = this.#follow({ text, place: use.place });
      if (parent && layers.some(({ own }) => own === parent.own)) {
        const loop = [...layers, parent].map(({ own }) => `[${own.name}]`).join(" -> ");
        this.#problems.error(`"use" goes round in a loop: ${loop}.`, 'Remove one "use".', use.place);
        break;
      }
      if (parent) layers.push(parent);
      layer = parent;
    }
    return layers;
  }
}

// PasteDeploy lets "name" stand for [filter:name].
function findSection({ sections }: Ini, name: string): IniSection | undefined {
  return sections.get(name) ?? sections.get(`filter:${name}`);
}

function listNames(sections: IniSection[]): string {
  return sections.map(({ name }) => name).join(", ") || "none";
}
