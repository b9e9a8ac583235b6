import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { createRewriter, ORIGIN, rewrite, rewriteBytes } from "../support/rewrite.js";

const BUNDLE = '<script src="/s/x.min.js"></script>';
const SOURCES = '<script src="/s/a.js"></script><script src="/s/b.js"></script>';
const scriptAt = (src) => `<script src="${src}"></script>`;

describe("what matches", () => {
  test.each([
    "../s/x.min.js",
    "//site.test/s/x.min.js",
    "HTTP://SITE.test:80/s/x.min.js",
    " /s/x.min.js\n",
    "/s/x.min.js?v=1&amp;w#f",
    "&sol;s&#x2f;x.min.js",
    "/s/%78.min.js",
    "\\s\\x.min.js",
    "/s/x.min-cb1234567890.js",
    "/s/x.min-jcb123.js",
    `/s/x.min-jcb${"0a".repeat(16)}.js`,
    "/s/x.min.3f2a9c1b7d4e.js",
    "/s/x.min-3f2a9c1b.js",
  ])("%j", (src) => expect(rewrite(scriptAt(src))).toBe(SOURCES));

  test.each([
    ...[
      "s/x.min.js",
      "http://other.test/s/x.min.js",
      "https://site.test/s/x.min.js",
      "http://site.test:81/s/x.min.js",
      "/s/X.min.js",
      "/s/x.min-beta.js",
      "/s/x.min.css",
      "",
      "http://[",
    ].map(scriptAt),
    '<script type="text/template" src="/s/x.min.js"></script>',
    '<script type="text/javascript; charset=utf-8" src="/s/x.min.js"></script>',
    '<script language="vbscript" src="/s/x.min.js"></script>',
    '<script src="/other.js" src="/s/x.min.js"></script>',
    '<script data-src="/s/x.min.js"></script>',
    '<link rel="icon" href="/s/x.min.css"><a href="/s/x.min.js">',
    `<frameset>${BUNDLE}`,
    `<plaintext></plaintext>${BUNDLE}`,
    `<template>${BUNDLE}</template><svg>${BUNDLE}</svg>`,
  ])("not %j", (page) => expect(rewrite(page)).toBe(page));

  test("the first <base> governs the tags after it", () => {
    const bases = '<base target=_top><base href="/s/"><base href="/other/">';
    expect(rewrite(scriptAt("x.min.js") + bases + scriptAt("x.min.js"))).toBe(scriptAt("x.min.js") + bases + SOURCES);
  });

  test("sources stay on the base that matched, even under a foreign <base>", () => {
    const manifest = { baseUrls: ["https://cdn.test/v1"] };
    expect(rewrite(scriptAt("https://cdn.test/v1/s/one.min.js"), { manifest })).toBe(
      scriptAt("https://cdn.test/v1/s/one.js"),
    );
    const base = '<base href="https://cdn.test/">';
    expect(rewrite(base + scriptAt(`${ORIGIN}/s/one.min.js`))).toBe(base + scriptAt(`${ORIGIN}/s/one.js`));
  });

  test("allow_request_url = false leaves only base_urls, which match whole segments", () => {
    const manifest = { baseUrls: [`${ORIGIN}/portal`], allowRequestUrl: false };
    const others = scriptAt("/s/one.min.js") + scriptAt("/portals/s/one.min.js");
    expect(rewrite(others + scriptAt("/portal/s/one.min.js"), { manifest })).toBe(
      others + scriptAt("/portal/s/one.js"),
    );
  });

  test("an exact name wins over a hashed one, and a source is no hashed bundle", () => {
    const bundles = { "/x.js": { sources: ["/x-deadbeef.js"] }, "/x-12345678.js": { sources: ["/exact.js"] } };
    expect(rewrite(scriptAt("/x-12345678.js") + scriptAt("/x-deadbeef.js"), { manifest: { bundles } })).toBe(
      scriptAt("/exact.js") + scriptAt("/x-deadbeef.js"),
    );
  });
});

