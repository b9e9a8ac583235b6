// `--exact` on real builds. The packages come from npm on the first run.
import { basename } from "node:path";
import { eachMapping } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { badgeText, reload } from "../support/browser.js";
import { git } from "../support/checkout.js";
import { attach } from "../support/debugger.js";
import { APPLICATIONS, deployed, HANDLER } from "../support/frameworks.js";
import { lineOf, scoreCalls } from "../support/maps.js";
import { startSite } from "../support/server.js";
import { WAYS } from "../support/ways.js";

test.for(Object.keys(APPLICATIONS))(
  "%s: each call is on its line, and a breakpoint in a handler is hit",
  { timeout: 900_000 },
  async (name) => {
    const application = APPLICATIONS[name];
    const { files, template, cwd = "." } = application;
    const { checkout, site, maps } = await deployed(application);
    const folder = checkout.inside(cwd);
    const state = () => String(git(checkout, "status", "--porcelain", "--ignored"));
    const before = state();

    const total = { all: 0, right: 0, wrong: [] };
    for (const [path, truth] of Object.entries(maps)) {
      const code = site.read(path);
      if (scoreCalls(code, truth, truth, files).all === 0) continue;
      const { stdout, stderr } = await folder.ok("sourcemap", site.path(path), "--exact");
      expect(stderr).toMatch(/by the project's build\. The map is exact\./);
      expect(stderr).not.toMatch(/warning/);
      expect(/Building/.test(stderr), "only the first call builds").toBe(total.all === 0);
      const { all, right, wrong } = scoreCalls(code, truth, stdout, files);
      Object.assign(total, { all: total.all + all, right: total.right + right, wrong: [...total.wrong, ...wrong] });
    }
    expect(total.wrong).toEqual([]);
    expect(total.all).toBeGreaterThan(5);
    expect(total.right).toBeGreaterThanOrEqual(0.99 * total.all);
    expect(state()).toBe(before);

    // The maps are cached, so `dev` needs no flag.
    const server = await startSite({ root: site.dir, routes: { "/": site.read("index.html") } });
    const { page, command } = await WAYS.dev({ folder, origin: server.origin });
    await command.waitFor(/can be debugged[\s\S]*placed, exact\)/);
    await reload(page);
    await expect.poll(() => badgeText(page)).toMatch(/mapped \(.*exact\)/);
    await page.waitForSelector("#wrap");
    const { session, scripts, placeOf, stopsIn, paused } = await attach(page);
    const line = `${basename(template)}:${lineOf(files[template], HANDLER)}`;
    // As DevTools does: it looks for places to stop at from where the map has that line.
    for (const [scriptId, { map }] of scripts) {
      const starts = [];
      eachMapping(map, (one) => `${basename(one.source ?? "")}:${one.originalLine}` === line && starts.push(one));
      const stops = await Promise.all(
        starts.map((one) => stopsIn(scriptId, one.generatedLine - 1, one.generatedColumn)),
      );
      const calls = stops.flatMap(([first]) => (first?.type === "call" && placeOf(first) === line ? first : []));
      for (const location of new Map(calls.map((one) => [one.columnNumber, one])).values())
        await session.send("Debugger.setBreakpoint", { location });
    }
    let hit;
    void paused().then(({ callFrames }) => (hit = callFrames[0].location));
    // A page that was rendered ahead takes clicks only once it has started.
    await page.evaluate(() => void setInterval(() => document.querySelector("#wrap").click(), 100));
    await expect.poll(() => hit && placeOf(hit)).toBe(line);
  },
);
