import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Addresses } from "../../cli/dev/mapping/addresses.ts";
import { cookieForBrowser, cookiesForSite, labelFor, missingLabels } from "../../cli/dev/mapping/cookies.ts";
import { MultipartMapper } from "../../cli/dev/mapping/multipart.ts";
import { PageMapper } from "../../cli/dev/mapping/page.ts";
import { mapPolicy } from "../../cli/dev/mapping/policy.ts";
import { cut } from "../support/proxy.js";
import { seeded } from "../support/seed.js";

const DEV = "127.0.0.1:8420";
const at = (site) => new Addresses(new URL(site), new URL(`http://${DEV}`));
const [shop, local] = [at("https://shop.test"), at("http://localhost:8000")];
const through = (mapper, pieces) => pieces.map((piece) => mapper.write(piece)).join("") + mapper.end();

/** The result, which must be the same wherever the text is cut. */
function mapped(createMapper, text) {
  const whole = through(createMapper(), [text]);
  expect(through(createMapper(), [...text]), "a byte at a time").toBe(whole);
  for (let place = 1; place < text.length; place++) {
    expect(through(createMapper(), [text.slice(0, place), text.slice(place)]), `cut at ${place}`).toBe(whole);
  }
  return whole;
}

describe("the site's address becomes dev's", () => {
  test.each([
    [shop, '<a href="https://shop.test/a">', `<a href="http://${DEV}/a">`],
    [shop, "HTTPS://Shop.Test:443?a", `http://${DEV}?a`],
    [shop, "http://shop.test", `http://${DEV}`],
    [shop, "url(//shop.test/a)", `url(//${DEV}/a)`],
    [shop, '"wss://shop.test/live"', `"ws://${DEV}/live"`],
    [shop, "See https://shop.test. Or https://shop.test: yes", `See http://${DEV}. Or http://${DEV}: yes`],
    [shop, String.raw`"https:\/\/shop.test\/a"`, String.raw`"http:\/\/${DEV}\/a"`],
    [shop, String.raw`\"https:\\\/\\\/shop.test\"`, String.raw`\"http:\\\/\\\/${DEV}\"`],
    [shop, "https:\\u002F\\u002Fshop.test\\u002Fa", `http:\\u002F\\u002F${DEV}\\u002Fa`],
    [shop, "https&#x3A;&#x2F;&#x2F;shop.test&#x2F;", `http&#x3A;&#x2F;&#x2F;${DEV}&#x2F;`],
    [shop, "\x95\\https://shop.test\x82\xf0", `\x95\\http://${DEV}\x82\xf0`],
    [local, "http://localhost:8000/ //localhost:8000", `http://${DEV}/ //${DEV}`],
    [at("http://[::1]:8000"), "http://[::1]:8000/", `http://${DEV}/`],
  ])("spelling %#", (addresses, text, expected) => {
    expect(mapped(() => addresses.mapperToDev(), text)).toBe(expected);
  });

  test.each([
    "https://shop.test.example/ https://shop.tests https://shop.test-a.example https://www.shop.test",
    "https://shop.test:8443/ https://shop.test:4430/ https://shop.test@other.test/",
    String.raw`ftp://shop.test/ ftp:\/\/shop.test file:///shop.test https://other.test/a//shop.test`,
    "sales@shop.test shop.test/a https://login.test/?back=https%3A%2F%2Fshop.test%2F",
    "http://localhost:80001 http://localhost/ https://localhost:8000 http://localhost:800",
  ])("but not in %s", (text) => {
    for (const addresses of [shop, local]) expect(mapped(() => addresses.mapperToDev(), text)).toBe(text);
  });

  test("only what may yet become the address is held back", () => {
    expect(shop.mapperToDev().write("<p>https://other.test and more")).toBe("<p>https://other.test and more");
    expect(shop.mapperToDev().write("<p>see https://sho")).toBe("<p>see ");
    expect(new PageMapper(shop, [], () => {}).write("<p>first<a hre")).toBe("<p>first<a hre");
  });
});

