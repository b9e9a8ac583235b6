import { basename } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";

/** A debugger on the page. `scripts` are those that came with a map, by their ids. */
export async function attach(page) {
  const session = await page.context().newCDPSession(page);
  const scripts = new Map();
  session.on("Debugger.scriptParsed", ({ scriptId, url, sourceMapURL }) => {
    if (!sourceMapURL?.startsWith("data:")) return;
    scripts.set(scriptId, { url, map: new TraceMap(Buffer.from(sourceMapURL.split(",")[1], "base64").toString()) });
  });
  await session.send("Debugger.enable");
  const original = ({ scriptId, lineNumber, columnNumber }, map = scripts.get(scriptId)?.map) =>
    map ? originalPositionFor(map, { line: lineNumber + 1, column: columnNumber }) : {};
  const placeOf = (location, map) => {
    const { source, line } = original(location, map);
    return source && `${basename(source)}:${line}`;
  };
  const stopsIn = async (scriptId, lineNumber = 0, columnNumber = 0) =>
    (await session.send("Debugger.getPossibleBreakpoints", { start: { scriptId, lineNumber, columnNumber } }))
      .locations;
  const paused = () => new Promise((resolve) => session.once("Debugger.paused", resolve));
  return { session, scripts, original, placeOf, stopsIn, paused };
}
