import { expect, test } from "vitest";
import { Site } from "../../sw/core/site.ts";

const bundle = (...servedAs) => ({ sources: ["/assets/app-main.js"], servedAs });
const manifest = {
  version: 1,
  baseUrls: ["http://cdn.test/shop"],
  allowRequestUrl: true,
  bundles: {
    "/app.js": bundle("/assets/app-*.js", "/static/version*/app.js"),
    "/assets/app-admin.js": bundle(),
    "/narrow.js": bundle("/assets/app-narrow-*.js"),
    "/any.js": bundle("/bundles/site"),
    "/any.css": bundle("/bundles/site"),
    "/query.js": bundle("/join.php?load[0]=a,b&ver=*", "/bare.php?", "/twice?f=*&f=a", "/star%2A"),
    "/slow.js": bundle(`/${"*a".repeat(30)}*b`),
    "/x.min.js": bundle(),
  },
};

test.each([
  ["/assets/app-Bx_9.js?v=1", "/app.js"],
  ["http://cdn.test/shop/assets/app-1.js", "/app.js"],
  ["/static/version17/app.js", "/app.js"],
  ["/assets/app-a/b.js", undefined],
  ["/assets/app-admin.js", "/assets/app-admin.js"],
  ["/assets/app-main.js", undefined],
  ["/assets/app-narrow-1.js", "/narrow.js"],
  ["/bundles/site?v=1", "/any.js"],
  ["/join.php?ver=7&load%5B0%5D=a%2Cb", "/query.js"],
  ["/join.php?load[0]=a,b", undefined],
  ["/join.php?load[0]=a,b&ver=7&more", undefined],
  ["/join.php?load[0]=a,b&ver=7/8", undefined],
  ["/bare.php", "/query.js"],
  ["/bare.php?a", undefined],
  ["/twice?f=a&f=b", "/query.js"],
  ["/twice?f=c&f=b", undefined],
  ["/star*", "/query.js"],
  ["/stars", undefined],
  [`/${"a".repeat(200)}`, undefined],
  ["/x-3f2a9c1b.min.js", "/x.min.js"],
  ["/x.3f2a9c1b.min.js", "/x.min.js"],
  ["/x-3f2a.min.js", undefined],
])("%s is the bundle %s", (url, key) => {
  expect(new Site(manifest, "http://site.test").bundleAt(new URL(url, "http://site.test"))?.key).toBe(key);
});

test("a URL that serves both kinds is the one that is wanted", () => {
  expect(new Site(manifest, "http://site.test").bundleAt(new URL("http://site.test/bundles/site"), "css").key).toBe(
    "/any.css",
  );
});