describe("what replaces it", () => {
  test("attributes keep their spelling; integrity goes; onload goes to the last tag", () => {
    const kept = ` DEFER nonce='n' data-a="?a=1&amp;copy=2" title="&amp;lt;é"`;
    expect(rewrite(`<script src="/s/x.min.js" integrity="sha256-x"${kept} onload="f()">inline</script>`)).toBe(
      `<script src="/s/a.js"${kept}></script><script src="/s/b.js"${kept} onload="f()">inline</script>`,
    );
  });

  test("removing an attribute never joins its neighbours", () => {
    expect(rewrite('<script src="/s/one.min.js" a=b integrity="x"c=d integrity="y"/></script>')).toBe(
      '<script src="/s/one.js" a=b c=d /></script>',
    );
  });

  test.each(["preload", "modulepreload", "prefetch", "author  STYLESHEET"])("rel=%s", (rel) => {
    const [extension, link] = [/sheet/i.test(rel) ? "css" : "js", (name) => `<link rel="${rel}" href="/s/${name}">`];
    expect(rewrite(link(`x.min.${extension}`))).toBe(link(`a.${extension}`) + link(`b.${extension}`));
  });

  test.each(["async", "type=module"])("%s stays one tag if it has several sources", (attribute) => {
    expect(rewrite(`<script ${attribute} src="/s/x.min.js" integrity=x>`)).toBe(
      `<script ${attribute} src="/s/x.min.js">`,
    );
    expect(rewrite(`<script ${attribute} src="/s/one.min.js">`)).toBe(`<script ${attribute} src="/s/one.js">`);
  });

  test.each([
    '<script id=app src="/s/x.min.js">',
    '<script onerror="fallBack()" src="/s/x.min.js">',
    '<script data-main="main" src="/s/x.min.js">',
    ...["id=theme", "class=theme", "title=Light", "disabled", 'onerror="f()"', 'onload="apply(this)"'].map(
      (attribute) => `<link rel=stylesheet ${attribute} href="/s/x.min.css">`,
    ),
    '<link rel=stylesheet media=print onload="applyAll()" href="/s/x.min.css">',
    '<link rel="Alternate  STYLESHEET" href="/s/x.min.css">',
    '<link rel=preload as=style href="/s/x.min.css">',
    '<link rel=prefetch href="/s/x.min.css">',
  ])("the page could tell if %s were split", (tag) => {
    expect(rewrite(tag.replace(/>$/, " integrity=x>"))).toBe(tag);
  });

  test("one source takes the bundle's place in such a tag, unless the bundle is always merged", () => {
    const tag = (name) => `<script id=a onerror="f()" src="/s/${name}">`;
    expect(rewrite(tag("one.min.js"))).toBe(tag("one.js"));
    const bundles = { "/s/one.min.js": { sources: ["/s/one.js"], alwaysMerged: true } };
    expect(rewrite(tag("one.min.js"), { manifest: { bundles } })).toBe(tag("one.min.js"));
  });

  test("merged mode drops only integrity, and a bundle switched off keeps it", () => {
    const page = '<script src="/s/x.min.js?v=1" integrity="x" id=a></script>';
    expect(rewrite(page, { mode: "merged" })).toBe('<script src="/s/x.min.js?v=1" id=a></script>');
    expect(rewrite(page, { disabled: ["/s/x.min.js"] })).toBe(page);
  });

  test("a manifest's text stays text", () => {
    const manifest = { bundles: { "/x.js": { sources: ['/"><b>&é.js'] } } };
    expect(rewrite(scriptAt("/x.js"), { manifest })).toBe(scriptAt("/&#34;&#62;&#60;b&#62;&#38;&#233;.js"));
  });
});