describe("dev's address becomes the site's", () => {
  const spellings = {
    plain: String,
    "in JSON": (text) => JSON.stringify(text).replaceAll("/", "\\/"),
    "in a query": encodeURIComponent,
    "in a form": (text) => String(new URLSearchParams({ text })),
    "in a URL within a query": (text) => encodeURIComponent(encodeURIComponent(text)),
    "in JSON within a form": (text) => encodeURIComponent(JSON.stringify(text).replaceAll("/", "\\/")),
    "in HTML within a form": (text) => encodeURIComponent(text.replaceAll("/", "&#x2F;")),
  };
  test.each(Object.keys(spellings))("%s", (name) => {
    const text = (host, s = "") => `http${s}://${host}/a "//${host}" ws${s}://${host}\n${host} ${DEV}0 1${DEV}`;
    const spell = spellings[name];
    expect(mapped(() => shop.mapperToSite(), spell(text(DEV)))).toBe(spell(text("shop.test", "s")));
    expect(mapped(() => local.mapperToSite(), spell(text(DEV)))).toBe(spell(text("localhost:8000")));
  });
});

test("any text, cut anywhere, maps as it does whole, and comes back as it was", () => {
  const words = [
    "http",
    "ws",
    "s",
    ":",
    "/",
    "\\/",
    "//",
    "localhost",
    ":8000",
    "0",
    ".",
    " ",
    "&#x2f;",
    "%2F",
    "\xff",
  ];
  const word = fc.constantFrom(...words, "http://localhost:8000", "//localhost:8000", "<script>", "</script>", "<");
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const property = fc.property(fc.array(word, { size: "medium" }), sizes, (parts, cuts) => {
    const text = parts.join("");
    const forDev = through(new PageMapper(local, [], () => {}), cut(text, cuts));
    expect(forDev).toBe(local.toDev(text));
    expect(through(local.mapperToSite(), cut(forDev, cuts))).toBe(text);
  });
  fc.assert(property, seeded(500));
});

test("in a multipart body the text fields are mapped, and the files are not", () => {
  const part = (disposition, content) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
  const link = `http://${DEV}`;
  const body = (field) =>
    part('name="a"', field) +
    part('name="b"; filename="b.txt"\r\nContent-Type: text/plain', `${link}\r\n-b\r\n\r\n${link}`) +
    part('name="empty"', "") +
    part('name="; filename=c"', `${field}\r\n\r\n${field}/c`) +
    part("name=d; filename*=UTF-8''d", link) +
    part('name="e"\r\nContent-Type: application/octet-stream', link) +
    part('name="f"\r\nContent-Type: application/json', `"${field}"`) +
    part('name="g"; filename="blob"\r\nContent-Type: application/json', `"${field}"`) +
    part('name="h"; filename="blob"\r\nContent-Type: text/plain', link) +
    part('name="i"; filename="i.json"\r\nContent-Type: application/json', `"${link}"`) +
    "--b--\r\n";
  expect(mapped(() => new MultipartMapper("b", shop.mapperToSite()), body(link))).toBe(body("https://shop.test"));
});

