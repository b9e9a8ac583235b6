// What a developer does with a bundle that is switched in part.
import { generatedPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { expect } from "vitest";
import { fromDataUrl } from "../../common/source-maps.ts";

/** An expression's value in a page that may be reloading. */
export const valueIn = (page, expression) =>
  expect.poll(() => page.evaluate(expression).catch(() => undefined), { timeout: 90_000 });

/** Sets a breakpoint as DevTools does, on the source's first line with `code`, and tells whether `act` stops there. */
export async function stopsAt(page, source, code, act) {
  const session = await page.context().newCDPSession(page);
  const scripts = [];
  session.on("Debugger.scriptParsed", (script) => script.sourceMapURL?.startsWith("data:") && scripts.push(script));
  await session.send("Debugger.enable");
  const maps = scripts.map(({ scriptId, sourceMapURL }) => ({
    scriptId,
    map: new TraceMap(fromDataUrl(sourceMapURL)),
  }));
  const { scriptId, map } = maps.findLast(({ map }) => map.sources.some((url) => url.endsWith(source)));
  const index = map.sources.findIndex((url) => url.endsWith(source));
  const line = map.sourcesContent[index].split("\n").findIndex((text) => text.includes(code)) + 1;
  const place = generatedPositionFor(map, { source: map.sources[index], line, column: 0 });
  const location = { scriptId, lineNumber: place.line - 1, columnNumber: place.column };
  await session.send("Debugger.setBreakpoint", { location });
  let stoppedAt;
  session.once("Debugger.paused", ({ callFrames }) => {
    stoppedAt = callFrames[0].location.lineNumber;
    session.send("Debugger.disable");
  });
  await act();
  const { scriptSource } = await session
    .send("Debugger.enable")
    .then(() => session.send("Debugger.getScriptSource", { scriptId }));
  await session.detach();
  return scriptSource.split("\n")[stoppedAt]?.includes(code) ?? false;
}

/** `init --url` writes a bundle with `...`, and `verify` finds that the page is the same with it. Gives the ini. */
export async function initAndVerify(folder, url) {
  await folder.ok("init", "--url", url);
  expect(folder.read("rejuice.ini")).toMatch(/^\s+\.\.\.$/m);
  await folder.ok("verify", "--url", url);
  return folder.read("rejuice.ini");
}
