import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Addresses } from "../../cli/dev/mapping/addresses.ts";
import { MultipartMapper } from "../../cli/dev/mapping/multipart.ts";
import { PageMapper } from "../../cli/dev/mapping/page.ts";
import { allowsOnlyHttps, mapPolicy } from "../../cli/dev/mapping/policy.ts";
import { SiteCookies } from "../../cli/dev/mapping/site-cookies.ts";
import { cut } from "../support/proxy.js";
import { seeded } from "../support/seed.js";

const DEV = "127.0.0.1:8420";
const UNHEARD = { onHashedAddress() {}, onPolicy() {} };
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
    [shop, "/in?to=https://shop.test/a", `/in?to=http://${DEV}/a`],
    [shop, "https://shop.test/in?to=https://shop.test/a", `http://${DEV}/in?to=http://${DEV}/a`],
    [shop, "https://cdn.test/a,https://shop.test/b", `https://cdn.test/a,http://${DEV}/b`],
    [shop, "<a x=https://cdn.test/ y=https://shop.test>", `<a x=https://cdn.test/ y=http://${DEV}>`],
    [shop, String.raw`https://cdn.test/\nurl=https://shop.test`, String.raw`https://cdn.test/\nurl=http://${DEV}`],
    [at("http://[::1]:8000"), "http://[::1]:8000/", `http://${DEV}/`],
  ])("spelling %#", (addresses, text, expected) => {
    expect(mapped(() => addresses.mapperToDev(), text)).toBe(expected);
  });

  test.each([
    "https://shop.test.example/ https://shop.tests https://shop.test-a.example https://www.shop.test",
    "https://shop.test:8443/ https://shop.test:4430/ https://shop.test@other.test/",
    String.raw`ftp://shop.test/ ftp:\/\/shop.test file:///shop.test https://other.test/a//shop.test`,
    "sales@shop.test shop.test/a https://login.test/?back=https%3A%2F%2Fshop.test%2F",
    "https://cdn.test/w_3,h_2/https://shop.test/a url(//cdn.test/fit(2)/https://shop.test/a)",
    "https://cdn.test/?w=1&amp;url=https://shop.test/a /go?to=https://cdn.test/?https://shop.test",
    String.raw`"https:\/\/cdn.test\/x\/https:\/\/shop.test" "https:\u002F\u002Fcdn.test?u\u003dhttps:\u002F\u002Fshop.test"`,
    "http://localhost:80001 http://localhost/ https://localhost:8000 http://localhost:800",
  ])("but not in %s", (text) => {
    for (const addresses of [shop, local]) expect(mapped(() => addresses.mapperToDev(), text)).toBe(text);
  });

  test("only what may yet become the address is held back", () => {
    expect(shop.mapperToDev().write("<p>https://other.test and more")).toBe("<p>https://other.test and more");
    expect(shop.mapperToDev().write("<p>see https://sho")).toBe("<p>see ");
    expect(new PageMapper(shop, [], UNHEARD).write("<p>first<a hre")).toBe("<p>first<a hre");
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
    const forDev = through(new PageMapper(local, [], UNHEARD), cut(text, cuts));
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
    expect(mapped(() => new PageMapper(shop, [], UNHEARD), meta("shop.test"))).toBe(meta(dev));
    expect(mapped(() => new PageMapper(shop, [], UNHEARD), meta("https:&#x2F;&#x2F;shop.test"))).toBe(meta(dev));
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
      return new PageMapper(shop, policies, { ...UNHEARD, onHashedAddress: () => told.splice(run, 1, true) });
    };
    expect(mapped(createMapper, page("https://shop.test"))).toBe(page(dev));
    expect(told).not.toContain(false);
  });
});

test.each([
  ["default-src https:", true],
  ["script-src 'self'; style-src https://*.cdn.test", true],
  ["default-src https: 'self'", false],
  ["default-src 'self'; img-src https:", false],
  ["script-src 'nonce-a' 'strict-dynamic' https:", false],
  ["default-src 'none'; report-uri https://reports.test", false],
])("whether %s allows only HTTPS", (policy, expected) => {
  expect(allowsOnlyHttps(policy, shop.dev)).toBe(expected);
});

