// Pages that report to their own server, for browsers that no test drives.
import { expect } from "vitest";

/** A script that sends the value of `expression`, once the page has loaded. */
export const reporting = (expression) =>
  `<script>addEventListener("load", async () => {
    const value = await Promise.resolve(${expression}).catch(String);
    fetch("/report", { method: "POST", body: JSON.stringify(value) });
  })</script>`;

/** The latest value that a page of `site` has sent. */
export async function reportOf(site) {
  await expect.poll(() => site.received("/report").length, { timeout: 60_000 }).toBeGreaterThan(0);
  return JSON.parse(site.received("/report").at(-1).body);
}

/** Runs in the page. */
async function reads(origin) {
  const loads = (name, properties) =>
    new Promise((done) => {
      const element = Object.assign(document.createElement(name), { referrerPolicy: "no-referrer" }, properties);
      document.documentElement.append(Object.assign(element, { onload: () => done(true), onerror: () => done(false) }));
    });
  const gets = (path) =>
    fetch(origin + path).then(
      ({ ok }) => ok,
      () => false,
    );
  const results = {
    script: await loads("script", { src: `${origin}/static/a.js` }),
    style: await loads("link", { rel: "stylesheet", href: `${origin}/static/b.css` }),
    image: await loads("img", { src: `${origin}/static/css/dot.svg` }),
    merged: await loads("script", { src: `${origin}/rejuice/merged?url=${origin}/static/app.min.js` }),
    fetch: await gets("/static/a.js"),
    manifest: await gets("/rejuice/manifest.json"),
  };
  return Object.keys(results).filter((way) => results[way]);
}

/** An expression for the ways in which a page gets at the fixture's files on disk. */
export const readsOf = (origin) => `(${reads})(${JSON.stringify(origin).replaceAll('"', "'")})`;
