import { expect, test } from "vitest";
import { isCanonicalRedirect } from "../../cli/browser/canonical.ts";

test.for([
  ["http://shop.test/a", 302, "https://shop.test/login?next=a", true],
  ["https://www.shop.test/", 302, "https://shop.test/en/", true],
  ["https://old.test/a?b=1", 307, "https://new.test/a?b=1", true],
  ["https://old.test/", 301, "https://new.test/home", true],
  ["https://shop.test/", 302, "https://login.shop.test/signin", false],
  ["https://shop.test/", 301, "https://login.test/?back=shop", false],
  ["http://localhost:8000/", 302, "http://localhost:9000/", false],
])("%s, %i to %s, stays on the site: %s", ([from, status, to, expected]) => {
  expect(isCanonicalRedirect(new URL(from), new URL(to), status)).toBe(expected);
});