describe("Content-Security-Policy", () => {
  const page = '<script nonce="n" src="/s/x.min.js" integrity="sha256-x"></script>';
  test.each([
    ["script-src 'self'", true],
    ["default-src *", true],
    ["script-src http:", true],
    ["script-src site.test/s/", true],
    ["script-src *.test", true],
    ["script-src 'nonce-n' 'strict-dynamic'", true],
    ["script-src 'none'; script-src-elem 'self'", true],
    ["img-src 'none'", true],
    ["script-src 'sha256-x'", false],
    ["script-src 'self' 'strict-dynamic' 'sha256-x'", false],
    ["script-src site.test/s/x.min.js", false],
    ["script-src site.test:81", false],
    ["script-src https://site.test", false],
    ["default-src 'self', script-src 'sha256-x'", false],
    ["script-src 'sha256-x'; script-src *", false],
    ["script-src 'nonce-other'", false],
  ])("%s", (policy, isExpanded) => {
    expect(rewrite(page, { headers: { "content-security-policy": policy } }) !== page).toBe(isExpanded);
    const withMeta = `<meta http-equiv="Content-Security-Policy" content="${policy}">${page}`;
    expect(rewrite(withMeta) !== withMeta).toBe(isExpanded);
  });

  test("Integrity-Policy keeps the bundle", () => {
    expect(rewrite(page, { headers: { "integrity-policy": "blocked-destinations=(script)" } })).toBe(page);
  });
});

describe("Report-Only policies", () => {
  const [plain, hashed] = [BUNDLE, BUNDLE.replace(">", ' integrity="sha256-x">')];
  test.each([
    ["script-src 'self'", hashed, SOURCES],
    ["script-src 'sha256-x'", hashed, hashed],
    ["script-src site.test/s/x.min.js", hashed, plain],
    // The page's one report stays one.
    ["script-src 'none'", plain, plain],
  ])("%s", (policy, page, expected) => {
    expect(rewrite(page, { headers: { "content-security-policy-report-only": policy } })).toBe(expected);
  });

  test("Integrity-Policy-Report-Only keeps the bundle, and the badge away", () => {
    const headers = { "integrity-policy-report-only": "blocked-destinations=(script)" };
    expect(rewrite(hashed, { headers, badgeUrl: "/b.js" })).toBe(hashed);
  });
});

describe("dev includes and the badge", () => {
  const added = scriptAt("/d.js");
  const withIncludes = (page, location) =>
    rewrite(page, { manifest: { devIncludes: { urls: ["/d.js"], location } } }).replace(added, "@");
  test.each([
    ["<!doctype html><html><head><meta charset=utf-8>@<title>t</title></head><body>", "top"],
    ["<html><head><meta charset=utf-8><title></head></title><!-- </head> -->@</head><body><head></head>", "bottom"],
    ["<!doctype html>\n@<p>no head", "top"],
    ["<title>t</title> @text", "bottom"],
    ["<head><template><p></p></template>@<body>", "bottom"],
    ["<title>t</title>@", "bottom"],
  ])("%j", (marked, location) => expect(withIncludes(marked.replace("@", ""), location)).toBe(marked));

  test("the badge goes only to a page with a bundle, and only where a tag is live", () => {
    const options = { badgeUrl: "/b.js" };
    const badge = '<script src="/b.js" async="" data-rejuice-ui=""></script>';
    expect(rewrite("<body></body>", options)).toBe("<body></body>");
    expect(rewrite(`${BUNDLE}</body></body>`, options)).toBe(`${SOURCES}${badge}</body></body>`);
    expect(rewrite(BUNDLE, options)).toBe(SOURCES + badge);
    expect(rewrite(`${BUNDLE}<textarea></body>`, options)).toBe(`${SOURCES}<textarea></body>`);
  });
});

