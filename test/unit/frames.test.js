import { expect, test } from "vitest";
import { framesIn } from "../../cli/maps/frames.ts";
import { linesOf } from "../../cli/maps/pasted.ts";

const URL = "https://shop.test/assets/app.js";
const AT = `${URL}:1:843`;

/** Each frame as its position, and the text with that frame rewritten. */
const read = (pasted) =>
  linesOf(pasted).flatMap((text) =>
    framesIn(text).map(({ url, line, column, rewrite }) => [`${url}:${line}:${column}`, rewrite("pay", "till.js:2:9")]),
  );

test.for([
  [`    at n (${AT})`, "    at pay (till.js:2:9)"],
  [`    at ${AT}`, "    at pay (till.js:2:9)"],
  [`    at async new n (${AT})`, "    at async new pay (till.js:2:9)"],
  [`    at Object.get [as total] (${AT}) {`, "    at pay (till.js:2:9) {"],
  [`    at eval (eval at n (${AT}), <anonymous>:4:18)`, "    at eval (eval at pay (till.js:2:9), <anonymous>:4:18)"],
  [`> at n(${AT})`, "> at pay (till.js:2:9)"],
  [`at n @ ${AT}`, "at pay @ till.js:2:9"],
  [`(anonymous) @ ${AT}`, "pay @ till.js:2:9"],
  [`n/<@${AT}`, "pay@till.js:2:9"],
  [`setTimeout handler*n@${AT}`, "setTimeout handler*pay@till.js:2:9"],
  [`global code@${AT}`, "pay@till.js:2:9"],
  [`row["@id"]@${AT}`, "pay@till.js:2:9"],
  [`    n ${AT}`, "    pay (till.js:2:9)"],
  [`\tn — ${AT}`, "\tpay (till.js:2:9)"],
  [
    `[25/Dec/2026:10:00:00 +0000] failed at step 2 at n (${AT})`,
    "[25/Dec/2026:10:00:00 +0000] failed at step 2 at pay (till.js:2:9)",
  ],
  [`  File "${URL}", line 1, col 843, in n`, "  at pay (till.js:2:9)"],
  [`${URL} in n at line 1:843`, "at pay (till.js:2:9)"],
  [`{'stack': 'Error: no\\n    at n (${AT.replaceAll("/", "\\/")})\\n    at cut sh`, "    at pay (till.js:2:9)"],
  [
    `ERROR ${JSON.stringify({ body: JSON.stringify({ stack: `Error: no\n    at n (${AT})` }) })}`,
    "    at pay (till.js:2:9)",
  ],
  [
    JSON.stringify({ stacktrace: [{ file: URL, lineNumber: 1, columnNumber: 843, method: "n" }] }),
    "    at pay (till.js:2:9)",
  ],
  [
    JSON.stringify({ callFrames: [{ url: URL, scriptId: "7", lineNumber: 0, columnNumber: 842 }] }),
    "    at pay (till.js:2:9)",
  ],
])("reads %j", ([pasted, rewritten]) => {
  expect(read(pasted)).toEqual([[AT, rewritten]]);
});

test.for([
  "https://shop.test/_next/chunks/app/(shop)/%5Bid%5D/page.js?v=1:2",
  "https://shop.test/@tea/app.js",
  "/srv/the shop/app.js",
  "chunks/(shop)/page.js",
  "(index)",
])("a frame's URL may be %s", (url) => {
  expect(read(`at n (${url}:1:843)`)[0][0]).toBe(`${url}:1:843`);
});

test("a stack on one line gets a line for each frame", () => {
  expect(linesOf(`Error: no at n (${AT}) at ${URL}:1:9`)).toEqual([
    "Error: no",
    `    at n (${AT})`,
    `    at ${URL}:1:9`,
  ]);
});

test("an error tracker's event has the innermost frame last", () => {
  const frames = [9, 843].map((colno) => ({
    filename: "/assets/app.js",
    abs_path: URL,
    function: "?",
    lineno: 1,
    colno,
  }));
  const event = { exception: { values: [{ type: "TypeError", value: "no", stacktrace: { frames } }] } };
  expect(linesOf(JSON.stringify(event, null, 2))).toEqual(["TypeError: no", `    at ${AT}`, `    at ${URL}:1:9`]);
});

test("a frame with no column is one, so that it can be marked", () => {
  expect(read(`n @ app.js:1\nn@${URL} line 26 > eval:2:96`).map(([at]) => at)).toEqual([
    "app.js:1:undefined",
    `${URL}:26:undefined`,
  ]);
});

test.for([
  "2026-12-25T10:00:00.123Z started",
  "at 10:00:00 it failed",
  "forEach@[native code]",
  '{"level":"info"}',
  "GET http://shop.test:8080/a.js",
])("%j is no frame, and passes unchanged", (line) => {
  expect([linesOf(line), framesIn(line)]).toEqual([[line], []]);
});
