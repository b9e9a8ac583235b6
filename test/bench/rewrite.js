import assert from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { HTMLRewriter } from "html-rewriter-wasm";
import { createRewriter } from "../support/rewrite.js";
import { folderWith, race, row, timed } from "./measure.js";

const CHUNK = 65_536;
const HEAD =
  '<!doctype html><html><head><meta charset="utf-8"><title>Orders</title><link rel="stylesheet" href="/s/x.min.css"><script src="/s/x.min.js"></script></head><body><table>';
const tableRow = (n) =>
  `<tr class="row r${n % 2}"><td><input type="checkbox" name="id" value="${n}"></td><td><a href="/orders/${n}?a=1&amp;b=2">Order ${n}</a></td><td><span class="tag"><b>paid</b></span></td><td><img src="/i/${n}.png" alt=""></td></tr>\n`;

// Parses, edits and serialises as gf.rejuice does, once for each line of input, and prints the milliseconds.
const LXML = `
import sys, time, lxml.html
page = open(sys.argv[1], "rb").read()
for _ in sys.stdin:
    start = time.perf_counter()
    tree = lxml.html.document_fromstring(page)
    for script in tree.head.iter("script"):
        script.set("src", "/s/a.js")
    lxml.html.tostring(tree)
    print((time.perf_counter() - start) * 1000, flush=True)
    del tree, script
`;

export async function benchRewrite() {
  let rows = "";
  for (let n = 0; rows.length < 1e6; n++) rows += tableRow(n);
  const page = new TextEncoder().encode(HEAD + rows);
  const chunksOf = (bytes) =>
    Array.from({ length: Math.ceil(bytes.length / CHUNK) }, (_, n) => bytes.subarray(n * CHUNK, (n + 1) * CHUNK));
  const [first, more] = [chunksOf(page), chunksOf(page.subarray(HEAD.length))];

  function ours(megabytes, afterEach) {
    const rewriter = createRewriter();
    let length = 0;
    for (let n = 0; n < megabytes; n++) {
      for (const chunk of n ? more : first) length += rewriter.write(chunk).length;
      afterEach?.();
    }
    assert(length + rewriter.end().length > HEAD.length + rows.length * megabytes);
  }
  async function wasm() {
    const rewriter = new HTMLRewriter(() => {});
    rewriter.on("script[src]", { element: (element) => void element.setAttribute("src", "/s/a.js") });
    rewriter.on("link[href]", { element: (element) => void element.setAttribute("href", "/s/a.css") });
    for (const chunk of first) await rewriter.write(chunk);
    await rewriter.end();
    rewriter.free();
  }
  const python = spawn("/usr/bin/python3", ["-c", LXML, `${folderWith({ page })}/page`], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  async function lxml() {
    python.stdin.write("\n");
    return Number(await once(python.stdout, "data"));
  }

  const small = await race({ ours: () => timed(() => ours(1)), wasm: () => timed(wasm), lxml }, 21, 5);
  python.stdin.end();
  row("rewrite a 1 MB page", small.ours, { beside: "lxml", theirs: small.lxml, faster: true });
  row("rewrite a 1 MB page", small.ours, { beside: "html-rewriter-wasm", theirs: small.wasm, faster: true });

  const sizes = await race({ one: () => timed(() => ours(1)), hundred: () => timed(() => ours(100)) }, 5, 0);
  row("rewrite a 100 MB page, per MB", sizes.hundred / 100, { beside: "a 1 MB page", theirs: sizes.one });
  const used = [];
  ours(100, () => {
    globalThis.gc();
    used.push(process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
  });
  row("memory growth over those 100 MB", (Math.max(...used) - used[0]) / 1e6, { unit: "MB" });
}