describe("encodings", () => {
  const check = (encode, headers, manifest) => {
    for (const cuts of [undefined, [1], [3]])
      expect(rewriteBytes(encode(BUNDLE), { headers, manifest }, cuts)).toEqual(encode(SOURCES));
  };

  test("UTF-16, in which a character's byte may be that of <", () => {
    const littleEndian = (tags) => Buffer.from(`<p>\u223c\u3c22 😀${tags}`, "utf16le");
    check((tags) => Buffer.concat([Buffer.of(0xff, 0xfe), littleEndian(tags)]));
    check((tags) => Buffer.concat([littleEndian(tags).swap16(), Buffer.of(7)]), {
      "content-type": "text/html; charset=UTF-16BE",
    });
  });

  test("ISO-2022-JP, in which kanji are written with <, ! and -", () => {
    check((tags) => Buffer.from(`<meta charset=iso-2022-jp>\x1b$B<!--<a="\x1b(B${tags}`, "latin1"));
  });

  test("a name in the page's own charset", () => {
    const manifest = { bundles: { "/%D1%8F.js": { sources: ["/a.js"] } } };
    const page = (src) =>
      Buffer.from(
        `<meta http-equiv=content-type content="text/html; charset=windows-1251"><script src="${src}" title="\xff">`,
        "latin1",
      );
    expect(rewriteBytes(page("/\xff.js"), { manifest })).toEqual(page("/a.js"));
  });

  test("XHTML has CDATA, self-closing scripts and no raw text", () => {
    const page = (tags) =>
      `<?xml version="1.0"?><!DOCTYPE html [<!ENTITY e '>${BUNDLE}'>]><html><title/><![CDATA[>${BUNDLE}]]><?pi >${BUNDLE}?>${tags}</html>`;
    expect(
      rewrite(page('<script src="/s/x.min.js"/><link rel="stylesheet" href="/s/x.min.css"></link>'), {
        headers: { "content-type": "application/xhtml+xml" },
      }),
    ).toBe(
      page(
        '<script src="/s/a.js"/><script src="/s/b.js"/><link rel="stylesheet" href="/s/a.css"></link><link rel="stylesheet" href="/s/b.css"></link>',
      ),
    );
  });
});

describe("streaming", () => {
  test("only an unfinished tag is held back", () => {
    const rewriter = createRewriter();
    const write = (text) => Buffer.from(rewriter.write(Buffer.from(text))).toString();
    expect([write("<p>one<!-- open"), write("--><script src="), write('"/s/x.min.js"></scr')]).toEqual([
      "<p>one<!-- open",
      "-->",
      SOURCES.slice(0, -4),
    ]);
  });

  test("an endless tag is passed on, and tags after it are still found", () => {
    const rewriter = createRewriter();
    let held = 0;
    for (const text of ['<script src="/s/x.min.js" data-x="', ...Array(1000).fill("x".repeat(10_000))]) {
      held += text.length - rewriter.write(Buffer.from(text)).length;
      expect(held).toBeLessThan(80_000);
    }
    expect(Buffer.from(rewriter.write(Buffer.from(`"></script>${BUNDLE}`))).toString()).toBe(`"></script>${SOURCES}`);
  });

  test("a 100 MB page of unclosed elements passes in constant memory", () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const used = () => {
      collect();
      collect();
      return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
    };
    const filler = '<div class="row"><span><b>text</i><a href="/x">link</a>'.repeat(1200);
    const rewriter = createRewriter();
    const before = used();
    let chunks = 0;
    let length = 0;
    for (; length < 100e6; chunks++) length += rewriter.write(Buffer.from(filler + BUNDLE)).length;
    expect(used() - before).toBeLessThan(5e6);
    expect(length + rewriter.end().length).toBe(chunks * (filler + SOURCES).length);
  });

  test("after a fault the rest passes unchanged", () => {
    const faults = [];
    const onAsset = () => {
      throw new Error("fault");
    };
    const page = `<p>${BUNDLE}${BUNDLE}<p`;
    expect(rewriteBytes(Buffer.from(page), { onAsset, onFault: (error) => faults.push(error) }, [7]).toString()).toBe(
      page,
    );
    expect(faults).toHaveLength(1);
  });
});
