// A stack trace as people paste it, made into plain lines with at most one frame each.
import { stripVTControlCharacters } from "node:util";
import { framesIn } from "./frames.ts";

/** What error trackers call a frame's parts, in their events. */
const FIELDS = {
  url: ["abs_path", "absPath", "url", "file", "fileName", "filename", "source"],
  line: ["lineno", "lineNo", "lineNumber", "line_number", "line"],
  column: ["colno", "colNo", "columnNumber", "column_number", "column", "col"],
  name: ["function", "functionName", "method"],
};

/** How error trackers write a frame as text. */
const TRACKERS_TEXT = [
  /File "(?<url>[^"]+)", line (?<line>\d+), col(?:umn)? (?<column>\d+)(?:,? in (?<name>\S+))?/,
  /(?<url>\S+) in (?<name>\S+) at line (?<line>\d+):(?<column>\d+)/,
];

export function linesOf(pasted: string): string[] {
  const text = stripVTControlCharacters(pasted).trimEnd();
  return fromJson(text) ?? text.split(/\r?\n/).flatMap((line) => fromJson(line) ?? fromLine(line));
}

function fromLine(line: string): string[] {
  // A log's line that is cut short, or quoted by another language, is no JSON.
  const isEscaped = /:\d+:\d+\)?(\\+r)?\\+n|\\+n\s*at /.test(line);
  if (isEscaped) return line.split(/(?:\\+r)?\\+n/).flatMap((one) => fromLine(one.replace(/\\+\//g, "/")));
  const pattern = TRACKERS_TEXT.find((one) => one.test(line));
  const plain = pattern ? line.replace(pattern, (...match) => frameText(match.at(-1))) : line;
  const frames = framesIn(plain);
  if (frames.length < 2) return [plain];
  const starts = frames.map(({ start }) => start);
  const pieces = [0, ...starts].map((start, index) => plain.slice(start, starts[index]).trimEnd());
  return pieces.flatMap((piece, index) => (index === 0 ? piece || [] : `    ${piece}`));
}

/** The stacks in the JSON that the text is or ends in. Undefined if there is none. */
function fromJson(text: string): string[] | undefined {
  const starts = [text.search(/\S/), text.indexOf("{")].filter((at) => /[{["]/.test(text[at] ?? ""));
  for (const start of starts) {
    try {
      const lines = stacksIn(JSON.parse(text.slice(start)));
      if (lines.length > 0) return lines;
    } catch {
      // It is text after all.
    }
  }
  return undefined;
}

function stacksIn(value: unknown): string[] {
  if (typeof value === "string") {
    const lines = /:\d+:\d+|line/.test(value) ? linesOf(value) : [];
    return lines.some((line) => framesIn(line).length > 0) ? lines : [];
  }
  if (typeof value !== "object" || value === null) return [];
  const fields = value as Record<string, unknown>;
  const [url, line, column, name] = Object.values(FIELDS).map((keys) =>
    keys.map((key) => fields[key]).find((one) => one != null),
  );
  const inside = Object.entries(fields).flatMap(([key, one]) => {
    // Sentry and Rollbar list the innermost frame last.
    return stacksIn(key === "frames" && Array.isArray(one) ? one.toReversed() : one);
  });
  if (inside.length === 0 && typeof url === "string" && Number.isInteger(line) && Number.isInteger(column)) {
    // The DevTools protocol counts from 0.
    const first = "scriptId" in fields ? 1 : 0;
    return [`    ${frameText({ url, line: Number(line) + first, column: Number(column) + first, name })}`];
  }
  const [type, message] = [fields.type ?? fields.errorClass, fields.value ?? fields.message];
  const hasHeading = "stacktrace" in fields && typeof type === "string" && typeof message === "string";
  return hasHeading && inside.length > 0 ? [`${type}: ${message}`, ...inside] : inside;
}

function frameText({ url, line, column, name }: Record<string, unknown>): string {
  const place = `${url}:${line}:${column}`;
  return name && name !== "?" ? `at ${name} (${place})` : `at ${place}`;
}

/** The debug IDs that an error tracker's event lists, by the name of each script. */
export function debugIdsIn(pasted: string): Map<string, string> {
  const images = pasted.match(/\{[^{}]*"debug_id"[^{}]*\}/g) ?? [];
  const field = (image: string, key: string): string => new RegExp(`"${key}"\\s*:\\s*"([^"]*)"`).exec(image)?.[1] ?? "";
  const ids = images.map(
    (image) => [field(image, "code_file").replace(/\?.*|.*\//g, ""), field(image, "debug_id")] as const,
  );
  return new Map(ids.filter(([, id]) => /^[\da-f-]{32,36}$/i.test(id)));
}
