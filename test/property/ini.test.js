import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Problems } from "../../common/node/problems.ts";
import { interpolate } from "../../manifest-builder/ini/interpolate.ts";
import { parseIni } from "../../manifest-builder/ini/parse.ts";
import { seeded } from "../support/seed.js";

const ORACLE = `
import configparser, io, json, sys
def read(text):
    parser = configparser.ConfigParser(strict=False, inline_comment_prefixes=(";", "#"))
    try:
        parser.read_file(io.StringIO(text, newline=None))
    except (configparser.Error, AttributeError):
        return None
    def value(section, key):
        try:
            return [line.strip() for line in parser.get(section, key).split("\\n") if line.strip()]
        except configparser.Error:
            return None
    return {name: {key: value(name, key) for key in parser[name]} for name in parser.sections()}
json.dump([read(text) for text in json.load(sys.stdin.buffer)], sys.stdout)
`;

const of = (...choices) => fc.constantFrom(...choices);
const joined = (...parts) => fc.tuple(...parts).map((strings) => strings.join(""));
const word = of(
  "x",
  "a b",
  "é",
  "=",
  ":",
  "[s]",
  "%%",
  "%(a)s",
  "%(B)s",
  "%(c d)s",
  "%(none)s",
  "%",
  "%(a)",
  "%()s",
  " ",
  "\t",
  '"',
);
const value = fc.array(word, { maxLength: 3 }).map((words) => words.join(""));
const indent = of("", "", "", " ", "  ", "\t");
// One comment mark a line: with both, configparser's choice depends on the order in which it searches.
const comment = of("", "", "", " ; note", "\t# note", "x;y", "x#y");
const line = fc.oneof(
  { weight: 8, arbitrary: joined(indent, of("a", "A", "b", "c d", "e"), of("=", " = ", ":", " : "), value, comment) },
  { weight: 3, arbitrary: joined(of("    ", "\t\t\t"), value, comment) },
  {
    weight: 2,
    arbitrary: joined(indent, of("[one]", "[two]", "[DEFAULT]", "[filter:x]", "[a]b]", "[one] rest"), comment),
  },
  { weight: 2, arbitrary: joined(indent, of("", "# note", "; a = b")) },
);
const ini = fc
  .tuple(of("[one]", "[one]", "[DEFAULT]", "# none"), fc.array(line, { maxLength: 12 }), of("\n", "\r\n", "\r"))
  .map(([first, lines, end]) => [first, ...lines].join(end));

function read(text) {
  const problems = new Problems();
  const parsed = parseIni("/x.ini", text, problems);
  if (problems.list.length > 0) return null;
  return Object.fromEntries(
    [...parsed.sections].map(([name, section]) => {
      const options = [...new Map([...parsed.defaults.options, ...section.options])];
      return [
        name,
        Object.fromEntries(
          options.map(([key, option]) => [
            key,
            interpolate(parsed, section, option, problems)?.map((item) => item.text) ?? null,
          ]),
        ),
      ];
    }),
  );
}

test("the reader agrees with Python's configparser on values and on refusals", () => {
  const chain = (depth) =>
    `[s]\n${Array.from({ length: depth }, (_, n) => `v${n} = %(v${n + 1})s\n`).join("")}v${depth} = end`;
  const texts = [...fc.sample(ini, seeded(4000)), chain(10), chain(11)];
  const expected = JSON.parse(
    execFileSync("python3", ["-c", ORACLE], { input: JSON.stringify(texts), maxBuffer: 2 ** 30 }),
  );
  for (const [index, text] of texts.entries()) expect(read(text), JSON.stringify(text)).toEqual(expected[index]);
  expect(expected.filter(Boolean).length).toBeGreaterThan(texts.length / 3);
});