describe("a Content-Security-Policy", () => {
  const dev = `http://${DEV}`;
  test.each([
    ["default-src https://shop.test; img-src shop.test:443/i/", `default-src ${dev}; img-src ${dev}/i/`],
    ["script-src *.test 'self',connect-src wss://shop.test", `script-src *.test ${dev} 'self',connect-src ws://${DEV}`],
    ["img-src https: data:; form-action shop.test:*", `img-src https: ${dev} data:; form-action shop.test:* ${dev}`],
    ["report-uri https://shop.test/csp; report-to shop.test", `report-uri ${dev}/csp; report-to shop.test`],
  ])("%s", (policy, expected) => expect(mapPolicy(policy, shop)).toBe(expected));

  test("that does not cover the site allows no more than it did", () => {
    const policy = "default-src 'none'; img-src *.shop.test shop.test:81 cdn.test localhost https://localhost:8000 *";
    expect([mapPolicy(policy, shop), mapPolicy(policy, local)]).toEqual([policy, policy]);
    expect(mapPolicy("img-src https:", local)).toBe("img-src https:");
  });

  test("is mapped in a meta element", () => {
    const meta = (source) => `<META content="img-src ${source}" http-equiv=Content-Security-Policy><p>shop.test`;
    expect(mapped(() => new PageMapper(shop, [], () => {}), meta("shop.test"))).toBe(meta(dev));
    expect(mapped(() => new PageMapper(shop, [], () => {}), meta("https:&#x2F;&#x2F;shop.test"))).toBe(meta(dev));
  });

  test.each([
    ["a header", ["script-src 'sha256-a'"], ""],
    ["a meta element", [], '<meta http-equiv="Content-Security-Policy" content="script-src &#39;sha256-a&#39;">'],
  ])("with a hash, in %s, keeps inline code as it is", (_, policies, meta) => {
    const page = (link) =>
      `${meta}<script src="${link}/a.js"></script><SCRIPT>a<b||go("https://shop.test")</SCRIPT>${link}` +
      `<script nonce=1>"${link}"</script><script type="application/json">"${link}"</script><style>/*${link}*/</style>`;
    const told = [];
    const createMapper = () => {
      const run = told.push(false) - 1;
      return new PageMapper(shop, policies, () => told.splice(run, 1, true));
    };
    expect(mapped(createMapper, page("https://shop.test"))).toBe(page(dev));
    expect(told).not.toContain(false);
  });
});

describe("cookies", () => {
  const pairOf = (cookie) => cookie.split(";")[0];

  test.each([
    ["__Host-a=1; Secure; Path=/", "__Host-a=1; Secure; Path=/", "rejuice__Host-a=1; Path=/"],
    ["__Secure-a=1; Domain=shop.test; Secure", "__Secure-a=1; Secure", "rejuice__Secure-a=1"],
    ["a=1; Secure; SameSite=None; Partitioned", "a=1; Secure; SameSite=None; Partitioned", "a=1"],
    ["a=1; secure; SameSite=Lax", "a=1; SameSite=Lax", "a=1; SameSite=Lax"],
  ])("%s keeps what each browser allows, and goes back under its name", (cookie, secure, plain) => {
    expect([cookieForBrowser(cookie, true), cookieForBrowser(cookie, false)]).toEqual([secure, plain]);
    const jar = [plain, labelFor(plain, "shop.test")].map(pairOf).join("; ");
    expect([cookiesForSite(jar, "shop.test"), cookiesForSite(jar, "other.test")]).toEqual([pairOf(cookie), ""]);
  });

  test("two hosts' cookies of one name, on two paths, each go to their own", () => {
    const [one, two] = ["id=1; Path=/", "id = 2 ; Path=/admin"];
    const labels = [labelFor(one, "one.test"), labelFor(two, "two.test")].map(pairOf);
    const jar = ["id=2", "id=1", ...new Map(labels.map((label) => [label.split("=")[0], label])).values()].join("; ");
    expect([cookiesForSite(jar, "one.test"), cookiesForSite(jar, "two.test")]).toEqual(["id=1", "id=2"]);
  });

  test("a token that a script has set belongs to the first host that gets it, and a setting to all", () => {
    const set = "token=0123456789abcdef; zone=UTC";
    const jar = [set, ...missingLabels(set, "one.test").map(pairOf)].join("; ");
    expect([cookiesForSite(jar, "one.test"), cookiesForSite(jar, "two.test")]).toEqual([set, "zone=UTC"]);
    expect(missingLabels(jar, "two.test")).toEqual([]);
  });
});
