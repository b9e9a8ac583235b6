import { tokenize } from "@csstools/css-tokenizer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cssTokens, TokenType } from "../../common/css-tokens.ts";
import { seeded } from "../support/seed.js";

const PIECES = ["A".repeat(5000), ...`" ' \\ \\41 url( ) /* */ { ; é 😀`.split(" "), " ", "\r\n"];

test("long runs change no token's text, value or place", () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...PIECES)), (pieces) => {
      const css = pieces.join("");
      const expected = tokenize({ css })
        .filter(([type]) => type !== TokenType.Whitespace && type !== TokenType.EOF)
        .map(([type, text, start, , parsed]) => ({
          type,
          text,
          start,
          ...(type === TokenType.String && { value: parsed.value }),
        }));
      expect([...cssTokens(css)]).toMatchObject(expected);
    }),
    seeded(200),
  );
});
