import { edit, type Mapped } from "./mapped.ts";

const STRING = String.raw`"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'`;
// Group 1 is a hack; the other branches step over what only looks like one.
const HACK = new RegExp(
  String.raw`/\*[\s\S]*?\*/|${STRING}|url\([^"')]*\)|(\\[09](?![\da-f])|\bprogid:[\w.]+\s*\((?:${STRING}|[^)"'])*\))|\\[^]`,
  "gi",
);

/**
 * Old browsers read `\9`, `\0` and `progid:` filters letter by letter, and esbuild respells them.
 * So it is shown a plain name in their place.
 */
export class CssHacks {
  #hidden: string[] = [];

  hide(css: string): string {
    if (!/\\[09]|progid:/i.test(css)) return css;
    return css.replace(HACK, (match, hack: string | undefined) => {
      if (!hack) return match;
      if (!this.#hidden.includes(hack)) this.#hidden.push(hack);
      return `_rejuice_hack_${this.#hidden.indexOf(hack)}_${hack.replace(/[^\n]/g, "")}`;
    });
  }

  restore(css: Mapped): Mapped {
    if (this.#hidden.length === 0) return css;
    return edit(css, (text) => {
      for (const { 0: name, 1: number, index } of css.code.matchAll(/_rejuice_hack_(\d+)_/g)) {
        text.update(index, index + name.length, this.#hidden[Number(number)] ?? name);
      }
    });
  }
}
