import { expect, test } from "vitest";
import { isHashedName } from "../../analysis/checkout/names.ts";

test.each([
  "app.3f2a9c1b.js",
  "app.3f2a9c1b.min.css",
  "index-Dk3_x9Qa.js",
  "index-B-7cXw2e.js",
  "chunk-5VQTH2K5.js",
  "Cq8x2LbA.js",
  "i18n-Dk3ax9Qa.js",
  "app-0a1b2c3d-4e5f-6a7b-8c9d-0e1f2a3b4c5d.js",
])("%s has a hash in its name", (name) => {
  expect(isHashedName(name)).toBe(true);
});

test.each([
  "select2.min.js",
  "app.es2015.js",
  "l10n-rtl.css",
  "i18n_en.js",
  "a11yNav.js",
  "e2e-app.js",
  "h5p-ui.js",
  "map-v1-2-3.js",
])("%s has none", (name) => {
  expect(isHashedName(name)).toBe(false);
});
