import { newPageRecord } from "../../sw/core/protocol.ts";
import { Rewriter } from "../../sw/core/rewriter.ts";
import { Site } from "../../sw/core/site.ts";

export const ORIGIN = "http://site.test";
export const MANIFEST = {
  version: 1,
  baseUrls: [],
  allowRequestUrl: true,
  bundles: {
    "/s/x.min.js": { sources: ["/s/a.js", "/s/b.js"] },
    "/s/one.min.js": { sources: ["/s/one.js"] },
    "/s/x.min.css": { sources: ["/s/a.css", "/s/b.css"] },
  },
};

export function createRewriter({
  manifest,
  headers,
  mode = "on",
  disabled = [],
  url = `${ORIGIN}/dir/page`,
  ...rest
} = {}) {
  return new Rewriter({
    site: new Site({ ...MANIFEST, ...manifest }, new URL(url).origin),
    page: newPageRecord(url, { mode, disabled }),
    headers: new Headers({ "content-type": "text/html", ...headers }),
    onFault(error) {
      throw error;
    },
    ...rest,
  });
}

/** `cuts` are the lengths of the chunks, over and over. */
export function rewriteBytes(bytes, options, cuts = [Number.POSITIVE_INFINITY]) {
  const rewriter = createRewriter(options);
  const parts = [];
  for (let offset = 0, turn = 0; offset < bytes.length; turn++) {
    const end = offset + cuts[turn % cuts.length];
    parts.push(rewriter.write(new Uint8Array(bytes.subarray(offset, end))));
    offset = end;
  }
  return Buffer.concat([...parts, rewriter.end()]);
}

/** Rewrites whole and byte by byte, which must agree. */
export function rewrite(html, options) {
  const [whole, bytewise] = [undefined, [1]].map((cuts) => rewriteBytes(Buffer.from(html), options, cuts).toString());
  if (whole !== bytewise) throw new Error(`Chunking changed the result:\n${whole}\n${bytewise}`);
  return whole;
}
