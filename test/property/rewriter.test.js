import fc from "fast-check";
import { html, parse } from "parse5";
import { expect, test } from "vitest";
import { rewriteBytes } from "../support/rewrite.js";
import { seeded } from "../support/seed.js";

const NAMES =
  `script style textarea title noscript iframe xmp noembed noframes template svg math foreignObject desc mi mglyph
  annotation-xml g x-y div p span b a font li ul dd h1 h2 table tr td caption tbody button form object head body html br img
  option pre SCRIPT Title`.split(/\s+/);

const BITS = [
  ...[
    "<!--",
    "-->",
    "--!>",
    "<!-->",
    "<!--->",
    "<!--!>",
    "<!",
    "<?",
    "?>",
    "<![CDATA[",
    "]]>",
    "<!doctype html>",
    "</",
    "</>",
    "<",
    ">",
    "/>",
  ],
  ...[
    '"',
    "'",
    "=",
    " ",
    "\n",
    "\r",
    "\f",
    "-",
    "--",
    "text",
    "&amp;",
    "&lt;",
    "\0",
    "é",
    "\xff",
    "<script",
    "</script",
    "</scrip",
    "<scriptx>",
  ],
  ...[
    '<a title="',
    "<a title='",
    "<a title=",
    "<p =",
    '</p x=">',
    "<svg/>",
    "<font color=red>",
    '<annotation-xml encoding="text/html">',
  ],
  ...[
    "<script><!--",
    "<script><!--<script>",
    "<svg><title>",
    "<svg><style>",
    "<math><mi>",
    "<svg><foreignObject>",
    "<svg><g>",
    "<table><tr><td>",
  ],
];

// Each names a bundle, and is followed by the tags that should take its place.
const script = (written, rest = "") => [written, `<script src="/s/a.js"${rest}></script><script src="/s/b.js"${rest}>`];
const ASSETS = new Map([
  script('<script src="/s/x.min.js">'),
  script("<script src=/s/x.min.js>"),
  script("<script\nSRC = '../s/x.min.js?a=1&amp;b' defer/>", " defer/"),
  script('<script src="&#47;s/x.min.js" data-x="a>b">', ' data-x="a>b"'),
  [
    '<link rel=stylesheet href="/s/x.min.css">',
    '<link rel=stylesheet href="/s/a.css"><link rel=stylesheet href="/s/b.css">',
  ],
  [
    "<LINK/href='/s/x.min.css'rel='stylesheet'/>",
    `<LINK href="/s/a.css"rel='stylesheet'/><LINK href="/s/b.css"rel='stylesheet'/>`,
  ],
]);

const piece = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(...NAMES).map((name) => `<${name}>`) },
  { weight: 5, arbitrary: fc.constantFrom(...NAMES).map((name) => `</${name}>`) },
  { weight: 4, arbitrary: fc.constantFrom(...BITS) },
  {
    weight: 3,
    arbitrary: fc.constantFrom(...ASSETS.keys()).map((tag) => (/script/.test(tag) ? `${tag}</script>` : tag)),
  },
  {
    weight: 1,
    arbitrary: fc.constantFrom(...ASSETS.keys(), "<select><option><script src=/s/x.min.js></script></select>"),
  },
);

/** The start tags that parse5, with scripting on, makes live scripts and stylesheets of, and that name a bundle. */
function liveAssets(page) {
  const found = [];
  const pending = [parse(page, { scriptingEnabled: true, sourceCodeLocationInfo: true })];
  for (const node of pending) {
    pending.push(...(node.childNodes ?? []));
    const get = (name) => node.attrs.find((attribute) => attribute.name === name)?.value;
    if (node.namespaceURI !== html.NS.HTML) continue;
    const href =
      node.tagName === "script" ? get("src") : node.tagName === "link" && get("rel") === "stylesheet" && get("href");
    const path = href && URL.parse(href, "http://site.test/dir/page")?.pathname;
    if (path === (node.tagName === "script" ? "/s/x.min.js" : "/s/x.min.css"))
      found.push(node.sourceCodeLocation.startTag);
  }
  return found.sort((a, b) => a.startOffset - b.startOffset);
}

const escaped = (text) => text.replace(/[^\w\s]/g, "\\$&");

test("exactly the tags that parse5 sees as live are replaced, and every other byte stays, however the page is cut", () => {
  let replaced = 0;
  fc.assert(
    fc.property(
      fc.array(piece, { maxLength: 40, size: "max" }),
      fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 }),
      (pieces, cuts) => {
        const page = pieces.join("");
        // Against the standard, parse5 lets a table tag inside a template close a table outside it.
        fc.pre(!/<table>.*<template>.*<\/?t(able|body|r|d)>|<table>.*<template>.*caption>/s.test(page));
        let pattern = "";
        let copied = 0;
        for (const { startOffset, endOffset } of liveAssets(page)) {
          const exact = ASSETS.get(page.slice(startOffset, endOffset));
          // A tag that the generator made by accident has no written-out answer.
          pattern +=
            escaped(page.slice(copied, startOffset)) +
            (exact ? escaped(exact) : '<.*?"/s/a\\.js".*?></script><.*?"/s/b\\.js".*?>');
          copied = endOffset;
          replaced++;
        }
        const result = rewriteBytes(Buffer.from(page, "latin1"), {}, cuts).toString("latin1");
        expect(result).toMatch(new RegExp(`^${pattern}${escaped(page.slice(copied))}$`, "s"));
      },
    ),
    seeded(4000),
  );
  expect(replaced).toBeGreaterThan(1000);
}, 3_600_000);

test("any bytes without a bundle pass unchanged, in any encoding", () => {
  const charset = fc.constantFrom("utf-8", "utf-16le", "utf-16be", "shift_jis", "iso-2022-jp", "nonsense");
  const start = fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff], [0xef], [0x1b, 0x24, 0x42]);
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('<>/a"\0\x1b')));
  fc.assert(
    fc.property(
      charset,
      start,
      fc.array(byte, { maxLength: 80, size: "max" }),
      fc.integer({ min: 1, max: 9 }),
      (label, first, rest, cut) => {
        const bytes = Buffer.from([...first, ...rest]);
        expect(rewriteBytes(bytes, { headers: { "content-type": `text/html; charset=${label}` } }, [cut])).toEqual(
          bytes,
        );
      },
    ),
    seeded(1500),
  );
}, 3_600_000);
