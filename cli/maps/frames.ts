// The frames in a line of text, as browsers, their consoles and error trackers write them.

export interface Frame {
  /** As it is written: a URL, a path, or a file's name. */
  url: string;
  /** Both are counted from 1. A console leaves the column out, and so does Firefox for the call of an `eval`. */
  line: number;
  column?: number;
  /** Its offset in the text. */
  start: number;
  /** The whole text, with another name and place for this frame. */
  rewrite: (name: string | undefined, place: string) => string;
}

const POSITION = /:(\d+):(\d+)(?![\d:]|\.\d)| line (\d+) > (?:eval|Function)\b.*|(?<=(?:^|\s)@ \S+):(\d+)\s*$/g;
/** Neither a name nor a URL is longer, and looking further back would take quadratic time. */
const LONGEST = 2000;
const SCRIPT = /\.([cm]?js|html?)([?#]|$)/;

/** What stands before a frame's URL. `lead` is kept, and the name is replaced. The first that fits counts. */
const NOTATIONS: [before: RegExp, write: (name: string | undefined, place: string) => string][] = [
  [
    /(?<=^|[\s("'])(?<lead>at (?:async )?(?:new )?)(?:(?! at ).)*?(?<open>\()$/,
    (name, place) => (name ? `${name} (${place})` : place),
  ],
  [/(?<=^|[\s("'])(?<lead>at (?:async )?)$/, (name, place) => (name ? `${name} (${place})` : place)],
  [/(?<=^|\s)(?<lead>at )?(?:\S+ )?@ $/, (name, place) => `${name ?? "(anonymous)"} @ ${place}`],
  [
    /(?<=^|\s)(?<lead>(?:\w+ (?=callback|handler))?[\w.]+\*)?(?:(?:global|module|eval) code|\S*)@$/,
    (name, place) => `${name ?? ""}@${place}`,
  ],
  // Firefox's and Safari's consoles.
  [
    /(?<=^[\s>]*)(?:\(anonymous function\)|[^\s>]+)(?: — | (?<open>\()| )$/,
    (name, place) => (name ? `${name} (${place})` : place),
  ],
  [/$/, (name, place) => (name ? `${name}@${place}` : place)],
];

export function framesIn(text: string): Frame[] {
  const frames: Frame[] = [];
  let from = 0;
  for (const { 0: position, 1: line, 2: column, 3: evalLine, 4: onlyLine, index } of text.matchAll(POSITION)) {
    from = Math.max(from, index - LONGEST);
    const url = urlAtEndOf(text.slice(from, index));
    const before = text.slice(from, index - url.length);
    const [notation, write] = NOTATIONS.find(([one]) => one.test(before)) as (typeof NOTATIONS)[number];
    const { index: nameStart, groups: { lead = "", open } = {} } = notation.exec(before) as RegExpExecArray;
    // A time of day looks like a position too.
    const isFrame = SCRIPT.test(url) || /^[\w:+-]+:\/\//.test(url) || /(\bat |@ ?|\()$/.test(before);
    if (!isFrame || !/[a-z]{2}/i.test(url) || url === "<anonymous>") continue;
    const [start, after] = [from + nameStart, index + position.length];
    const end = open && text[after] === ")" ? after + 1 : after;
    frames.push({
      url,
      line: Number(line ?? evalLine ?? onlyLine),
      column: column ? Number(column) : undefined,
      start,
      rewrite: (name, place) => text.slice(0, start) + lead + write(name, place) + text.slice(end),
    });
    from = end;
  }
  return frames;
}

function urlAtEndOf(text: string): string {
  const word = text.slice(text.search(/\S*$/));
  const url = /(?:blob:)?\b[a-z][a-z+-]*:\/\/.*/.exec(word)?.[0];
  // A path on disk may have spaces.
  const path = /(?<=\bat (?:[^(]* \()?)(?:\/|[A-Z]:\\)(?:(?! at )[^()])*$/.exec(text)?.[0];
  if (url ?? path) return (url ?? path) as string;
  // A folder's name may be in brackets, or start with @.
  return /(?:\([^()]*\)|\/@|[^(@"'])*$/.exec(word)?.[0] ?? "";
}
