import { indexFrom, type Range } from "../../common/collections.ts";
import { diff, type Match } from "./diff.ts";
import { type Lexemes, LINE, SOURCE_LEXEME, splitBy } from "./lexemes.ts";

/** Where what one text has at an offset stands in a later or earlier version of that text. */
export class MovedText {
  /** The share of the longer text that the two have in common. */
  readonly share: number;
  #from: string;
  /** In characters, ascending. */
  #matches: Match[] = [];
  #starts: number[];

  /** Whole lines are paired first, and then the words of the lines that are left. */
  constructor(from: string, to: string) {
    this.#from = from;
    let [ours, theirs] = [0, 0];
    const lines = matchesOf(LINE, [from, to], [0, from.length], [0, to.length], [3, 1]);
    for (const line of [...lines, { ours: from.length, theirs: to.length, length: 0 }]) {
      for (const word of matchesOf(SOURCE_LEXEME, [from, to], [ours, line.ours], [theirs, line.theirs], [8, 3]))
        this.#matches.push(word);
      this.#matches.push(line);
      [ours, theirs] = [line.ours + line.length, line.theirs + line.length];
    }
    this.#starts = this.#matches.map((match) => match.ours);
    const shared = this.#matches.reduce((sum, { length }) => sum + length, 0);
    this.share = shared / Math.max(...[from, to].map((text) => text.replace(/^\s+/gm, "").length));
  }

  /** Undefined if the code there has changed. */
  offsetOf(offset: number): number | undefined {
    let at = offset;
    while (/[ \t]/.test(this.#from[at] ?? "")) at++;
    const match = this.#matches[indexFrom(this.#starts, at + 1) - 1];
    return match && at <= match.ours + match.length ? match.theirs + at - match.ours : undefined;
  }
}

/** One match, in characters, for each lexeme that the two ranges have in common. */
function matchesOf(pattern: RegExp, texts: [string, string], ours: Range, theirs: Range, lengths: number[]): Match[] {
  if (ours[1] - ours[0] < 2 || theirs[1] - theirs[0] < 2) return [];
  const [a, b] = [splitBy(pattern, texts[0].slice(...ours)), splitBy(pattern, texts[1].slice(...theirs))];
  const startOf = ({ starts }: Lexemes, at: number): number => starts[at] as number;
  return diff([a.keys, b.keys], [0, a.keys.length], [0, b.keys.length], lengths).flatMap((match) =>
    Array.from({ length: match.length }, (_, step) => ({
      ours: ours[0] + startOf(a, match.ours + step),
      theirs: theirs[0] + startOf(b, match.theirs + step),
      length: (a.ends[match.ours + step] as number) - startOf(a, match.ours + step),
    })),
  );
}
