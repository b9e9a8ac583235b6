// The browsers of `open` and `verify` reach a site as the other commands do, and a crash is reported.
import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { selfSigned } from "../support/certificate.js";
import { logs, PAGE, productionSite, SOURCES } from "../support/fixture.js";
import { startForwardProxy, through } from "../support/forward-proxy.js";
import { browserWrapper, startOpen } from "../support/open.js";
import { reporting, reportOf } from "../support/other-origin.js";

const TELLS_RAN = PAGE + reporting("window.ran");
const open = ({ folder }, env, url) =>
  folder.startWith(
    env,
    "open",
    "--url",
    url,
    "--headless",
    "--browser",
    browserWrapper().path("browser"),
    "--profile",
    "profile",
  );

test("open goes through HTTPS_PROXY, to a site that NODE_EXTRA_CA_CERTS vouches for", async () => {
  const tls = selfSigned("DNS:shop.test");
  const files = { "ca.pem": tls.cert, "other.pem": selfSigned().cert };
  const [site, proxy] = await Promise.all([
    productionSite({ tls, files, routes: { "/": TELLS_RAN } }),
    startForwardProxy(),
  ]);
  const withAuthority = (file) =>
    open(site, { ...through(proxy.host), NODE_EXTRA_CA_CERTS: file }, `https://shop.test:${site.port}/`);
  const refused = withAuthority("other.pem");
  expect([await refused.exited, refused.output]).toEqual([1, expect.stringContaining("NODE_EXTRA_CA_CERTS")]);
  proxy.asked.length = 0;
  const command = withAuthority("ca.pem");
  expect(await reportOf(site)).toEqual(SOURCES);
  // One is the command's own look at the certificate.
  expect(proxy.asked.length).toBeGreaterThan(1);
  await command.stop();
});

test("verify goes through a proxy that wants a login", async () => {
  const [site, proxy] = await Promise.all([productionSite(), startForwardProxy("me:p@ss")]);
  site.deployed.write({ "www/static/app.min.js": logs("a") + logs("b") });
  site.routes["/"] = '<script src="/static/app.min.js"></script>';
  const url = `http://shop.test:${site.port}/`;
  const { status, stdout, stderr } = await site.folder.runWith(
    through(`http://me:p%40ss@${proxy.host}`),
    "verify",
    "--url",
    url,
  );
  expect([status, proxy.asked], stdout + stderr).toEqual([0, expect.arrayContaining([`GET ${url}`])]);
});

test("verify trusts NODE_EXTRA_CA_CERTS", async () => {
  const tls = selfSigned("DNS:localhost");
  const site = await productionSite({ tls, files: { "ca.pem": tls.cert } });
  site.deployed.write({ "www/static/app.min.js": logs("a") + logs("b") });
  site.routes["/"] = '<script src="/static/app.min.js"></script>';
  const env = { NODE_EXTRA_CA_CERTS: "ca.pem" };
  const { status, stdout, stderr } = await site.folder.runWith(
    env,
    "verify",
    "--url",
    `https://localhost:${site.port}/`,
  );
  expect(status, stdout + stderr).toBe(0);
});

test("open logs in with the login in its URL, and does not print it", async () => {
  const challenge = { status: 401, headers: { "www-authenticate": "Basic realm=staging" } };
  const guarded = ({ headers }) => (headers.authorization === `Basic ${btoa("me:secret")}` ? TELLS_RAN : challenge);
  const site = await productionSite({ routes: { "/": guarded } });
  const command = await startOpen(site.folder, site.origin.replace("//", "//me:secret@"));
  expect([await reportOf(site), command.output]).toEqual([SOURCES, expect.not.stringContaining("secret")]);
});

test("a browser that crashes is reported, with exit 1", async () => {
  const [site, home] = [await productionSite(), browserWrapper()];
  home.write({ noting: `#!/bin/sh\necho $$ > "${home.path("pid")}"\nexec "${home.path("browser")}" "$@"\n` });
  chmodSync(home.path("noting"), 0o755);
  const command = await startOpen(site.folder, site.origin, "--browser", home.path("noting"));
  process.kill(Number(home.read("pid")), "SIGKILL");
  expect([await command.exited, command.output]).toEqual([
    1,
    expect.stringMatching(/crashed \(SIGKILL\).*Run this again/s),
  ]);
});
