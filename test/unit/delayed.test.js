import { expect, test } from "vitest";
import { findDelayedAssets } from "../../cli/pages/delayed.ts";

const found = (html) =>
  findDelayedAssets(html, "http://site.test/a/").map(({ url, why }) => `${url.pathname + url.search}: ${why}`);

test.each([
  ['<script type="text/plain" data-category="ads" src="/x.js"></script>', '/x.js: its type is "text/plain"'],
  ['<script type="0a1b-text/javascript" src="x.js"></script>', '/a/x.js: its type is "0a1b-text/javascript"'],
  ['<script type="lazy" data-lazy-src="/join?a=1&amp;b=2"></script>', "/join?a=1&b=2: its address is in data-lazy-src"],
  ['<SCRIPT DATA-SRC="/x.js"></SCRIPT>', "/x.js: its address is in data-src"],
  ['<script src="data:text/javascript," data-file="/x.js?v=1"></script>', "/x.js?v=1: its address is in data-file"],
  ['<script src="/require.js" data-main="app/main"></script>', "/a/app/main.js: data-main names it"],
  ['<base href="/b/"><script data-src="x.js"></script>', "/b/x.js: its address is in data-src"],
  ['<script type="importmap">{"imports":{"x":"/x.js","lib/":"/lib/"}}</script>', "/x.js: an import map names it"],
  ['<link rel="stylesheet" data-href="/css?v=2">', "/css?v=2: its address is in data-href"],
  ['<link data-delayed-style="/x.css">', "/x.css: its address is in data-delayed-style"],
  ['<style media="all">@import url("/x.css?q1");</style>', "/x.css?q1: an @import names it"],
  ['<link rel="lazy-stylesheet" href="/x.css">', '/x.css: its rel is "lazy-stylesheet"'],
])("%s is delayed", (html, expected) => {
  expect(found(html)).toEqual([expected]);
});

test.each([
  "",
  '<script src="/x.js" data-fallback-src="/y.js"></script><link rel="stylesheet" href="/x.css">',
  '<link rel="preload" as="style" href="/x.css"><link rel="icon" data-href="/x.png">',
  '<script type="text/x-template" src="/row.html"></script><script type="text/babel" src="/x.js"></script>',
  '<script id="app.js" data-note="see x.js">run()</script><script type="importmap">{</script>',
  '<!-- <script data-src="/x.js"></script> --><noscript><link data-href="/x.css"></noscript>',
  '<script data-src="javascript:run()"></script><link rel="stylesheet/less" href="/x.less">',
])("%s is not", (html) => {
  expect(found(html)).toEqual([]);
});