describe("cookies", () => {
  /** A browser's jar for dev's address, for cookies on one path. Each call on a site is a new run of dev. */
  function browser() {
    const jar = new Map();
    const header = () => [...jar.values()].join("; ");
    function store(...cookies) {
      for (const cookie of cookies.filter(Boolean)) {
        const [pair] = cookie.split(";");
        if (/Max-Age=0/.test(cookie)) jar.delete(pair.split("=")[0]);
        else jar.set(pair.split("=")[0], pair);
      }
    }
    function answer(host, ...values) {
      const { cookies, ledger } = new SiteCookies(host).toBrowser(values, header(), true);
      store(...cookies, ledger);
    }
    return { jar, header, store, answer, sentTo: (host) => new SiteCookies(host).toSite(header()) };
  }

  test.each([
    ["__Host-a=1; Secure; Path=/", "__Host-a=1; Secure; Path=/", "rejuice__Host-a=1; Path=/"],
    ["__Secure-a=1; Domain=shop.test; Secure", "__Secure-a=1; Secure", "rejuice__Secure-a=1"],
    ["a=1; Secure; SameSite=None; Partitioned", "a=1; Secure; SameSite=None; Partitioned", "a=1"],
    ["a=1; secure; SameSite=Lax", "a=1; SameSite=Lax", "a=1; SameSite=Lax"],
  ])("%s keeps what each browser allows, and goes back under its name", (cookie, secure, plain) => {
    const answer = (takesSecure) => new SiteCookies("shop.test").toBrowser([cookie], "", takesSecure);
    expect([answer(true).cookies, answer(false).cookies]).toEqual([[secure], [plain]]);
    const { store, sentTo } = browser();
    store(plain, answer(false).ledger);
    expect([sentTo("shop.test"), sentTo("other.test")]).toEqual([cookie.split(";")[0], ""]);
  });

  test("two hosts' cookies of one name, on two paths, each go to their own", () => {
    const ledgerOf = (host, cookie) => new SiteCookies(host).toBrowser([cookie], "", true).ledger.split(";")[0];
    const jar = `id=2; id=1; ${ledgerOf("one.test", "id=1; Path=/")}; ${ledgerOf("two.test", "id = 2 ; Path=/admin")}`;
    expect(["one.test", "two.test"].map((host) => new SiteCookies(host).toSite(jar))).toEqual(["id=1", "id=2"]);
  });

  test("a token that a script has set belongs to the first host that gets it, and a setting to all", () => {
    const { store, answer, sentTo } = browser();
    const settings = [
      "tz=America/Argentina/Buenos_Aires",
      "zone=America%2FIndiana%2FIndianapolis",
      "size=1920x1080x24",
    ];
    store("token=0123456789abcdef", "id=550e8400-e29b-41d4-a716-446655440000", ...settings);
    answer("one.test");
    answer("two.test");
    expect([sentTo("one.test").split("; ").length, sentTo("two.test")]).toEqual([5, settings.join("; ")]);
  });

  test("a full jar takes one cookie more, of under 4 kB, and a changing session pushes nothing out", () => {
    const { jar, answer, sentTo } = browser();
    answer("one.test", ...Array.from({ length: 170 }, (_, index) => `c${index}=1`));
    const elsewhere = jar.get("c0");
    jar.delete("c0");
    for (let round = 0; round < 100; round++) answer("one.test", `session=${round}`);
    jar.set("c0", elsewhere);
    expect([jar.size, sentTo("two.test")]).toEqual([172, ""]);
    expect(Math.max(...[...jar.values()].map(({ length }) => length))).toBeLessThan(4096);
  });

  test("two answers at once both get into the ledger, whichever arrives last", () => {
    const [{ store, header, sentTo }, site] = [browser(), new SiteCookies("one.test")];
    const answers = [site.toBrowser(["a=1"], "", true), site.toBrowser(["b=2"], "", true)];
    for (const { cookies, ledger } of answers) store(...cookies, ledger);
    expect(sentTo("two.test")).toBe("");
    store(answers[0].ledger);
    store(site.toBrowser([], header(), true).ledger);
    expect([sentTo("two.test"), site.toBrowser([], header(), true).ledger]).toEqual(["", undefined]);
  });

  const [WIDE, OWN] = ["k=wide; Domain=shop.test", "k=own"];
  const [NO_WIDE, NO_OWN] = ["k=; Max-Age=0; Domain=.shop.test", "k=; Max-Age=0"];
  test.each([
    [[[WIDE, NO_OWN]], "k=wide"],
    [[[WIDE], [NO_OWN]], "k=wide"],
    [[[OWN], [NO_WIDE]], "k=own"],
    [[[WIDE], [NO_WIDE]], ""],
    [[[WIDE], [OWN]], "k=wide; k=own"],
    [[[WIDE, OWN], [NO_WIDE]], "k=own"],
    [[[WIDE, OWN], [NO_WIDE], [NO_OWN]], ""],
  ])("cookies that differ only in Domain are two: %j", (answers, expected) => {
    const { answer, sentTo } = browser();
    for (const cookies of answers) answer("www.shop.test", ...cookies);
    expect(sentTo("www.shop.test")).toBe(expected);
  });

  test("a cookie that moves to another Domain keeps its name", () => {
    const { jar, answer } = browser();
    answer("www.shop.test", OWN);
    answer("www.shop.test", WIDE, NO_OWN);
    expect(jar.get("k")).toBe("k=wide");
  });
});
