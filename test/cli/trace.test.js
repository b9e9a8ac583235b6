// `trace` on stacks as people paste them. test/cli/source-maps.test.js has what it prints for a plain one.
import { describe, expect, test } from "vitest";
import { repository } from "../support/checkout.js";
import { scratch } from "../support/scratch.js";
import { startSite } from "../support/server.js";
import { asScript, inTill, packed, stackOf, TILL } from "../support/till.js";

const RIGHT = [inTill("has no number"), inTill("padStart")];

async function traced(folder, text, ...args) {
  const input = scratch({ "stack.txt": text }).path("stack.txt");
  const result = await folder.run("trace", input, "--json", ...args);
  const { frames } = JSON.parse(result.stdout || "{}");
  return { ...result, frames, places: frames?.map(({ file, line }) => file && `${file}:${line}`) };
}

async function crashed(path = "/app.js", routes = {}) {
  const { code, map } = packed();
  const site = await startSite({ routes: { [path]: asScript(code), ...routes } });
  return { site, code, map, stack: stackOf(code, site.origin + path) };
}

test("a JSON log line gives its stack, with each place and which map it is from", async () => {
  const { stack } = await crashed();
  const { frames, places, stderr } = await traced(repository(TILL), JSON.stringify({ level: "error", err: { stack } }));
  expect([places, stderr]).toEqual([RIGHT, expect.stringMatching(/The places are estimated/)]);
  expect(frames[0]).toMatchObject({ function: "charge", map: "estimated", isSure: true });
});

test("a prefix stays, and colour goes", async () => {
  const { stack } = await crashed();
  const folder = repository({ ...TILL, "log.txt": stack.replace(/^.*$/gm, "\x1b[31m10:00:00 web.1 | $&\x1b[39m") });
  expect((await folder.ok("trace", "log.txt")).stdout).toMatch(
    /^10:00:00 web.1 \| Error: the card.*\n10:00:00 web.1 \| {5}at charge \(src\/cards\/charge.js:2:\d+\)\n/,
  );
});

describe("frames with no origin", () => {
  const PAGE = { "/shop": '<script src="/static/js/entry.js"></script>', "/static/js/entry.js": asScript("") };

  test.for([
    ["a path", "/static/js/"],
    ["a tracker's path", "app:///static/js/"],
    ["the name of a lazy chunk", ""],
  ])("--url names the page for %s", async ([, lead]) => {
    const { site, stack } = await crashed("/static/js/till.js", PAGE);
    const bare = stack.replaceAll(`${site.origin}/static/js/`, lead);
    expect((await traced(repository(TILL), bare, "--url", `${site.origin}/shop`)).places).toEqual(RIGHT);
  });

  test("without it, the warning asks for it", async () => {
    const { site, stack } = await crashed();
    const { status, stderr } = await traced(repository(TILL), stack.replaceAll(`${site.origin}/`, ""));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/Pass the page that threw as --url/)]);
  });
});

test("frames in a page's inline script count from the start of the page", async () => {
  const [{ code }, lead] = [packed(), "<p>Till <script>"];
  const site = await startSite({
    routes: { "/pay": `<!doctype html>\n<script>window.a = 1</script>\n${lead}${code}</script>` },
  });
  const stack = stackOf(code, `${site.origin}/pay`, { lineOffset: 2, columnOffset: lead.length });
  expect((await traced(repository(TILL), stack)).places).toEqual(RIGHT);
});

describe("a bundle that is gone", () => {
  test("a map alone will do, and its frames are marked unless the name has a hash", async () => {
    for (const name of ["app.js", "app-B7xk29Qa.js"]) {
      const { site, stack, map } = await crashed(`/${name}`);
      await site.close();
      const { frames, places } = await traced(scratch(), stack, "--maps", scratch({ [`7/${name}.map`]: map }).dir);
      expect([places, frames[0].map, frames[0].isSure]).toEqual([RIGHT, "exact", name !== "app.js"]);
    }
  });

  test("of two releases' maps that both may be its own, neither is used, unless the event has a debug ID", async () => {
    const { site, stack, map } = await crashed();
    await site.close();
    const id = "85314830-023f-4cf1-a267-535f4e37bb17";
    const other = packed({ ...TILL, "src/main.js": `// Starts the till.\n${TILL["src/main.js"]}` }).map;
    const maps = scratch({ "6/app.js.map": other, "7/app.js.map": map.replace("{", `{"debug_id":"${id}",`) }).dir;
    const event = JSON.stringify({
      stack,
      debug_meta: { images: [{ code_file: `${site.origin}/app.js`, debug_id: id }] },
    });
    expect((await traced(scratch(), stack, "--maps", maps)).places).toEqual([undefined, undefined]);
    expect((await traced(scratch(), event, "--maps", maps)).places).toEqual(RIGHT);
  });

  test("after a new deployment under the same name, the old map is used, and the new one is not", async () => {
    const { site, stack, map } = await crashed();
    const newer = packed({
      ...TILL,
      "src/cards/charge.js": `window.released = "on a Friday";\n${TILL["src/cards/charge.js"]}`,
    });
    site.routes["/app.js"].body = newer.code;
    const folder = scratch({ "dist/app.js.map": newer.map });
    expect((await traced(folder, stack)).places).toEqual([undefined, undefined]);
    expect((await traced(folder, stack, "--maps", scratch({ "app.js.map": map }).dir)).places).toEqual(RIGHT);
  });

  test("the warning gives the real cause", async () => {
    const { site, stack } = await crashed();
    await site.close();
    expect((await traced(repository(TILL), stack)).stderr).toMatch(/cannot be downloaded: .*(ECONNREFUSED|refuse)/);
  });
});

test("one frame at a call is too little to show that the trace is of this deployment", async () => {
  const { stack } = await crashed();
  const { frames } = await traced(repository(TILL), stack.split("\n")[2]);
  expect(frames).toMatchObject([{ file: "src/main.js", isSure: false }]);
});
